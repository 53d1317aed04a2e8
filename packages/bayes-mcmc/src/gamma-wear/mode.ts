import { SurvError } from '@surv/core';
import { addScaled, cholesky, dot, type Matrix, symmetricEigen, zeros } from '@surv/core/linalg';
import { type Evaluation, hessianByDifferences, maximize } from '@surv/core/optimize';
import type { WearLikelihood } from './likelihood';

/** A normal approximation to the posterior of the coefficients: mode + R'z, for a standard normal z. */
export interface Approximation {
  mode: Float64Array;
  root: Matrix;
}

export function coefficientsAt({ mode, root }: Approximation, z: Float64Array): Float64Array {
  return mode.map((center, j) => center + dot(root[j], z));
}

/** It only shapes proposals, so differences of the exact gradient are Hessian enough. */
function withInformation(
  likelihood: WearLikelihood,
  beta: Float64Array,
  sizes: number[],
): Evaluation {
  const scoreAt = (point: Float64Array) => {
    const score = new Float64Array(beta.length);
    return { score, value: likelihood.evaluate(point, score).value };
  };
  const descent = (point: Float64Array) => scoreAt(point).score.map((slope) => -slope);
  const information = hessianByDifferences(descent, beta, (j) => 1e-3 / sizes[j]);
  return { ...scoreAt(beta), information };
}

export function approximate(
  likelihood: WearLikelihood,
  start: Float64Array,
  onIteration?: () => void,
): Approximation {
  const { x, priorSd } = likelihood.data;
  const sizes = x.map((column) => Math.sqrt(dot(column, column) / column.length));
  const { estimate, at } = maximize((beta) => withInformation(likelihood, beta, sizes), start, {
    maxIterations: 100,
    tolerance: 1e-8,
    onIteration,
  });
  if (at.value === -Infinity || !at.information.every((column) => column.every(Number.isFinite)))
    throw new SurvError(
      'not-finite',
      'The likelihood of gamma-wear overflows. Check the size of the offset and of the columns.',
    );
  if (x.length === 0) return { mode: estimate, root: [] };
  const { values, vectors } = symmetricEigen(
    at.information.map((column, j) => column.map((value, i) => value / (sizes[i] * sizes[j]))),
  );
  // No direction is wider than the prior.
  const floor = 1 / (priorSd * Math.max(...sizes)) ** 2;
  const covariance = zeros(x.length, x.length);
  vectors.forEach((vector, k) => {
    const direction = vector.map((value, j) => value / sizes[j]);
    covariance.forEach((column, j) =>
      addScaled(column, direction[j] / Math.max(values[k], floor), direction),
    );
  });
  return { mode: estimate, root: cholesky(covariance, new Float64Array(x.length)).factor };
}
