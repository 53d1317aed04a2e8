// Correlated normal effects (Ha, Jeong and Lee 2017, chapters 5 and 6). Those of level i are
// v_i = B L b_i with standard normal b_i, for a fixed basis B and a lower triangular L(theta). With
// the V and a of laplace.ts, taken for b,
//
//   dp/dL = L'^-1 sum_i (b_i b_i' + V_i + a_i b_i' + b_i a_i' - I)
//
// `positive` adds log det Sigma = 2 sum_j log L_jj to p (Morris 2006). A pattern of covariance maps
// theta to L, and this gradient back to theta.
import type { RandomTerm } from '@surv/core';
import {
  addProduct,
  type Cells,
  cholesky,
  dot,
  identity,
  type Matrix,
  multiply,
  multiplyInPlace,
  transpose,
  zeros,
} from '@surv/core/linalg';
import {
  covarianceOfFactor,
  type CovariancePattern,
  packLower,
  reportCovariance,
  unpackLower,
} from '@surv/core/mixed';
import {
  NORMAL_SCALE,
  type Parameter,
  type PosteriorMoments,
  scaleJacobian,
  sphericalDensity,
  type Structure,
} from './structure';

/** A pattern of covariance among the effects of one level, with its parameters and their score. */
export interface ScoredPattern extends CovariancePattern {
  readonly parameters: readonly Parameter[];
  /** The share of log det Sigma that `positive` adds, where its columns repeat one variance. */
  readonly adjustmentShare?: number;
  /** The score of the parameters, from the gradient in the lower triangle of L. */
  score(theta: Float64Array, gradient: Matrix): Float64Array;
  natural(theta: Float64Array): number[];
}

/** Any covariance, through the lower triangle of its Cholesky factor. */
export function unstructured(group: string, columns: readonly string[]): ScoredPattern {
  const width = columns.length;
  const factor = (theta: Float64Array) => unpackLower(theta, width);
  return {
    parameters: columns.flatMap((_, j): Parameter[] => [
      { ...NORMAL_SCALE, below: width - 1 - j },
      ...columns.slice(j + 1).map(() => ({ kind: 'free', start: 0 }) as const),
    ]),
    factor,
    score: (_, gradient) => Float64Array.from(packLower(gradient)),
    natural: (theta) => packLower(covarianceOfFactor(factor(theta))),
    report: (_, sigma) => reportCovariance(group, columns, sigma),
  };
}

/** One column whose variance is given. `unit` is the size of that column's basis. */
export function heldVariance(term: string, variance: number, unit: number): ScoredPattern {
  return {
    parameters: [],
    factor: () => [Float64Array.of(Math.sqrt(variance) / unit)],
    score: () => new Float64Array(0),
    natural: () => [],
    report: () => [{ term, estimate: variance, scale: 'log' }],
  };
}

/** A variance for each column, and one correlation. */
export function exchangeable(group: string, columns: readonly string[]): ScoredPattern {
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
        {
          term: `${group}/correlation`,
          estimate: present > 1 ? theta[width] : NaN,
          scale: 'correlation',
        },
      ];
    },
  };
}

/** Within each level, every pair of slots. */
function linksWithinLevels(levels: number, width: number): Cells {
  const first = new Int32Array((levels * width * (width - 1)) / 2);
  const second = new Int32Array(first.length);
  for (let level = 0, link = 0; level < levels; level++) {
    for (let i = 0; i < width; i++) {
      for (let j = i + 1; j < width; j++, link++) {
        first[link] = level * width + i;
        second[link] = level * width + j;
      }
    }
  }
  return { first, second };
}

/** The sum over levels of bb' + V + ab' + ba' - I, for the adjoint a: 0 at an interior root. */
function excessMoments(b: Float64Array, posterior: PosteriorMoments, width: number): Matrix {
  const { variances, covariances, adjoint: a } = posterior;
  const excess = zeros(width, width);
  for (let base = 0, link = 0; base < b.length; base += width) {
    for (let i = 0; i < width; i++) {
      const own = base + i;
      excess[i][i] += b[own] * (b[own] + 2 * a[own]) + (variances[own] - 1);
      for (let j = i + 1; j < width; j++) {
        const other = base + j;
        excess[i][j] += b[own] * (b[other] + a[other]) + a[own] * b[other] + covariances[link++];
        excess[j][i] = excess[i][j];
      }
    }
  }
  return excess;
}

/** The criterion's gradient in the lower triangular L: L'^-1 times the excess moments. */
function factorGradient(factor: Matrix, excess: Matrix): Matrix {
  for (const column of excess) {
    for (let i = column.length - 1; i >= 0; i--) {
      for (let k = i + 1; k < column.length; k++) column[i] -= factor[i][k] * column[k];
      column[i] /= factor[i][i];
    }
  }
  return excess;
}

/**
 * Normal effects of the columns of `(1 + x | g)`. Their covariance is (BL)(BL)', where `basis` B,
 * triangular, makes the columns alike in size and `covariance` gives L.
 */
export function normalBlock(
  { x, groups }: Pick<RandomTerm, 'x' | 'groups'>,
  basis: Matrix,
  covariance: ScoredPattern,
): Structure {
  const width = x.length;
  const links = linksWithinLevels(groups.count, width);
  const rootAt = (theta: Float64Array) => multiply(basis, covariance.factor(theta));
  return {
    size: groups.count * width,
    effects: x.map((_, slot) => groups.codes.map((level) => level * width + slot)),
    links,
    parameters: covariance.parameters,
    at(theta) {
      const factor = covariance.factor(theta);
      const root = rootAt(theta);
      return {
        loadings: root.map((column) => addProduct(new Float64Array(x[0].length), x, column)),
        root,
        logJacobian: factor.reduce(
          (total, column, j) => total + scaleJacobian(column[j] * basis[j][j], groups.count),
          0,
        ),
        at: (effects) => ({
          ...sphericalDensity(effects, links.first.length),
          dispersionScore(posterior, { positive, jeffreys }) {
            const gradient = factorGradient(factor, excessMoments(effects, posterior, width));
            // log det Sigma, and the root of one effect's information about its variance.
            const adjustment =
              (covariance.adjustmentShare ?? 1) * (positive ? 2 : jeffreys ? Math.SQRT2 : 0);
            gradient.forEach((column, j) => (column[j] += adjustment / factor[j][j]));
            return covariance.score(theta, gradient);
          },
        }),
      };
    },
    natural: (theta) => covariance.natural(theta),
    report: (theta) => covariance.report(theta, covarianceOfFactor(rootAt(theta))),
  };
}
