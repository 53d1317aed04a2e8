import { countAtMost } from '@surv/core/risk-sets';
import { atRiskAt } from '../curves/sample';
import { stackTables } from '../curves/tables';
import type { StateLimits } from './limits';
import type { Cohort, Occupation } from './occupation';
import type { Errors } from './variance';

export interface GroupFit {
  stratum: string;
  cohort: Cohort;
  occupation: Occupation;
  errors: Errors;
  limits: () => StateLimits[];
  /** With `tau`, the mean time in each state. */
  means?: Float64Array;
}

/** The weight that makes each kind of move that occurs. */
export function transitionsTable(fits: readonly GroupFit[]) {
  const rows = fits.flatMap(({ stratum, cohort: { sample, states, from, to } }) => {
    const events = new Float64Array(states.length ** 2);
    for (let row = 0; row < from.length; row++)
      if (sample.status[row] > 0)
        events[from[row] * states.length + to[row]] += sample.weights[row];
    return states.flatMap((fromState, a) =>
      states.map((toState, b) => ({
        stratum,
        fromState,
        toState,
        events: events[a * states.length + b],
      })),
    );
  });
  const made = rows.filter(({ events }) => events > 0);
  const column = <Name extends keyof (typeof made)[number]>(name: Name) =>
    made.map((row) => row[name]);
  return {
    stratum: column('stratum'),
    fromState: column('fromState'),
    toState: column('toState'),
    events: column('events'),
  };
}

export function curveTable(fits: readonly GroupFit[]) {
  const parts = fits.flatMap(
    ({ stratum, cohort, occupation: { times, atRisk, probability }, errors, limits }) =>
      cohort.states.map((state, k) => {
        const [lower, upper] = limits()[k].map((end) => end.all());
        const curve = { time: times, atRisk: atRisk[k], probability: probability[k] };
        return { stratum, state, ...curve, se: errors.probability[k], lower, upper };
      }),
  );
  return stackTables(parts);
}

export function atTable(fits: readonly GroupFit[], times: readonly number[]) {
  return fits.flatMap(
    ({ stratum, cohort: { sample, states, from }, occupation, errors, limits }) => {
      const byState = {
        ...sample,
        groups: { codes: from, count: states.length, labels: states.map(String) },
      };
      const atRisk = atRiskAt(byState, times);
      return states.flatMap((state, k) =>
        times.map((time, index) => {
          const set = countAtMost(occupation.times, time + sample.tolerance) - 1;
          const [probability, se] =
            set < 0
              ? [occupation.initial[k], errors.initial[k]]
              : [occupation.probability[k][set], errors.probability[k][set]];
          const [lower, upper] = limits()[k].map((end) => end.atTime(time));
          return { stratum, state, time, atRisk: atRisk[index][k], probability, se, lower, upper };
        }),
      );
    },
  );
}

export function restrictedMeanTable(fits: readonly GroupFit[], tau: number) {
  return fits.flatMap(({ stratum, cohort, means, errors }) =>
    cohort.states.map((state, k) => ({
      stratum,
      state,
      tau,
      estimate: means?.[k],
      se: errors.area?.[k],
    })),
  );
}
