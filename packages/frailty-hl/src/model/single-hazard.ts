import {
  badOption,
  type Curves,
  linearPredictor,
  linearPredictors,
  type PredictOptions,
  type PredictRequest,
  type Rows,
} from '@surv/core';
import { addScaled } from '@surv/core/linalg';
import type { FixedEffects } from './effects';
import { chosenEffects, populationHazard, type SavedTerm } from './saved-effects';

/** A fitted model with one linear predictor. */
interface LinearState extends FixedEffects {
  readonly terms: readonly SavedTerm[];
}

/** Curves at given linear predictors. */
export type ConditionalCurves = (linear: Float64Array) => Curves;

export function withEffects(
  rows: Rows,
  coefficients: Float64Array,
  effects: Float64Array,
): Float64Array {
  const linear = linearPredictor(rows, coefficients);
  addScaled(linear, 1, effects);
  return linear;
}

export function checkPaths({ id, randomEffects }: PredictOptions): void {
  // Those who outlast one stretch are no longer the population that began it.
  if (id !== undefined && randomEffects === 'population')
    throw badOption('randomEffects', 'cannot be population along a covariate path (the option id)');
}

/** The curves that the option `randomEffects` asks for. */
export function chosenCurves(
  state: LinearState,
  rows: Rows,
  options: PredictOptions,
  at: ConditionalCurves,
): Curves {
  checkPaths(options);
  const curves = at(
    withEffects(
      rows,
      state.coefficients,
      chosenEffects(state.terms, rows.random, options.randomEffects),
    ),
  );
  if (options.randomEffects !== 'population') return curves;
  const mix = populationHazard(state.terms, rows.random);
  return {
    ...curves,
    cumulativeHazard: (row, time) => mix(row, curves.cumulativeHazard(row, time)),
  };
}

function linearModel(state: LinearState, { options, rows, comparison }: PredictRequest) {
  const effectsOf = ({ random }: Rows) => chosenEffects(state.terms, random, options.randomEffects);
  const cancel = (other: Rows) => {
    const others = effectsOf(other);
    return effectsOf(rows).every((effect, row) => effect === others[row]);
  };
  // An interval that left out the error of a fitted effect would be too narrow.
  const known =
    options.randomEffects !== 'fitted' || (comparison !== undefined && cancel(comparison));
  return {
    coefficients: state.coefficients,
    covariance: known ? state.covariance : undefined,
    expand(own: Rows) {
      const offset = effectsOf(own);
      if (own.offset) addScaled(offset, 1, own.offset);
      return { ...own, offset };
    },
  };
}

/** `linear` and `risk` with the chosen effects, and `terms`, which are the fixed ones. */
export function mixedLinearPredictors(toRisk?: (linear: number) => number) {
  return {
    ...linearPredictors(linearModel, toRisk),
    terms: linearPredictors((state: LinearState) => state).terms,
  };
}
