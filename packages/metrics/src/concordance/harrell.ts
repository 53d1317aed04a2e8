import { dot, sum, sumByGroup } from '@surv/core/linalg';
import type { Groups, RiskSets } from '@surv/core/risk-sets';
import { harrellPairs, hasPairs, type PairRules } from './layouts';
import { countPairs, type PairCounts } from './pairs';

export interface ConcordanceOptions extends PairRules {
  /** Rows that are not independent, for the standard error. */
  cluster?: Groups;
}

export interface Concordance {
  concordance: number;
  se: number;
  concordant: number;
  discordant: number;
  tied: number;
  /** Each cluster's, or row's, share of the estimate's error. Their squares sum to its variance. */
  influence: Float64Array;
}

/**
 * Harrell's C for scores that are higher for an earlier event, with the infinitesimal jackknife's
 * standard error. Undefined if no pair can be compared.
 */
export function harrellConcordance(
  sets: RiskSets,
  scores: Float64Array,
  options: ConcordanceOptions = {},
): Concordance | undefined {
  const layout = harrellPairs(sets, options);
  return hasPairs(layout)
    ? summarizePairs(countPairs([layout], scores), options.cluster)
    : undefined;
}

/** `tieCredit` is what a pair of equal predictions counts for. It overwrites `counts.total`. */
export function summarizePairs(
  counts: PairCounts,
  cluster: Groups | undefined,
  tieCredit = 0.5,
): Concordance {
  const [concordant, tied, total] = [counts.concordant, counts.tied, counts.total].map((shares) =>
    Math.max(sum(shares) / 2, 0),
  );
  const concordance = Math.min((concordant + tieCredit * tied) / total, 1);
  const byRow = counts.total;
  for (let row = 0; row < byRow.length; row++) {
    byRow[row] =
      (counts.concordant[row] + tieCredit * counts.tied[row] - concordance * counts.total[row]) /
      total;
  }
  const influence = cluster ? sumByGroup(byRow, cluster.codes, cluster.count) : byRow;
  const discordant = Math.max(total - concordant - tied, 0);
  return {
    concordance,
    se: Math.sqrt(dot(influence, influence)),
    concordant,
    discordant,
    tied,
    influence,
  };
}
