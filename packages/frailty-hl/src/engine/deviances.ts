import { LOG_TWO_PI } from '@surv/core/distributions';
import { diagonal, dot } from '@surv/core/linalg';
import type { Fit } from './fit';

export interface Deviances {
  conditionalDeviance: number;
  hDeviance: number;
  marginalDeviance: number;
  restrictedDeviance: number;
}

/**
 * Minus twice l_p, h_p, p_v and p_(beta,v) (Ha, Jeong and Lee 2017, 4.5 to 4.11), with every
 * constant. `logScale` is the log of the volume of a unit of standardized coefficients.
 */
export function deviances({ pass, rule }: Pick<Fit, 'pass' | 'rule'>, logScale: number): Deviances {
  const { h, conditional, densities, priors, beta, v } = pass.mode;
  const curvature = pass.curvature();
  const correction = densities[0].correction?.(rule.order)?.value;
  const laplace = h - 0.5 * (curvature.inverse.logDeterminant - v.length * LOG_TWO_PI);
  const approximate = laplace + (rule.order === 'exact' ? 0 : (correction ?? 0));
  return {
    conditionalDeviance: -2 * conditional.value,
    hDeviance: -2 * priors.reduce((total, { logJacobian }) => total + logJacobian, h),
    marginalDeviance:
      -2 * (rule.order === 'exact' && correction !== undefined ? h + correction : approximate),
    restrictedDeviance: restrict(-2 * approximate, curvature.logDeterminant, beta.length, logScale),
  };
}

/** Integrates p coefficients out of a deviance, given the log determinant of their information. */
export function restrict(
  deviance: number,
  logDeterminant: number,
  p: number,
  logScale: number,
): number {
  return deviance + logDeterminant - 2 * logScale - p * LOG_TWO_PI;
}

/** tr(H^-1 H0) = p + q - tr((H^-1)_vv Q), less the like for a penalty. */
export function effectiveDf({ pass }: Fit): number {
  const { precision, beta, v } = pass.mode;
  const { variances, covariances } = pass.curvature().joint().moments;
  return (
    beta.length -
    dot(diagonal(pass.curvature().covariance), pass.model.ridge) +
    (v.length - dot(variances, precision.diagonal) - 2 * dot(covariances, precision.links))
  );
}
