// Each subject has a frailty of its own and at most two events, so its variance is often weakly
// identified, and the coefficients move with it further than a linear correction can follow.
import { badOption, type FitContext, waldCoefficients } from '@surv/core';
import { isWellDetermined } from '@surv/core/mixed';
import type { FixedEffects } from '../model/effects';
import type { Estimate } from '../model/estimate';
import { averagedEffects } from '../model/intervals';
import { isSharedFrailty, type ModelOptions, type Term } from '../model/options';
import type { Summary } from '../model/summary';

type Findings = Pick<Summary['findings'], 'converged' | 'coefficients' | 'parameters'>;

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
  terms: readonly Term[],
  { converged, parameters: [{ estimate, se }] }: Findings,
  options: ModelOptions,
  { given, choose }: FitContext,
): boolean {
  if (options.classical || given.has('criterion') || !canAverage(options, terms)) return false;
  if (!converged || isWellDetermined({ estimate: Number(estimate), se })) return false;
  choose(
    { criterion: 'averaged' },
    'The variance is weakly identified, so the coefficients are averaged over its likelihood.',
  );
  return true;
}

/** The fits are weighted by the gamma law's closed form where it has one, and otherwise by Laplace's. */
export function averageOf(found: Estimate, { distribution }: ModelOptions) {
  if (distribution !== 'gamma')
    return averagedEffects(found, { criterion: 'ml', meanOrder: 1, order: 1 });
  return averagedEffects(
    found,
    found.fit.laplace.mode.conditional.grouped
      ? { criterion: 'ml', meanOrder: 1, order: 4 }
      : { criterion: 'marginal', meanOrder: 0, order: 'exact' },
  );
}

export function averagedFindings(
  average: FixedEffects | undefined,
  findings: Findings,
  { level }: ModelOptions,
  { warn }: FitContext,
) {
  if (!average) {
    warn(
      'singular-information',
      'The likelihood sets no upper limit to the variance, so the coefficients cannot be averaged over it, and their intervals may be too narrow.',
    );
    return {};
  }
  const { coefficients, covariance } = average;
  const names = findings.coefficients.map(({ term }) => term);
  const rows = waldCoefficients(names, coefficients, covariance, level);
  return {
    coefficients: findings.coefficients.map((row, j) => (row.estimate === null ? row : rows[j])),
    covariance,
  };
}
