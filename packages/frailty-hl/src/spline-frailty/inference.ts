import type { TableSource, Warn } from '@surv/core';
import { criticalValue } from '@surv/core/distributions';
import {
  cholesky,
  identity,
  invertCholesky,
  largestSize,
  leadingBlock,
  type Matrix,
  multiply,
  rowQuadratics,
  sandwich,
  type Standardized,
  submatrix,
  zeros,
} from '@surv/core/linalg';
import type { Spline } from './basis';
import type { SplineFit } from './fit';
import { logBaseline } from './predict';

/** The inverse information, with the gaps held at 0 taken as known. NaN if it is not positive definite. */
export function constrainedCovariance({ at, free, estimate }: SplineFit): Matrix {
  const covariance = zeros(estimate.length, estimate.length);
  const decomposition = cholesky(submatrix(at.information, free));
  if (free.length === 0 || decomposition.redundant.length > 0)
    return covariance.map((column) => column.fill(NaN));
  invertCholesky(decomposition).forEach((column, j) =>
    column.forEach((value, i) => (covariance[free[j]][free[i]] = value)),
  );
  return covariance;
}

/** Undoes the standardizing of the covariates, which follow the `size` gaps. The first gap takes up their means. */
export function onDataScale(
  estimate: Float64Array,
  covariance: Matrix,
  size: number,
  { centers, scales }: Standardized,
) {
  const map = identity(estimate.length);
  scales.forEach((scale, j) => {
    map[size + j][size + j] = 1 / scale;
    map[size + j][0] = -centers[j] / scale;
  });
  return {
    estimate: multiply(map, [estimate])[0],
    covariance: sandwich(map, covariance),
  };
}

export function judgeSpline(
  { converged, step, iterations }: SplineFit,
  size: number,
  { x }: Standardized,
  names: readonly string[],
  warn: Warn,
): boolean {
  // The likelihood has settled, yet the next step would still move some row.
  const infinite = names.filter(
    (_, j) => converged && Math.abs(step[size + j]) * largestSize(x[j]) > 0.01,
  );
  if (infinite.length > 0)
    warn(
      'monotone-likelihood',
      `The estimate of ${infinite.join(', ')} is infinite, as when a level has no events, so its value and limits mean nothing. Merge or remove that term.`,
    );
  if (!converged)
    warn(
      'not-converged',
      `The fit had not converged after ${iterations} iterations. Raise nodes, or use fewer knots.`,
    );
  return converged && infinite.length === 0;
}

/** The table `baseline`, with limits by the delta method on the log of the cumulative hazard. */
export function splineBaselineTable(
  state: { spline: Spline; gaps: Float64Array },
  covariance: Matrix,
  times: Float64Array,
  level: number,
): TableSource {
  return () => {
    const { values, cumulative, rate } = logBaseline(state, times);
    const variances = rowQuadratics(values, leadingBlock(covariance, values.length));
    const limit = (z: number) =>
      cumulative.map((value, k) => Math.exp(value + z * Math.sqrt(Math.max(variances[k], 0))));
    const z = criticalValue(level);
    return {
      time: times,
      hazard: rate.map(Math.exp),
      cumulativeHazard: cumulative.map(Math.exp),
      lower: limit(-z),
      upper: limit(z),
    };
  };
}
