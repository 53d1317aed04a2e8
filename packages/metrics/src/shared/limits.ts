import { wald } from '@surv/core';

/** An estimate with its confidence interval; nulls if there is none. */
export function withLimits(
  estimate: number | undefined,
  se: number | undefined,
  level: number,
  df = Infinity,
) {
  if (estimate === undefined || se === undefined)
    return { estimate: null, se: null, lower: null, upper: null };
  const { lower, upper } = wald(estimate, se, level, df);
  return { estimate, se, lower, upper };
}
