import {
  badOption,
  floats,
  linearPredictor,
  type PredictOptions,
  type Rows,
  type SimulateRequest,
} from '@surv/core';
import { addScaled, joinFloats, take, zeros } from '@surv/core/linalg';
import { countAtMost, denseRanks } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import {
  chosenEffects,
  drawLevels,
  savedEffectsSchema,
  simulatedEffects,
} from '../model/saved-effects';
import { eventTimes, stepBaselineSchema, stepHazard } from '../model/step-baseline';

export const stackedStateSchema = z.object({
  /** For each equation, on all the design's columns. */
  coefficients: z.array(floats),
  terms: savedEffectsSchema,
  /** Whether the one term has a column for each equation. If not, all equations share every term. */
  ownEffects: z.boolean(),
  /** Its strata are the design's, equation after equation. */
  baseline: stepBaselineSchema,
});

export type StackedState = z.infer<typeof stackedStateSchema>;

/** For each equation, a value for each row. */
export type ByEquation = Float64Array[];

function stratumOf(
  { baseline, coefficients }: StackedState,
  { strata }: Rows,
  equation: number,
  row: number,
): number {
  return (equation * baseline.shifts.length) / coefficients.length + (strata?.codes[row] ?? 0);
}

export function linearParts(
  { coefficients }: StackedState,
  rows: Rows,
  effects: ByEquation,
): ByEquation {
  return coefficients.map((own, equation) => {
    const linear = linearPredictor(rows, own);
    addScaled(linear, 1, effects[equation]);
    return linear;
  });
}

export function chosenByEquation(
  { coefficients, terms, ownEffects }: StackedState,
  rows: Rows,
  choice: PredictOptions['randomEffects'],
): ByEquation {
  if (!ownEffects)
    return new Array<Float64Array>(coefficients.length).fill(
      chosenEffects(terms, rows.random, choice),
    );
  const [{ fitted, root }] = terms;
  if (typeof choice !== 'number')
    return fitted.map((own) => chosenEffects([{ fitted: [own], root }], rows.random, choice));
  if (root.length > 1 || root[0][0] === 0)
    throw badOption(
      'randomEffects',
      'can be a number only where one effect, with a variance, serves every equation',
    );
  return Array.from(root[0], (loading) =>
    new Float64Array(rows.n).fill((choice * loading) / root[0][0]),
  );
}

export function simulatedByEquation(state: StackedState, request: SimulateRequest): ByEquation {
  const { rows, random, randomEffects } = request;
  if (randomEffects === 'fitted') return chosenByEquation(state, rows, 'fitted');
  if (!state.ownEffects)
    return new Array<Float64Array>(state.coefficients.length).fill(
      simulatedEffects(state.terms, rows.random, request),
    );
  const { codes, count } = rows.random[0].ownGroups;
  return drawLevels(state.terms[0], count, random).map((effects) => take(effects, codes));
}

/** The baseline jumps of several equations, on all their event times together. */
export interface JumpGrid {
  readonly times: Float64Array;
  readonly jumps: readonly Float64Array[];
}

function mergeJumps({ baseline }: StackedState, strata: readonly number[]): JumpGrid {
  const own = strata.map((stratum) => eventTimes(baseline, stratum));
  const { distinct: times } = denseRanks(joinFloats(own));
  const jumps = zeros(times.length, strata.length);
  strata.forEach((stratum, index) => {
    const cumulative = baseline.cumulativeHazard.subarray(baseline.stratumStarts[stratum]);
    own[index].forEach(
      (time, k) =>
        (jumps[index][countAtMost(times, time) - 1] =
          cumulative[k] - (k > 0 ? cumulative[k - 1] : 0)),
    );
  });
  return { times, jumps };
}

/** The hazards of some equations for some rows. */
export class Hazards {
  private readonly grids = new Map<number, JumpGrid>();

  constructor(
    readonly state: StackedState,
    readonly rows: Rows,
    readonly linear: ByEquation,
    readonly equations: readonly number[],
  ) {}

  grid(row: number): JumpGrid {
    const key = this.rows.strata?.codes[row] ?? 0;
    const grid =
      this.grids.get(key) ??
      mergeJumps(
        this.state,
        this.equations.map((equation) => stratumOf(this.state, this.rows, equation, row)),
      );
    this.grids.set(key, grid);
    return grid;
  }

  /** What multiplies each equation's jumps in a row, when its effects have these multipliers. */
  risks(row: number, multipliers: Float64Array): Float64Array {
    const { state, rows, linear } = this;
    return Float64Array.from(
      this.equations,
      (equation) =>
        multipliers[equation] *
        Math.exp(
          linear[equation][row] - state.baseline.shifts[stratumOf(state, rows, equation, row)],
        ),
    );
  }

  /** Of the `index`-th of the equations, with no further effect. */
  cumulative(index: number, row: number, time: number): number {
    const { state, rows, linear } = this;
    const equation = this.equations[index];
    return stepHazard(
      state.baseline,
      stratumOf(state, rows, equation, row),
      linear[equation][row],
      time,
    );
  }
}
