import { countAtMost, type Groups, type RiskSets } from '@surv/core/risk-sets';
import type { PairLayout } from './pairs';

export interface PairRules {
  weights?: Float64Array;
  /** 1 in the rows that failed of another cause. They stay controls to the end of their stratum. */
  competing?: Uint8Array;
  /** The rows' strata; needed with `competing` or `tau` if there are several. */
  strata?: Groups;
  /** Only events up to this time are cases. */
  tau?: number;
}

/** Harrell's pairs: an event with each row that is at risk then and has no event then. */
export function harrellPairs(
  sets: RiskSets,
  { weights, competing, strata, tau = Infinity }: PairRules,
): PairLayout {
  const { count, entry, exit, failsAt, stratumStarts, times } = sets;
  const ends = stratumStarts
    .subarray(1)
    .map((end, stratum) => countAtMost(times, tau, stratumStarts[stratum], end));
  const hasEnds = competing !== undefined || tau < Infinity;
  const to = exit.slice();
  const caseAt = tau < Infinity ? failsAt.map((set) => (times[set] <= tau ? set : -1)) : failsAt;
  // Two tied events make no pair, so an event row stops being a control one set early.
  for (let row = 0; row < to.length; row++) to[row] -= ~failsAt[row] >>> 31;
  for (let row = 0; hasEnds && row < to.length; row++)
    to[row] = Math.min(competing?.[row] ? count : to[row], ends[strata ? strata.codes[row] : 0]);
  return {
    setCount: count,
    caseAt,
    from: entry,
    to,
    caseWeights: weights,
    controlWeights: weights,
  };
}

/**
 * The same pairs, each over its chance of being seen (Uno et al. 2011; Wolbers et al. 2014).
 * `followed` is the censoring curve just before each row's time.
 */
export function unoPairs(sets: RiskSets, rules: PairRules, followed: Float64Array): PairLayout[] {
  const all = harrellPairs(sets, rules);
  const over = (power: number) =>
    followed.map((share, row) => (rules.weights ? rules.weights[row] : 1) / share ** power);
  const whileAtRisk = {
    ...all,
    to: all.to.map((end, row) => Math.min(end, sets.exit[row])),
    caseWeights: over(2),
  };
  if (!rules.competing) return [whileAtRisk];
  const afterAnotherCause = {
    ...all,
    from: whileAtRisk.to,
    caseWeights: over(1),
    controlWeights: over(1),
  };
  return [whileAtRisk, afterAnotherCause];
}

/** Every set within reach has a case, so any control makes a pair. Sums of weights could hide that in rounding. */
export function hasPairs({ from, to }: PairLayout): boolean {
  for (let row = 0; row < from.length; row++) if (from[row] < to[row]) return true;
  return false;
}
