import {
  linearPredictor,
  type PredictionGrid,
  type Predictor,
  type PredictRequest,
  type Rows,
} from '@surv/core';
import { criticalValue, digammaMinusLog } from '@surv/core/distributions';
import { checkGivenEffect } from '@surv/core/mixed';
import { addScaled, sum } from '@surv/core/linalg';
import type { Rule } from '@surv/core/quadrature';
import { FAMILIES, type Family } from '../glm/families';
import { betaRule, normalRule } from '../model/population';
import { errorVariance, type SavedFit } from '../model/saved';
import { fittedEffects, loadingsOf, placerOf, varianceOf } from './new-effects';

/** From a row's linear predictor to what is predicted, and the derivative of that. */
type Scale = (row: number) => Pick<Family, 'mean' | 'derivative'>;

const shiftedBy = ({ mean, derivative }: Pick<Family, 'mean' | 'derivative'>, shift: number) => ({
  mean: (linear: number) => mean(linear + shift),
  derivative: (linear: number) => derivative(linear + shift),
});

function averagedBy({ mean, derivative }: Family, { nodes, weights }: Rule) {
  const average = (f: (linear: number) => number) => (linear: number) => {
    let total = 0;
    for (let k = 0; k < nodes.length; k++) total += weights[k] * f(linear + nodes[k]);
    return total;
  };
  return { mean: average(mean), derivative: average(derivative) };
}

/** The mean over the distribution of the effects. */
function populationScale(state: SavedFit, rows: Rows, family: Family): Scale {
  const [{ distribution }] = state.terms;
  const scales = state.terms.map(({ factor }) => Math.abs(factor[0][0]));
  if (family === FAMILIES.gaussian) {
    // A gamma effect has mean 1, so its log has a mean below 0.
    const means = scales.map((scale) =>
      distribution === 'gamma' && scale > 0 ? digammaMinusLog(scale ** -2) : 0,
    );
    const scale = shiftedBy(family, sum(means));
    return () => scale;
  }
  if (distribution !== 'gaussian') {
    const scale = distribution === 'beta' ? averagedBy(family, betaRule(scales)) : family;
    return () => scale;
  }
  const loadings = loadingsOf(state, rows).flat();
  let last = { variance: 0, scale: shiftedBy(family, 0) };
  return (row) => {
    const variance = varianceOf(loadings, row);
    if (variance !== last.variance)
      last = {
        variance,
        scale:
          family === FAMILIES.binomial
            ? averagedBy(family, normalRule(variance))
            : shiftedBy(family, variance / 2),
      };
    return last.scale;
  };
}

function addGivenEffect(
  linear: Float64Array,
  { terms }: SavedFit,
  { random }: Rows,
  effect: number,
): void {
  checkGivenEffect(sum(terms.map(({ factor }) => factor[0].length)));
  addScaled(linear, effect, random.at(0)?.x[0] ?? linear.map(() => 1));
}

function predictOn(
  family: Family,
  state: SavedFit,
  { rows, options, withLimits }: PredictRequest,
): PredictionGrid {
  const { randomEffects: choice } = options;
  const linear = linearPredictor(rows, state.coefficients);
  const place = choice === 'fitted' ? placerOf(state, rows) : undefined;
  if (place) addScaled(linear, 1, fittedEffects(state, place, rows.n));
  if (typeof choice === 'number') addGivenEffect(linear, state, rows, choice);
  const scaleOf = choice === 'population' ? populationScale(state, rows, family) : () => family;
  const estimate = linear.map((value, row) => scaleOf(row).mean(value));
  if (!withLimits) return { estimate };

  const [se, lower, upper] = [linear.slice(), linear.slice(), linear.slice()];
  const [x, loadings, z] = [
    new Float64Array(rows.x.length),
    new Map<number, number>(),
    criticalValue(options.level),
  ];
  for (let row = 0; row < rows.n; row++) {
    for (let j = 0; j < x.length; j++) x[j] = rows.x[j][row];
    const unknown = place?.(row, loadings) ?? 0;
    const error = Math.sqrt(unknown + errorVariance(state, x, place && loadings));
    const { mean, derivative } = scaleOf(row);
    se[row] = derivative(linear[row]) * error;
    lower[row] = mean(linear[row] - z * error);
    upper[row] = mean(linear[row] + z * error);
  }
  return { estimate, se, lower, upper };
}

export const hglmPredictors: Record<string, Predictor<SavedFit>> = {
  response: {
    run: (state, request) => predictOn(FAMILIES[state.equations[0].family], state, request),
  },
  linear: { run: (state, request) => predictOn(FAMILIES.gaussian, state, request) },
};
