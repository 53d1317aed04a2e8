// Each subject has a frailty of its own and at most two events, so its variance is often weakly
// identified, and the coefficients move with it further than a linear correction can follow.
import { badOption, type FitContext, waldCoefficients } from '@surv/core';
import { isWellDetermined } from '@surv/core/mixed';
import type { Estimate } from '../model/estimate';
import { averagedEffects } from '../model/intervals';
import { isSharedFrailty, type ModelOptions, type Term } from '../model/options';
import type { Summary } from '../model/summary';

type Findings = Summary['findings'];

const canAverage = ({ variance }: ModelOptions, terms: readonly Term[]) =>
  variance === undefined && isSharedFrailty(terms);

export function checkAveraging(options: ModelOptions, terms: readonly Term[]): void {
  if (!canAverage(options, terms))
    throw badOption(
      'criterion',
      'is averaged, which needs one term such as (1 | id), whose variance is not held',
    );
}

export function choosesAveraging(
  { frame }: Estimate,
  { converged, parameters: [{ estimate, se }] }: Findings,
  options: ModelOptions,
  { given, choose }: FitContext,
): boolean {
  if (options.classical || given.has('criterion') || !canAverage(options, frame.terms))
    return false;
  if (!converged || isWellDetermined({ estimate: Number(estimate), se })) return false;
  choose(
    { criterion: 'averaged' },
    'The variance is weakly identified, so the coefficients are averaged over its likelihood.',
  );
  return true;
}

/** The fits are weighted by the exact likelihood of the gamma law, and by Laplace's of the log-normal. */
export function averagedFindings(
  found: Estimate,
  findings: Findings,
  { distribution, level }: ModelOptions,
  { warn }: FitContext,
): Partial<Pick<Findings, 'coefficients' | 'covariance'>> {
  const average = averagedEffects(
    found,
    distribution === 'gamma'
      ? { criterion: 'marginal', meanOrder: 0, order: 'exact' }
      : { criterion: 'ml', meanOrder: 1, order: 1 },
  );
  if (!average) {
    warn(
      'singular-information',
      'The likelihood sets no upper limit to the variance, so the coefficients cannot be averaged over it, and their intervals may be too narrow.',
    );
    return {};
  }
  const { coefficients, covariance } = average;
  const rows = waldCoefficients(found.frame.names, coefficients, covariance, level);
  return {
    coefficients: findings.coefficients.map((row, j) => (row.estimate === null ? row : rows[j])),
    covariance,
  };
}
