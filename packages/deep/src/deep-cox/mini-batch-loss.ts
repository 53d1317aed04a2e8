import type { Outcome } from '@surv/core';
import { take, zeros } from '@surv/core/linalg';
import { bucketRows, type Groups, sortedOrder } from '@surv/core/risk-sets';
import { exponentiate } from '../engine/exponential';
import type { RowLoss } from '../shared/linear-model';

/** The sum of count times log value. Single values are multiplied up while that is safe, since a log costs far more. */
function sumOfLogs(values: Float64Array, counts: Float64Array, length: number): number {
  let total = 0;
  let product = 1;
  for (let k = 0; k < length; k++) {
    // Rows without events come at random, so a branch on them would be mispredicted.
    const next = product * (counts[k] * values[k] + (1 - counts[k]));
    if (counts[k] <= 1 && next > 1e-100 && next < 1e100) product = next;
    else {
      total += Math.log(product) + counts[k] * Math.log(values[k]);
      product = 1;
    }
  }
  return total + Math.log(product);
}

/** By stratum, and then by falling time, so that risk sets only grow. */
export function byFallingTime(
  { time }: Outcome<'right'>,
  rows: Int32Array,
  strata?: Groups,
): Int32Array {
  // Tied rows stand in one order, whatever order they came in.
  const rising = rows.toSorted();
  const falling = take(rising, sortedOrder(take(time, rising))).reverse();
  if (!strata) return falling;
  return take(falling, bucketRows(take(strata.codes, falling), strata.count).order);
}

/**
 * Minus the log partial likelihood of a training step, by Breslow's rule. Each step has new risk sets, among the
 * rows of its batch and within `strata`. Those stand `byFallingTime`, so nothing is sorted or laid out.
 */
export function miniBatchLoss({ time, status }: Outcome<'right'>, strata?: Groups): RowLoss {
  const codes = strata?.codes;
  // The last row of each risk set holds its events and the sum of its weights; the others, 0 events.
  const [weights, events, totals] = zeros(time.length, 3);
  return ({ rows, count }, values, gradient) => {
    let largest = -Infinity;
    for (let k = 0; k < count; k++) if (values[k] > largest) largest = values[k];
    let loss = 0;
    for (let k = 0; k < count; k++) loss -= status[rows[k]] * (weights[k] = values[k] - largest);
    exponentiate(weights.subarray(0, count));
    for (let k = 0, total = 0, failed = 0; k < count; k++) {
      const row = rows[k];
      const endsStratum =
        k + 1 === count || (codes !== undefined && codes[rows[k + 1]] !== codes[row]);
      const endsSet = endsStratum || time[rows[k + 1]] !== time[row];
      totals[k] = total += weights[k];
      failed += status[row];
      events[k] = endsSet ? failed : 0;
      if (endsSet) failed = 0;
      if (endsStratum) total = 0;
    }
    for (let k = count - 1, hazard = 0; k >= 0; k--) {
      if (totals[k] > 0) hazard += events[k] / totals[k];
      gradient[k] = hazard * weights[k] - status[rows[k]];
      if (codes !== undefined && k > 0 && codes[rows[k - 1]] !== codes[rows[k]]) hazard = 0;
    }
    loss += sumOfLogs(totals, events, count);
    // A risk set whose weights all underflow would otherwise pass for a perfect fit.
    return loss > -Infinity ? loss : NaN;
  };
}
