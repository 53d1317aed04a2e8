// The start of the iteration. The paper's, the quantiles of log(max(count, 1) / exposure), has atoms where
// follow-up is alike, and the iteration cannot leave them. We give each subject a quantile of its risk given
// its count under a negative binomial model, which has none, and has about the spread of the risks.
import {
  addProduct,
  cholesky,
  dot,
  gram,
  invertCholesky,
  type Matrix,
  multiply,
  sum,
} from '@surv/core/linalg';
import { maximize } from '@surv/core/optimize';
import { gammaQuantile } from '@surv/core/quantiles';
import { sequence } from '@surv/core/risk-sets';
import type { Sample } from './posteriors';
import { quantileRegression } from './quantile-regression';

const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** The bounds of the variance of the risks about their mean of 1. */
const [LEAST_VARIANCE, MOST_VARIANCE] = [0.02, 4];
/** The prior deviation of a subject's variance from the pooled one. */
const SPREAD_OF_VARIANCES = 0.3;

/** Levels in (0, 1) that spread evenly over like subjects, whatever their order or their labels. */
function evenLevels({ x, counts, exposures }: Sample): Float64Array {
  const keys = [counts, ...x, exposures];
  const order = sequence(counts.length).sort((a, b) =>
    keys.reduce((sign, key) => sign || key[a] - key[b], 0),
  );
  const levels = new Float64Array(counts.length);
  order.forEach((subject, rank) => (levels[subject] = (0.5 + rank * GOLDEN) % 1));
  return levels;
}

/** Each subject's expected count, by Poisson regression. */
function expectedCounts({ x, counts, exposures, weights }: Sample): Float64Array {
  const objective = (coefficients: Float64Array) => {
    const linear = addProduct(exposures.map(Math.log), x, coefficients);
    const means = linear.map(Math.exp);
    const residuals = means.map((mean, i) => weights[i] * (counts[i] - mean));
    return {
      means,
      value: dot(
        weights,
        means.map((mean, i) => counts[i] * linear[i] - mean),
      ),
      score: Float64Array.from(x, (column) => dot(column, residuals)),
      information: gram(
        x,
        means.map((mean, i) => weights[i] * mean),
      ),
    };
  };
  // A level without events would have an infinite coefficient.
  const least = 0.1 / counts.length;
  return maximize(objective, new Float64Array(x.length)).at.means.map((mean) =>
    Math.max(mean, least),
  );
}

/**
 * Each subject's variance of risk: a weighted regression of the excess over Poisson's, since a term may widen the risks.
 * At 0 the replicates would agree on too narrow a spread, so it maximises its likelihood times its own root.
 */
function riskVariances({ x, counts, weights }: Sample, means: Float64Array): Float64Array {
  const bounded = (variance: number) => Math.min(Math.max(variance, LEAST_VARIANCE), MOST_VARIANCE);
  const excess = means.map((mean, i) => ((counts[i] - mean) ** 2 - counts[i]) / mean ** 2);
  const squares = means.map((mean, i) => weights[i] * mean ** 2);
  const pooled = bounded(dot(squares, excess) / sum(squares));
  const precisions = means.map((mean, i) => squares[i] / (1 + pooled * mean) ** 2);
  const products = excess.map((value, i) => precisions[i] * (value - pooled));
  const inverse = invertCholesky(cholesky(gram(x, precisions)));
  const influences = multiply(x, inverse);
  const fitted = addProduct(
    new Float64Array(means.length).fill(pooled),
    influences,
    Float64Array.from(x, (column) => dot(column, products)),
  );
  return fitted.map((variance, i) => {
    const squaredError =
      2 * x.reduce((total, column, j) => total + column[i] * influences[j][i], 0);
    const trust = SPREAD_OF_VARIANCES ** 2 / (SPREAD_OF_VARIANCES ** 2 + squaredError);
    const shrunk = pooled + trust * (variance - pooled);
    return bounded((shrunk + Math.sqrt(shrunk ** 2 + 2 * trust * squaredError)) / 2);
  });
}

export function smoothStart(sample: Sample, levels: Float64Array): Matrix {
  const { x, counts, exposures, weights } = sample;
  const means = expectedCounts(sample);
  const shapes = riskVariances(sample, means).map((variance) => 1 / variance);
  const logRisks = evenLevels(sample).map((level, i) =>
    Math.log(
      (gammaQuantile(level, counts[i] + shapes[i]) * means[i]) /
        (means[i] + shapes[i]) /
        exposures[i],
    ),
  );
  return quantileRegression(x, logRisks, levels, weights);
}
