import { reportCovariance } from '@surv/core/mixed';
import {
  cholesky,
  dot,
  gram,
  identity,
  type Matrix,
  multiplyInPlace,
  transpose,
  zeros,
} from '@surv/core/linalg';
import { NORMAL_SCALE, type Parameter, type Reported } from './structure';

/** A pattern of covariance among the effects of one level. */
export interface Covariance {
  readonly parameters: readonly Parameter[];
  /** The share of log det Sigma that `positive` adds, where its columns repeat one variance. */
  readonly liftShare?: number;
  /** The lower triangular L. */
  factor(theta: Float64Array): Matrix;
  /** The score of the parameters, from the gradient in the lower triangle of L. */
  score(theta: Float64Array, gradient: Matrix): Float64Array;
  natural(theta: Float64Array): number[];
  /** `sigma` is the covariance on the data's scale. */
  report(theta: Float64Array, sigma: Matrix): Reported[];
}

/** Any covariance, through the lower triangle of its Cholesky factor. */
export function unstructured(group: string, columns: readonly string[]): Covariance {
  const width = columns.length;
  const cells = columns.flatMap((_, j) => columns.slice(j).map((_, below) => [j + below, j]));
  const lowerTriangle = (matrix: Matrix) => cells.map(([i, j]) => matrix[j][i]);
  const factor = (theta: Float64Array) => {
    const result = zeros(width, width);
    cells.forEach(([i, j], index) => (result[j][i] = theta[index]));
    return result;
  };
  return {
    parameters: cells.map(([i, j]) =>
      i === j ? { ...NORMAL_SCALE, below: width - 1 - j } : { kind: 'free', start: 0 },
    ),
    factor,
    score: (_, gradient) => Float64Array.from(lowerTriangle(gradient)),
    natural: (theta) => lowerTriangle(gram(transpose(factor(theta)))),
    report: (_, sigma) => reportCovariance(group, columns, sigma),
  };
}

/** One column whose variance is given. `unit` is the size of that column's basis. */
export function heldVariance(term: string, variance: number, unit: number): Covariance {
  return {
    parameters: [],
    factor: () => [Float64Array.of(Math.sqrt(variance) / unit)],
    score: () => new Float64Array(0),
    natural: () => [],
    report: () => [{ term, estimate: variance }],
  };
}

/** A variance for each column, and one correlation. */
export function exchangeable(group: string, columns: readonly string[]): Covariance {
  const width = columns.length;
  const correlationFactor = (rho: number) => {
    const matrix = identity(width).map((column) => column.map((one) => one || rho));
    return transpose(cholesky(matrix).factor);
  };
  const factorAt = (theta: Float64Array, rho: number) =>
    correlationFactor(rho).map((column) => multiplyInPlace(column, theta));
  const lower = -0.9999 / (width - 1);
  return {
    parameters: [
      ...columns.map(() => NORMAL_SCALE),
      { kind: 'correlation', start: 0, lower, upper: 0.9999, scales: width },
    ],
    factor: (theta) => factorAt(theta, theta[width]),
    score(theta, gradient) {
      const rho = theta[width];
      const unit = correlationFactor(rho);
      const along = (at: number) =>
        factorAt(theta, at).reduce((total, column, j) => total + dot(column, gradient[j]), 0);
      const step = 1e-5 * Math.min(1 - rho, rho + 1 / (width - 1));
      return Float64Array.of(
        ...columns.map((_, i) =>
          unit.reduce((total, column, j) => total + column[i] * gradient[j][i], 0),
        ),
        (along(rho + step) - along(rho - step)) / (2 * step),
      );
    },
    natural: (theta) => Array.from(theta, (value, j) => (j < width ? value * value : value)),
    report(theta, sigma) {
      const present = theta.subarray(0, width).filter(Boolean).length;
      return [
        ...reportCovariance(group, columns, sigma).slice(0, width),
        { term: `${group}/correlation`, estimate: present > 1 ? theta[width] : NaN },
      ];
    },
  };
}
