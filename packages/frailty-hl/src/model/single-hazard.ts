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
import {
  averagedHazard,
  averagedVariances,
  averagesAny,
  chosenEffects,
  isAveraged,
  type SavedTerm,
} from './saved-effects';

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

/**
 * A subject keeps its effect along a covariate path, so the mean is of the whole path's survival. For
 * each stretch, this is the hazard of the path at its start less that of its own row.
 */
function carriedHazards({ terms }: LinearState, curves: Curves, request?: PredictRequest) {
  if (!request?.paths) return undefined;
  const { rows, options, paths, training } = request;
  const variances = averagedVariances(terms, rows.random, options);
  const slack = curves.steps ? training.timeTolerance : 0;
  const carried = new Float64Array(rows.n);
  for (const { id, stretches } of paths) {
    let total = 0;
    for (const { row, start, stop } of stretches) {
      if (variances[row] !== variances[stretches[0].row])
        throw badOption(
          'randomEffects',
          `cannot be fitted for the path of ${id}, along which the effect of a new cluster changes. Use zero`,
        );
      carried[row] = total - curves.cumulativeHazard(row, start + slack);
      total = carried[row] + curves.cumulativeHazard(row, stop + slack);
    }
  }
  return carried;
}

/** The curves that the option `randomEffects` asks for. */
export function chosenCurves(
  state: LinearState,
  rows: Rows,
  options: PredictOptions,
  at: ConditionalCurves,
  request?: PredictRequest,
): Curves {
  checkPaths(options);
  const curves = at(
    withEffects(
      rows,
      state.coefficients,
      chosenEffects(state.terms, rows.random, options.randomEffects),
    ),
  );
  if (!averagesAny(rows.random, options)) return curves;
  const mix = averagedHazard(state.terms, rows.random, options);
  const before = carriedHazards(state, curves, request) ?? new Float64Array(rows.n);
  const variances = averagedVariances(state.terms, rows.random, options);
  const { proportional } = curves;
  return {
    ...curves,
    proportional: proportional && {
      ...proportional,
      family: (row) =>
        [
          proportional.family(row),
          variances[row],
          isAveraged(options, rows.random[0].groups.codes[row]),
        ].join(),
      mix,
    },
    cumulativeHazard: (row, time) =>
      mix(row, Math.max(before[row] + curves.cumulativeHazard(row, time), 0)),
  };
}

/** A penalised fit saves none. */
function covarianceOf({ coefficients, covariance }: LinearState) {
  return covariance.length === coefficients.length ? covariance : undefined;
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
    covariance: known ? covarianceOf(state) : undefined,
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
    terms: linearPredictors((state: LinearState) => ({ ...state, covariance: covarianceOf(state) }))
      .terms,
  };
}
