import { type RiskSets, runningSums, type SetSums } from '@surv/core/risk-sets';

/** d / (n (n - d)) in each set: its part of the variance of log S. 0 where all fail. */
export function greenwoodTerms({ survivors, failing }: SetSums): Float64Array {
  return failing.map((events, k) =>
    survivors[k] > 0 ? events / ((survivors[k] + events) * survivors[k]) : 0,
  );
}

/** Greenwood's variance of log S. */
export function greenwood(sets: Pick<RiskSets, 'stratumStarts'>, counts: SetSums): Float64Array {
  return runningSums(sets, greenwoodTerms(counts));
}
