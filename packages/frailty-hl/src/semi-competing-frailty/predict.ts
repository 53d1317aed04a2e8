// The states of the illness-death model (Ha, Jeong and Lee 2017, 10.2). Let the hazards of illness,
// of death without it and of death after it jump by h_1, h_2 and h_3, and let h = h_1 + h_2. Then
//
//   healthy' = healthy e^-h        ill' = ill e^-h_3 + healthy h_1 (e^-h_3 - e^-h) / (h - h_3)
import {
  drawFromCurves,
  type Predictor,
  type PredictRequest,
  requireTimes,
  type Simulator,
  warnOfExtrapolation,
} from '@surv/core';
import { countAtMost } from '@surv/core/risk-sets';
import { averagedHazard } from '../model/saved-effects';
import { drawingCurves, effectNodesOf } from '../stacked/incidence';
import {
  chosenByEquation,
  Hazards,
  type JumpGrid,
  linearParts,
  simulatedByEquation,
  type StackedState,
} from '../stacked/state';

const STATES = ['healthy', 'ill', 'dead'];

/** (1 - e^-x) / x. */
const meanDecay = (x: number) => (x === 0 ? 1 : -Math.expm1(-x) / x);

/**
 * The chances of being healthy and ill after each number of event times. Each step is the matrix
 * exponential of that time's jumps, so no chance is ever negative.
 */
function stateProbabilities(
  { jumps }: JumpGrid,
  risks: Float64Array,
  healthy: Float64Array,
  ill: Float64Array,
): void {
  healthy[0] = 1;
  for (let k = 0; k + 1 < healthy.length; k++) {
    const falling = risks[0] * jumps[0][k];
    const leaving = falling + risks[1] * jumps[1][k];
    const dying = risks[2] * jumps[2][k];
    const stillIll =
      falling * Math.exp(-Math.min(leaving, dying)) * meanDecay(Math.abs(leaving - dying));
    ill[k + 1] = ill[k] * Math.exp(-dying) + healthy[k] * stillIll;
    healthy[k + 1] = healthy[k] * Math.exp(-leaving);
  }
}

function hazardsOf(state: StackedState, request: PredictRequest) {
  const { rows, options, training } = request;
  const times = requireTimes(options);
  const hazards = new Hazards(
    state,
    rows,
    linearParts(state, rows, chosenByEquation(state, rows, options.randomEffects)),
    [0, 1, 2],
  );
  warnOfExtrapolation(request, {
    cumulativeHazard: () => 0,
    steps: (row) => hazards.grid(row).times,
  });
  return { hazards, times, lookups: times.map((time) => time + training.timeTolerance) };
}

const state: Predictor<StackedState> = {
  options: ['times'],
  run(fitted, request) {
    const { hazards, times, lookups } = hazardsOf(fitted, request);
    const effectNodes = effectNodesOf(fitted, request.rows, request.options);
    const estimate = new Float64Array(request.rows.n * times.length * 3);
    for (let row = 0; row < request.rows.n; row++) {
      const grid = hazards.grid(row);
      const counts = lookups.map((time) => countAtMost(grid.times, time));
      const healthy = new Float64Array(1 + counts.reduce((a, b) => Math.max(a, b)));
      const ill = new Float64Array(healthy.length);
      for (const { weight, multipliers } of effectNodes(row)) {
        stateProbabilities(grid, hazards.risks(row, multipliers), healthy, ill);
        counts.forEach((count, index) => {
          const cell = 3 * (row * times.length + index);
          estimate[cell] += weight * healthy[count];
          estimate[cell + 1] += weight * ill[count];
          estimate[cell + 2] += weight * Math.max(1 - healthy[count] - ill[count], 0);
        });
      }
    }
    return {
      axes: [
        { name: 'time', values: times },
        { name: 'state', values: STATES },
      ],
      estimate,
    };
  },
};

/** Over an effect, minus the log of the mean of exp(-H), as if that transition were the only one. */
const cumulativeHazard: Predictor<StackedState> = {
  options: ['times'],
  run(fitted, request) {
    const { rows, options } = request;
    const { hazards, times, lookups } = hazardsOf(fitted, request);
    const mix = averagedHazard(fitted.terms, rows.random, options);
    const estimate = new Float64Array(rows.n * times.length * 3).map((_, cell) => {
      const point = Math.floor(cell / 3);
      const row = Math.floor(point / times.length);
      const hazard = hazards.cumulative(cell % 3, row, lookups[point % times.length]);
      return mix(row, hazard);
    });
    return {
      axes: [
        { name: 'time', values: times },
        { name: 'transition', values: [1, 2, 3] },
      ],
      estimate,
    };
  },
};

export const illnessDeathPredictors = { state, cumulativeHazard };

export const simulateIllnessDeath: Simulator<StackedState> = (fitted, request) => {
  const { rows, training } = request;
  const linear = linearParts(fitted, rows, simulatedByEquation(fitted, request));
  const first = drawFromCurves(drawingCurves(fitted, rows, linear, [0, 1]), {
    ...request,
    training: { ...training, causes: [1, 2] },
  });
  const later = drawFromCurves(drawingCurves(fitted, rows, linear, [2]), {
    ...request,
    start: first.time,
  });
  const fellIll = (row: number) => first.cause?.[row] === 0;
  const death = first.time.map((time, row) => (fellIll(row) ? later.time[row] : time));
  return [
    { time: first.time.map((time, row) => (fellIll(row) ? time : Infinity)), censoredAt: death },
    { time: death },
  ];
};
