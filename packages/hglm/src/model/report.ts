import { type FitContext, waldCoefficients } from '@surv/core';
import { withoutErrors } from '@surv/core/authoring';
import {
  addProduct,
  cholesky,
  dot,
  gram,
  logDeterminant,
  type Matrix,
  sandwich,
  sum,
} from '@surv/core/linalg';
import { inverseCells } from '../engine/curvature';
import type { FinalMode, Fit } from '../engine/fit';
import { effectsTable } from './effects';
import { reportParameters, vanishedDispersions } from './parameters';
import type { Problem } from './problem';

/** What exp(coefficient) is, given the effects. */
export const RATIOS = {
  gaussian: undefined,
  binomial: 'odds ratio',
  poisson: 'rate ratio',
  gamma: 'mean ratio',
};

export function coefficientsOf({ origin, toData }: Problem, beta: Float64Array): Float64Array {
  return addProduct(origin.slice(), toData, beta);
}

/** The log of the Jacobian from z to the effects. A singular covariance has no density. */
function logJacobian({ setting }: FinalMode): number {
  const byTerm = setting.terms.map(({ factor }, index) => {
    // The one effect of a term of rank one is that of its first column.
    const square = factor.map((column) => column.subarray(0, factor.length));
    return (setting.model.terms[index].groups.count * logDeterminant(cholesky(gram(square)))) / 2;
  });
  return sum(byTerm);
}

/** All that follows from a mode and from the covariance of the engine's coefficients. */
export function reportMode(
  problem: Problem,
  mode: FinalMode,
  ownCovariance: Matrix | undefined,
  level: number,
) {
  const { names, toData } = problem;
  const estimates = coefficientsOf(problem, mode.beta);
  const covariance = ownCovariance && sandwich(toData, ownCovariance);
  const coefficients = covariance
    ? waldCoefficients(names, estimates, covariance, level)
    : withoutErrors(names, estimates);
  const cells = inverseCells(mode.setting, mode.curvature);
  const conditional = mode.setting.constant + sum(mode.rows.value);
  const hLogLik = conditional + mode.prior.value - logJacobian(mode);
  const effectiveDf = dot(mode.rows.weight, cells.quadratic);
  return {
    coefficients,
    covariance,
    statistics: {
      hLogLik: Number.isFinite(hLogLik) ? hLogLik : null,
      effectiveDf,
      conditionalAic: 2 * (effectiveDf - conditional),
    },
    tables: { randomEffects: effectsTable(mode, cells, level) },
  };
}

type Context = Pick<FitContext, 'warn' | 'estimatesOnly'>;

function warnOfDoubts(
  { converged, peak, covariance }: Fit,
  { warn, estimatesOnly }: Context,
): void {
  if (!converged)
    warn(
      'not-converged',
      'The search found no maximum, as when a variance runs away in small or sparse data. Simplify the random terms.',
    );
  else if (!estimatesOnly && !(peak.definite && covariance))
    warn(
      'singular-information',
      'The information is not positive definite, so some standard errors are null. The data may not tell the variances apart: simplify the random terms.',
    );
}

/** `labels` name the equations. */
export function reportFit(
  problem: Problem,
  fit: Fit,
  labels: readonly string[],
  level: number,
  context: Context,
) {
  const { mode, logLik, restrictedLogLik } = fit;
  const { model } = mode.setting;
  const findings = reportMode(problem, mode, fit.covariance, level);
  const parameters = reportParameters(model, fit.peak, labels, level, context.warn);
  if (!problem.isInfinite) warnOfDoubts(fit, context);
  // The restricted likelihood integrates over the data's coefficients. Their map is triangular.
  const volume = sum(problem.toData.map((column, j) => Math.log(column[j])));
  return {
    ...findings,
    parameters,
    converged: fit.converged && !problem.isInfinite,
    statistics: {
      logLik,
      restrictedLogLik: restrictedLogLik === undefined ? undefined : restrictedLogLik + volume,
      ...findings.statistics,
      // With no dispersion, a response has no density given the effects.
      ...(vanishedDispersions(model, fit.peak).length > 0 && {
        hLogLik: null,
        conditionalAic: null,
      }),
      marginalAic: 2 * (model.parameterCount - logLik),
    },
  };
}
