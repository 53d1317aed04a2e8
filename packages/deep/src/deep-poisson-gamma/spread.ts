// What a network has not learnt acts as a multiplier of each row's mean m, of some variance s. A count then has the
// variance m (1 + s m), and the few largest means, where networks err most, would decide a Poisson fit.
import { dot, sum } from '@surv/core/linalg';
import type { CountSweeps } from './sweeps';

const STEPS = 20;

/**
 * The quasi-likelihood's weights 1/(1 + s m), with the s that gives Pearson's statistic its mean (Breslow 1984).
 * `sweeps` are those of a fit to all rows under `weights`.
 */
export function spreadWeights(
  { gamma, means, codes, isFixed, likelihood }: CountSweeps,
  weights: Float64Array,
): Float64Array {
  const { expected, multipliers, variance } = gamma;
  const fitted = means.map((mean, row) => (mean * multipliers[codes[row]]) / weights[row]);
  const free = means.map(
    (mean, row) => 1 - mean / (expected[codes[row]] + (isFixed ? 0 : 1 / variance)),
  );
  const squares = fitted.map((mean, row) =>
    mean > 0 ? (likelihood.y[row] / weights[row] - mean) ** 2 / mean : 0,
  );
  const at = (spread: number) => fitted.map((mean) => 1 / (1 + spread * mean));
  // The statistic is convex and falling in s, so Newton's steps from 0 never overshoot.
  let spread = 0;
  for (let step = 0; step < STEPS; step++) {
    const own = at(spread);
    const excess = dot(squares, own) - sum(free);
    if (!(excess > 1e-6 * sum(free))) break;
    spread +=
      excess /
      dot(
        squares,
        own.map((weight, row) => fitted[row] * weight ** 2),
      );
  }
  return at(spread);
}
