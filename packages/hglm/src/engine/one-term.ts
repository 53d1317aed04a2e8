// The likelihood of a Gaussian response with one term, in closed form from the rows of `condense.ts`. Those of a
// level, (Z X y), are no more than the term has columns. With C = Z Lambda / sqrt(phi), they have the covariance
// phi (I + CC') = phi LL', and are whitened by L. Over all the whitened rows, let e be the residuals of least
// squares over sqrt(phi), and X'X = (RR')^-1. Then (Harville 1977)
//
//   log L = constant - (n log phi + e'e)/2 - sum log det L,   less log det(X'X / 2 pi phi)/2 under REML
//   d/dD = sum over levels of Z'(ee' + XRR'X' - I)Z / 2,      for D = Lambda Lambda'/phi; XR is REML's
//
// Each operation is on a column with an element for every level.
import { LOG_TWO_PI } from '@surv/core/distributions';
import {
  addMatrix,
  addProduct,
  addScaled,
  dot,
  gram,
  inverseRoot,
  joinFloats,
  type Matrix,
  multiply,
  multiplyInPlace,
  times,
  zeros,
} from '@surv/core/linalg';
import { summarize } from './condense';
import { dispersionsAt } from './h-likelihood';
import { noiseOf, termGradient } from './laplace';
import { addProducts } from './mode';
import { isGaussian, type MixedModel, thetaOf } from './model';
import type { Criterion } from './search';

export function hasClosedForm(model: MixedModel): boolean {
  const { terms, equations, ridge } = model;
  const isPlain = terms.every(({ places, distribution }) => !places && distribution === 'gaussian');
  return (
    isGaussian(model) && isPlain && terms.length === 1 && equations.length === 1 && ridge === 0
  );
}

/** Below this log ratio, the coefficients' curvature at the mode would be all rounding error. */
export function leastDispersion({ equations, terms }: MixedModel): number {
  return Math.log((1e-14 * equations[0].size) / terms[0].groups.count);
}

function invertRoots(values: Float64Array): number {
  let logs = 0;
  for (let i = 0; i < values.length; i++) {
    logs += Math.log(values[i]);
    values[i] = 1 / Math.sqrt(values[i]);
  }
  return logs / 2;
}

/** Writes L^-1 times the `layers` into `white`, and returns the sum of log det L. */
function whiten(layers: readonly Matrix[], factor: Matrix, white: readonly Matrix[]): number {
  const levels = layers[0][0].length;
  const loadings = layers.map((layer) =>
    factor.map((column) =>
      addProduct(new Float64Array(levels), layer.slice(0, column.length), column),
    ),
  );
  // The rows of L, with the reciprocals on the diagonal.
  const root: Float64Array[][] = layers.map(() => []);
  let logDeterminant = 0;
  layers.forEach((layer, i) => {
    for (let j = 0; j <= i; j++) {
      const cell = new Float64Array(levels).fill(Number(i === j));
      factor.forEach((_, k) => addProducts(cell, 1, loadings[i][k], loadings[j][k]));
      for (let k = 0; k < j; k++) addProducts(cell, -1, root[i][k], root[j][k]);
      if (j < i) multiplyInPlace(cell, root[j][j]);
      else logDeterminant += invertRoots(cell);
      root[i].push(cell);
    }
    white[i].forEach((column, k) => {
      column.set(layer[k]);
      for (let j = 0; j < i; j++) addProducts(column, -1, root[i][j], white[j][k]);
      multiplyInPlace(column, root[i][i]);
    });
  });
  return logDeterminant;
}

/** The restricted likelihood, or the marginal one at its maximum in the coefficients. `tick` counts an evaluation. */
export function oneTerm(model: MixedModel, isRestricted: boolean, tick: () => void): Criterion {
  const [[term], [equation]] = [model.terms, model.equations];
  const [q, p, levels] = [term.x.length, model.x.length, term.groups.count];
  const { layers, triangle } = summarize(model, model.terms, term.groups, equation);
  const stacked = layers[0].map((_, k) =>
    joinFloats([...layers, ...triangle].map((own) => own[k])),
  );
  const layerOf = (columns: Matrix, i: number) =>
    columns.map((column) => column.subarray(i * levels, (i + 1) * levels));
  const white = layers.map((_, i) => layerOf(stacked, i));
  const [z, x, y] = [stacked.slice(0, q), stacked.slice(q, -1), stacked[q + p]];
  const totals = zeros(levels, q);
  const df = equation.size - (isRestricted ? p : 0);

  return (parameters) => {
    tick();
    if (parameters[model.firstDispersion] < leastDispersion(model)) return undefined;
    const [dispersion] = dispersionsAt(model, parameters);
    const sd = Math.sqrt(dispersion);
    const theta = thetaOf(term, parameters);
    const factor = term.covariance.factor(theta).map((column) => column.map((value) => value / sd));
    const logDeterminant = whiten(layers, factor, white);
    const inverse = inverseRoot(gram(x));
    if (!inverse) return undefined;
    const spread = multiply(x, inverse.root);
    const residuals = y.slice();
    for (const column of spread) addScaled(residuals, -dot(column, residuals), column);
    const squares = dot(residuals, residuals) / dispersion;

    const twice = zeros(q, q);
    addMatrix(twice, -1, gram(z));
    for (const column of isRestricted ? [residuals, ...spread] : [residuals]) {
      totals.forEach((total, k) => {
        total.fill(0);
        white.forEach((layer, i) => addProducts(total, 1, layer[k], layerOf([column], i)[0]));
      });
      addMatrix(twice, column === residuals ? 1 / dispersion : 1, gram(totals));
    }
    const inFactor = joinFloats(factor.map((column) => times(twice, column)));
    const gradient = new Float64Array(parameters.length);
    gradient.set(
      termGradient(
        term,
        theta,
        inFactor.map((value) => value / sd),
      ),
      term.firstParameter,
    );
    gradient[model.firstDispersion] = (squares - df - dot(inFactor, joinFloats(factor))) / 2;
    const restriction = isRestricted ? p * LOG_TWO_PI - inverse.logDeterminant : 0;
    const { constant } = equation;
    const value =
      constant - logDeterminant + (restriction - df * Math.log(dispersion) - squares) / 2;
    return {
      parameters,
      value,
      gradient,
      noise: noiseOf({ model, constant, dispersions: [dispersion] }, value),
    };
  };
}
