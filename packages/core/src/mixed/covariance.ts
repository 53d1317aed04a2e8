// The effects of one level are v = Lambda(theta) z, for independent standard z, so that their covariance is
// Sigma = Lambda Lambda' (Bates et al. 2015).
import { gram, type Matrix, transpose, zeros } from '../linalg';
import type { Reported } from './parameters';

/** A pattern of covariance. An engine extends it by what its own search needs. */
export interface CovariancePattern {
  /** Lambda. */
  factor(theta: Float64Array): Matrix;
  /** `sigma` is on the data's scale. */
  report(theta: Float64Array, sigma: Matrix): Reported[];
}

/** Sigma, from Lambda. */
export function covarianceOfFactor(factor: Matrix): Matrix {
  return gram(transpose(factor));
}

/** The lower triangle, a column at a time: the theta of an unstructured Lambda. */
export function packLower(matrix: Matrix): number[] {
  return matrix.flatMap((column, j) => [...column.subarray(j)]);
}

/** The lower triangular matrix that `packLower` turns into theta. */
export function unpackLower(theta: ArrayLike<number>, order: number): Matrix {
  const result = zeros(order, order);
  for (let j = 0, next = 0; j < order; j++)
    for (let i = j; i < order; i++) result[j][i] = theta[next++];
  return result;
}
