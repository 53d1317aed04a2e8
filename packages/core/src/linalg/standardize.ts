import { dot, type Matrix, sum, transpose } from './matrix';
import { gram } from './products';
import { scaleOf, summarize } from './summarize';

/** The mean, weighted if there are weights. */
export function mean(values: Float64Array, weights?: Float64Array): number {
  return weights ? dot(values, weights) / sum(weights) : sum(values) / values.length;
}

/** The sum of (x - mean)^2, over n - 1. */
export function sampleVariance(values: ArrayLike<number>): number {
  const center = sum(values) / values.length;
  let squares = 0;
  for (let index = 0; index < values.length; index++) squares += (values[index] - center) ** 2;
  return squares / (values.length - 1);
}

/** The sum of (x - mean)(x - mean)' over m replicates x of a vector, over m - 1. */
export function sampleCovariance(replicates: Matrix): Float64Array[] {
  const deviations = transpose(replicates).map((values) =>
    shiftAndScale(values, mean(values), 1 / Math.sqrt(replicates.length - 1), values),
  );
  return gram(deviations);
}

export interface Standardized {
  x: Float64Array[];
  centers: Float64Array;
  /** Standard deviations with divisor n, or the sum of the weights; 1 for a constant column. */
  scales: Float64Array;
}

/**
 * The columns with mean 0 and variance 1, on which iterations are well conditioned. They are
 * copies, unless the caller owns the columns and says `inPlace`.
 */
export function standardize(
  columns: Matrix,
  weights?: Float64Array,
  { inPlace = false } = {},
): Standardized {
  const centers = new Float64Array(columns.length);
  const scales = new Float64Array(columns.length);
  // A column at a time, so that its second pass finds it in the cache.
  const x = columns.map((column, j) => {
    const summary = summarize(column, weights);
    centers[j] = summary.mean;
    scales[j] = scaleOf(summary);
    return shiftAndScale(
      column,
      centers[j],
      1 / scales[j],
      inPlace ? column : new Float64Array(column.length),
    );
  });
  return { x, centers, scales };
}

/** (values - center) times factor, into `result`. */
export function shiftAndScale(
  values: Float64Array,
  center: number,
  factor: number,
  result: Float64Array,
): Float64Array {
  for (let row = 0; row < values.length; row++) result[row] = (values[row] - center) * factor;
  return result;
}

/** The covariance of coefficients on the data's scale, from that on standardized columns. */
export function unscaleCovariance(covariance: Matrix, scales: Float64Array): Float64Array[] {
  return covariance.map((column, j) => column.map((value, i) => value / (scales[i] * scales[j])));
}
