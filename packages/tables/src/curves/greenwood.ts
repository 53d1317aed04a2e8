import { type RiskSets, runningSums, type SetSums } from '@surv/core/risk-sets';

/** d / (n (n - d)) in each set: its part of the variance of log S. 0 where all fail. */
export function greenwoodTerms({ survivors, failing }: SetSums): Float64Array {
  const terms = new Float64Array(failing.length);
  for (let k = 0; k < terms.length; k++)
    if (survivors[k] > 0) terms[k] = failing[k] / ((survivors[k] + failing[k]) * survivors[k]);
  return terms;
}

/** Greenwood's variance of log S. */
export function greenwood(sets: Pick<RiskSets, 'stratumStarts'>, counts: SetSums): Float64Array {
  return runningSums(sets, greenwoodTerms(counts), { inPlace: true });
}
