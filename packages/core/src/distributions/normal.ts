// The tail is that of a gamma variable, and is ours for the same reason: a p-value needs its far end.
import { gammaLogUpper, LOG_ROOT_TWO_PI } from './gamma';

/** The log density of the standard normal. */
export function normalLogDensity(z: number): number {
  return -0.5 * z * z - LOG_ROOT_TWO_PI;
}

/** log P(Z > z), right far beyond the point where the probability underflows. */
export function normalLogUpper(z: number): number {
  const logTail = gammaLogUpper(0.5 * z * z, 0.5) - Math.LN2;
  return z >= 0 ? logTail : Math.log1p(-Math.exp(logTail));
}

/** P(Z > z). The lower tail is `normalUpper(-z)`. */
export function normalUpper(z: number): number {
  return Math.exp(normalLogUpper(z));
}

/** The upper tail of a standard normal variable at one z, and its hazard V = phi(z) / P(Z > z). */
export interface NormalTail {
  logUpper: number;
  hazard: number;
  /** V' = V (V - z). */
  slope: number;
  /** V'' = V' (2V - z) - V. */
  curvature: number;
}

/** V - z far out, where the two cancel: Laplace's continued fraction. */
function farGap(z: number): number {
  let fraction = z;
  for (let k = 30; k >= 2; k--) fraction = z + k / fraction;
  return 1 / fraction;
}

/** The log of the standard normal's upper tail, with its hazard. */
export function normalTail(z: number): NormalTail {
  const logUpper = normalLogUpper(z);
  const hazard = z > 10 ? z + farGap(z) : Math.exp(normalLogDensity(z) - logUpper);
  const gap = z > 10 ? farGap(z) : hazard - z;
  const slope = hazard * gap;
  return { logUpper, hazard, slope, curvature: slope * (gap + hazard) - hazard };
}

/** The standard normal value with this probability below it. */
export function normalQuantile(probability: number): number {
  if (probability > 0.5) return -normalQuantile(1 - probability);
  if (probability === 0.5) return 0;
  if (probability === 0) return -Infinity;
  // The log tail is concave, so Newton's steps fall steadily to the root from this upper bound.
  const target = Math.log(probability);
  let z = Math.sqrt(-2 * target);
  for (let step = Infinity; step > 1e-9 * Math.max(1, z); z -= step) {
    const logTail = normalLogUpper(z);
    step = (target - logTail) * Math.exp(logTail - normalLogDensity(z));
  }
  return -z;
}
