// What is left of a fit whose bias is too large for any interval around it to hold the truth.
import type { FitContext } from '@surv/core';
import { effectsTable } from './effects';
import type { Summary } from './summary';

/** Keeps the estimates alone, and warns with the `reason`. */
export function withoutIntervals(
  summary: Summary,
  reason: string,
  level: number,
  { warn }: FitContext,
): Summary {
  warn('few-events', reason);
  const { findings, fixed } = summary;
  const blank = { se: null, lower: null, upper: null };
  const effects = summary.effects.map(({ term, estimates }) => ({
    term,
    estimates,
    variances: estimates.map((column) => column.map(() => NaN)),
  }));
  return {
    ...summary,
    effects,
    fixed: { ...fixed, covariance: [] },
    findings: {
      ...findings,
      coefficients: findings.coefficients.map(({ term, estimate }) => ({
        term,
        estimate,
        ...blank,
        p: null,
      })),
      parameters: findings.parameters.map((row) => ({ ...row, ...blank })),
      covariance: undefined,
      tables: { randomEffects: effectsTable(effects, level), profile: undefined },
    },
  };
}
