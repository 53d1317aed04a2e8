import { bucketRows, denseRanks } from '@surv/core/risk-sets';
import { add, sumBefore } from './fenwick';

export interface PairCounts {
  comparable: number;
  /** Ties in the score count a half. */
  concordant: number;
}

/**
 * Counts the ordered pairs in which a row that `leads` is earlier than the other in both times, in
 * O(n log^2 n). `scores` are ranks, below n. The ranks of a pair's first times agree down to some bit,
 * where the earlier has 0. So for each bit, the rows that agree above it are swept by falling second time.
 */
export function countEarlier(
  [first, second]: readonly Float64Array[],
  leads: (row: number) => boolean,
  scores: Int32Array,
): PairCounts {
  const { ranks, distinct } = denseRanks(first);
  const falling = denseRanks(second.map((time) => -time));
  // Among equal second times the earlier first ones come first, and so never meet the later.
  const byFirst = bucketRows(ranks, distinct.length).order;
  const swept = bucketRows(falling.ranks, falling.distinct.length, byFirst).order;
  const later = new Float64Array(scores.length + 1);
  const counts = { comparable: 0, concordant: 0 };
  for (let bit = 0; 1 << bit < distinct.length; bit++) {
    const groups = ranks.map((rank) => rank >> (bit + 1));
    const { order, starts } = bucketRows(groups, (distinct.length >> (bit + 1)) + 1, swept);
    for (let group = 0; group + 1 < starts.length; group++) {
      let held = 0;
      for (let place = starts[group]; place < starts[group + 1]; place++) {
        const row = order[place];
        if ((ranks[row] >> bit) & 1) {
          add(later, scores[row], 1);
          held++;
        } else if (held > 0 && leads(row)) {
          counts.comparable += held;
          counts.concordant +=
            (sumBefore(later, scores[row]) + sumBefore(later, scores[row] + 1)) / 2;
        }
      }
      for (let place = starts[group]; place < starts[group + 1]; place++)
        if ((ranks[order[place]] >> bit) & 1) add(later, scores[order[place]], -1);
    }
  }
  return counts;
}
