// The states of the illness-death model (Ha, Jeong and Lee 2017, 10.2). Let the hazards of illness,
// of death without it and of death after it jump by h_1, h_2 and h_3, and let h = h_1 + h_2. Then
//
//   healthy' = healthy e^-h        ill' = ill e^-h_3 + healthy h_1 (e^-h_3 - e^-h) / (h - h_3)
//
// Each step is the matrix exponential of its jumps, so no chance is ever negative. What the ill gain up to t is
// then the incidence of illness under the hazards H_1, H_2 and H_3(t) - H_3.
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
import { cumulate, drawingCurves, effectNodesOf, gridAdders } from '../stacked/incidence';
import {
  chosenByEquation,
  Hazards,
  type JumpGrid,
  linearParts,
  simulatedByEquation,
  type StackedState,
} from '../stacked/state';

const STATES = ['healthy', 'ill', 'dead'];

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

/** A time asked for: its place among them, the steps up to it, and each transition's baseline there. */
interface Stop {
  index: number;
  count: number;
  sums: number[];
}

function stopsAlong({ times, jumps }: JumpGrid, lookups: readonly number[]): Stop[] {
  const baselines = jumps.map(cumulate);
  return lookups
    .map((time, index) => {
      const count = countAtMost(times, time);
      return { index, count, sums: baselines.map((own) => own[count]) };
    })
    .sort((a, b) => a.count - b.count);
}

const state: Predictor<StackedState> = {
  options: ['times'],
  run(fitted, request) {
    const { hazards, times, lookups } = hazardsOf(fitted, request);
    const effectNodes = effectNodesOf(fitted, request.rows, request.options);
    const estimate = new Float64Array(request.rows.n * times.length * 3);
    const adderOf = gridAdders(hazards, effectNodes, 2);
    const stopsOf = new Map<JumpGrid, Stop[]>();
    const gains = new Float64Array(3);
    for (let row = 0; row < request.rows.n; row++) {
      const [grid, add] = [hazards.grid(row), adderOf(row)];
      const stops = stopsOf.get(grid) ?? stopsAlong(grid, lookups);
      stopsOf.set(grid, stops);
      for (const { weight, multipliers } of effectNodes(row)) {
        const risks = hazards.risks(row, multipliers);
        let [from, ill, before] = [0, 0, 0];
        for (const { index, count, sums } of stops) {
          const dying = risks[2] * sums[2];
          add(risks, 1, from, count, gains.fill(0), dying);
          ill = ill * Math.exp(before - dying) + gains[0];
          from = count;
          before = dying;
          const healthy = Math.exp(-risks[0] * sums[0] - risks[1] * sums[1]);
          const cell = 3 * (row * times.length + index);
          estimate[cell] += weight * healthy;
          estimate[cell + 1] += weight * ill;
          estimate[cell + 2] += weight * Math.max(1 - healthy - ill, 0);
        }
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
