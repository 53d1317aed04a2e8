import { addScaled } from '@surv/core/linalg';
import { type Rule, trapezoid } from '@surv/core/quadrature';
import { lawAt } from '../engine/laws';
import type { FamilyName } from '../glm/families';

/** The trapezoid rule with this step integrates a logistic curve to rounding error. */
const STEP = 0.5;

/** For means over a normal effect. Unlike a Gauss-Hermite rule, it stays exact at a large variance. */
export function normalRule(variance: number, family: FamilyName = 'binomial'): Rule {
  const sd = Math.sqrt(variance);
  if (sd === 0) return trapezoid(() => 1, 0, 1);
  const step = family === 'binomial' ? STEP * Math.min(sd, 1) : STEP * sd;
  // The square of an exponential moves the integrand's peak by twice the variance.
  const shift = family === 'poisson' || family === 'gamma' ? 2 * variance : 0;
  return trapezoid((v) => Math.exp((-v * v) / (2 * variance)), 9 * sd + shift, step);
}

/** For means over a sum of beta effects of these scales. */
export function betaRule(scales: readonly number[]): Rule {
  const step = Math.min(STEP, Math.max(...scales) / 32);
  return scales
    .filter((scale) => scale > 0)
    .reduce((rule, scale) => {
      const law = lawAt('beta', scale);
      const own = trapezoid(
        (v) => Math.exp(law(v / scale).value),
        9 * scale + 15 * scale ** 2,
        step,
      );
      const weights = new Float64Array(rule.weights.length + own.weights.length - 1);
      rule.weights.forEach((weight, k) =>
        addScaled(weights.subarray(k, k + own.weights.length), weight, own.weights),
      );
      return { nodes: weights.map((_, k) => (k - (weights.length - 1) / 2) * step), weights };
    }, normalRule(0));
}
