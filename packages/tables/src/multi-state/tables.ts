import { countAtMost } from '@surv/core/risk-sets';
import { dfOf } from '../curves/clusters';
import type { Limits } from '../curves/options';
import { atRiskAt } from '../curves/sample';
import { errorCells, errorColumns, stackTables } from '../curves/tables';
import type { Cohort, Occupation } from './occupation';
import type { Errors } from './variance';

export interface GroupFit {
  stratum: string;
  cohort: Cohort;
  occupation: Occupation;
  errors: Errors;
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

export function curveTable(fits: readonly GroupFit[], limits: Limits) {
  const parts = fits.flatMap(
    ({ stratum, cohort, occupation: { times, atRisk, probability }, errors }, group) =>
      cohort.states.map((state, k) => ({
        stratum,
        state,
        time: times,
        atRisk: atRisk[k],
        probability: probability[k],
        ...errorColumns(probability[k], errors.probability[k], limits, dfOf(cohort.sample, group)),
      })),
  );
  return stackTables(parts);
}

export function atTable(fits: readonly GroupFit[], times: readonly number[], limits: Limits) {
  return fits.flatMap(
    ({ stratum, cohort: { sample, states, from }, occupation, errors }, group) => {
      const byState = {
        ...sample,
        groups: { codes: from, count: states.length, labels: states.map(String) },
      };
      const atRisk = times.map((time) => atRiskAt(byState, time));
      return states.flatMap((state, k) =>
        times.map((time, index) => {
          const set = countAtMost(occupation.times, time + sample.tolerance) - 1;
          const [probability, se] =
            set < 0
              ? [occupation.initial[k], errors.initial[k]]
              : [occupation.probability[k][set], errors.probability[k][set]];
          return {
            stratum,
            state,
            time,
            atRisk: atRisk[index][k],
            probability,
            ...errorCells(probability, se, limits, dfOf(sample, group)),
          };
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
