import { justBefore, productLimit } from '@surv/core/hazards';
import { createSweep, type Groups, riskSets, type Sweep } from '@surv/core/risk-sets';

export interface Observed {
  time: Float64Array;
  status: Int32Array;
  competing?: Uint8Array;
}

/** G, the Kaplan-Meier curve of censoring, at every observed time. Events at a time leave first. */
export interface CensoringCurve {
  /** Over every time, with censoring as the failure. */
  sweep: Sweep;
  atRisk: Float64Array;
  censored: Float64Array;
  after: Float64Array;
  /** G just before each row's own time. */
  beforeRow: Float64Array;
}

export function censoringCurve(
  { time, status, competing }: Observed,
  weights?: Float64Array,
  strata?: Groups,
): CensoringCurve {
  const isCensored = status.map((event, row) => Number(event === 0 && !competing?.[row]));
  const sets = riskSets({ time, status: isCensored }, { strata, everyTime: true });
  const sweep = createSweep(sets);
  const { survivors, failing: censored } = sweep.gather(
    weights ?? new Float64Array(time.length).fill(1),
  );
  const atRisk = survivors.map((weight, k) => weight + censored[k]);
  const after = productLimit(sets, { survivors: beyond(sweep, atRisk), failing: censored });
  const before = justBefore(sets, after);
  const beforeRow = new Float64Array(time.length);
  for (let row = 0; row < time.length; row++) beforeRow[row] = before[sets.exit[row] - 1];
  return { sweep, atRisk, censored, after, beforeRow };
}

/** From sums over the rows at risk at each time, the sums over those that outlast it. */
export function beyond({ sets }: Sweep, atRisk: Float64Array): Float64Array {
  const later = new Float64Array(atRisk.length);
  later.set(atRisk.subarray(1));
  for (const end of sets.stratumStarts.subarray(1)) later[end - 1] = 0;
  return later;
}
