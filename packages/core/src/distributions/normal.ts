// The tail is ours, as that of a gamma variable is: a p-value needs its far end.
import { LOG_ROOT_TWO_PI } from './gamma';

/** The log density of the standard normal. */
export function normalLogDensity(z: number): number {
  return -0.5 * z * z - LOG_ROOT_TWO_PI;
}

/**
 * The hazard V = phi(z) / P(Z > z) less z, for z >= 0; far out the two would cancel. The ratio of polynomials was
 * fitted by least squares to 90-digit values, and its relative error is under 2e-15 for every z.
 */
function hazardGap(z: number): number {
  if (z > 1e9) return 1 / z;
  const square = z * z;
  let above = z + 26.8342570401178;
  above = above * square + (361.4637973486817 * z + 3142.2359967117536);
  above = above * square + (19241.640419005747 * z + 85737.48567051314);
  above = above * square + (278120.81334641477 * z + 636521.0588427837);
  above = above * square + (943091.9629371985 * z + 705472.282797992);
  let below = square + (26.83425704011566 * z + 363.46379734983753);
  below = below * square + (3195.9045105772466 * z + 19958.568033700965);
  below = below * square + (91860.95101355978 * z + 314477.3518203566);
  below = below * square + (790268.6155611139 * z + 1398670.8519504417);
  below = below * square + (1584671.4776143804 * z + 884178.385514963);
  return above / below;
}

/** The hazard phi(z) / P(Z > z). */
export function normalHazard(z: number): number {
  return z >= 0 ? z + hazardGap(z) : Math.exp(normalLogDensity(z)) / normalUpper(z);
}

/** log P(Z > z), right far beyond the point where the probability underflows. */
export function normalLogUpper(z: number): number {
  return z >= 0 ? normalLogDensity(z) - Math.log(z + hazardGap(z)) : Math.log1p(-normalUpper(-z));
}

/** P(Z > z). The lower tail is `normalUpper(-z)`. */
export function normalUpper(z: number): number {
  const size = Math.abs(z);
  const tail = Math.exp(normalLogDensity(z)) / (size + hazardGap(size));
  return z > 0 ? tail : 1 - tail;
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

/** The log of the standard normal's upper tail, with its hazard. */
export function normalTail(z: number): NormalTail {
  const logDensity = normalLogDensity(z);
  let gap = hazardGap(Math.abs(z));
  let hazard = Math.abs(z) + gap;
  let logUpper: number;
  if (z >= 0) logUpper = logDensity - Math.log(hazard);
  else {
    const density = Math.exp(logDensity);
    const lower = density / hazard;
    logUpper = Math.log1p(-lower);
    hazard = density / (1 - lower);
    gap = hazard - z;
  }
  const slope = hazard * gap;
  return { logUpper, hazard, slope, curvature: slope * (gap + hazard) - hazard };
}
