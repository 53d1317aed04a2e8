import {
  curvePredictors,
  type Curves,
  drawFromCurves,
  floats,
  type Predictor,
  requireTimes,
  type Rows,
  type Simulator,
  warnOfExtrapolation,
} from '@surv/core';
import { addProduct } from '@surv/core/linalg';
import { drawLogGammaFrailty, gammaMarginalHazard } from '@surv/core/mixed';
import { countAtMost } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import { baselineSchema, hazardCurves } from '../deep-cox/baseline';
import { linearColumns } from '../shared/columns';
import { predictorSchema, predictorValues } from '../shared/predictor';

export const illnessState = z.object({
  transitions: z.array(z.object({ predictor: predictorSchema, baseline: baselineSchema })),
  variance: z.number(),
  /** For each transition, what its log risk takes of each predictor. Without it, each has its own. */
  blend: z.optional(z.array(floats)),
});
export type IllnessState = z.infer<typeof illnessState>;

const STATES = ['healthy', 'ill', 'dead'];

/** Every covariate enters the networks, whether or not it is written inside `net()`. */
export function logRisks({ transitions, blend }: IllnessState, rows: Rows): Float64Array[] {
  const block = { ...linearColumns(rows, true), terms: [], label: 'net()', position: 0 };
  const inside = { ...rows, x: [], names: [], terms: [], specials: { net: [block] } };
  const values = transitions.map(({ predictor }) => predictorValues(predictor, inside));
  return blend?.map((shares) => addProduct(new Float64Array(rows.n), values, shares)) ?? values;
}

/** Each transition's curves for a frailty of exp(`effects`), or 1; and those of leaving health. */
function conditionalCurves(state: IllnessState, rows: Rows, effects?: Float64Array) {
  const [illness, death, later] = logRisks(state, rows).map((linear, g) =>
    hazardCurves(
      state.transitions[g].baseline,
      effects ? linear.map((value, row) => value + effects[row]) : linear,
    ),
  );
  const [illnessTimes, deathTimes] = state.transitions.map(({ baseline }) => baseline.times);
  const steps = Float64Array.from(new Set([...illnessTimes, ...deathTimes])).sort();
  const leaving = (row: number, time: number) =>
    illness.cumulativeHazard(row, time) + death.cumulativeHazard(row, time);
  return { illness, death, later, steps, leaving };
}

/** Free of both events, averaged over the frailty. */
export function eventFreeCurves(state: IllnessState, rows: Rows): Curves {
  const { steps, leaving } = conditionalCurves(state, rows);
  return {
    steps: () => steps,
    cumulativeHazard: (row, time) => gammaMarginalHazard(leaving(row, time), state.variance),
  };
}

/** The chances of each state at a time, or with `isEver` that of having fallen ill by then. */
function occupancy(isEver: boolean): Predictor<IllnessState> {
  return {
    options: ['times'],
    run(state, request) {
      const { rows, training } = request;
      const times = requireTimes(request.options);
      const { illness, later, steps, leaving } = conditionalCurves(state, rows);
      warnOfExtrapolation(request, { steps: () => steps, cumulativeHazard: leaving });
      const surviving = (hazard: number) => Math.exp(-gammaMarginalHazard(hazard, state.variance));
      const onsets = state.transitions[0].baseline.times;
      const before = onsets.map((time) => steps[countAtMost(steps, time) - 2] ?? -Infinity);
      const [from, to, shares, spared] = [0, 1, 2, 3].map(() => new Float64Array(onsets.length));
      const width = isEver ? 1 : STATES.length;
      const estimate = new Float64Array(rows.n * times.length * width);
      for (let row = 0, cell = 0; row < rows.n; row++) {
        onsets.forEach((onset, k) => {
          from[k] = leaving(row, before[k]);
          to[k] = leaving(row, onset);
          shares[k] =
            (illness.cumulativeHazard(row, onset) - illness.cumulativeHazard(row, before[k])) /
              (to[k] - from[k]) || 0;
          spared[k] = later.cumulativeHazard(row, onset);
        });
        for (const time of times.map((asked) => asked + training.timeTolerance)) {
          const [passed, dying] = [countAtMost(onsets, time), later.cumulativeHazard(row, time)];
          let ill = 0;
          for (let k = 0; k < passed; k++) {
            const since = isEver ? 0 : dying - spared[k];
            ill += shares[k] * (surviving(from[k] + since) - surviving(to[k] + since));
          }
          const healthy = surviving(leaving(row, time));
          estimate.set(
            isEver ? [ill] : [healthy, ill, Math.max(1 - healthy - ill, 0)],
            width * cell++,
          );
        }
      }
      const axes = [
        { name: 'time', values: times },
        ...(isEver ? [] : [{ name: 'state', values: STATES }]),
      ];
      return { axes, estimate };
    },
  };
}

export const illnessPredictors = {
  linear: {
    run(state, { rows }) {
      const linear = logRisks(state, rows);
      const estimate = new Float64Array(3 * rows.n).map(
        (_, cell) => linear[cell % 3][Math.floor(cell / 3)],
      );
      return { axes: [{ name: 'transition', values: [1, 2, 3] }], estimate };
    },
  },
  risk: {
    run(state, { rows }) {
      const { leaving } = conditionalCurves(state, rows);
      return { estimate: new Float64Array(rows.n).map((_, row) => leaving(row, Infinity)) };
    },
  },
  survival: curvePredictors(eventFreeCurves).survival,
  cumulativeIncidence: occupancy(true),
  state: occupancy(false),
} satisfies Record<string, Predictor<IllnessState>>;

/** The frailty, the first event, and then death from the third hazard on the same clock. */
export const simulateIllness: Simulator<IllnessState> = (state, request) => {
  const { rows, random, training } = request;
  const effects = new Float64Array(rows.n).map(() => drawLogGammaFrailty(state.variance, random));
  const { illness, death, later, steps, leaving } = conditionalCurves(state, rows, effects);
  const first = drawFromCurves(
    {
      steps: () => steps,
      cumulativeHazard: leaving,
      // Only its jumps are read, and only their ratio matters.
      incidence: (row, time, cause) => [illness, death][cause].cumulativeHazard(row, time),
    },
    { ...request, training: { ...training, causes: [1, 2] } },
  );
  const afterIllness = drawFromCurves(later, { ...request, start: first.time }).time;
  const fellIll = (row: number) => first.cause?.[row] === 0;
  const end = first.time.map((time, row) => (fellIll(row) ? afterIllness[row] : time));
  return [
    { time: first.time.map((time, row) => (fellIll(row) ? time : Infinity)), censoredAt: end },
    { time: end },
  ];
};
