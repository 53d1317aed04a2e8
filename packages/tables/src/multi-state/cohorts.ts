import { badOption } from '@surv/core';
import { take } from '@surv/core/linalg';
import { bucketRows, sequence } from '@surv/core/risk-sets';
import { type Sample, takeSample } from '../curves/sample';
import type { Histories } from './histories';
import type { Cohort } from './occupation';

/** Each group from `startTime` on, or from its own earliest start. */
export function cohortsOf(
  whole: Sample,
  { states, from, to }: Histories,
  startTime?: number,
): Cohort[] {
  const { groups, tolerance } = whole;
  const { order, starts } = bucketRows(groups.codes, groups.count);
  return groups.labels.map((label, group) => {
    const members = order.subarray(starts[group], starts[group + 1]);
    const origin =
      startTime ?? (whole.start ? take(whole.start, members).reduce((a, b) => Math.min(a, b)) : 0);
    // Without a start, a row is at risk at time 0 itself.
    const rows =
      !whole.start && origin <= 0
        ? members
        : members.filter((row) => whole.time[row] > origin + tolerance);
    const sample = takeSample(whole, rows);
    const { start, time, status } = sample;
    // Under staggered entry the earliest entrant alone would otherwise decide the whole curve.
    const moves = time.filter((_, row) => status[row] > 0);
    const firstMove = (moves.length > 0 ? moves : time).reduce((a, b) => Math.min(a, b), Infinity);
    const isStarter = (entry: number, exit: number) =>
      startTime === undefined
        ? entry < firstMove && firstMove <= exit
        : entry <= origin + tolerance;
    const starters = sequence(rows.length).filter(
      (row) => !start || isStarter(start[row], time[row]),
    );
    if (starters.length === 0)
      throw badOption(
        'startTime',
        `is ${origin}, and nobody in the group ${label} is at risk just after it`,
      );
    return { sample, states, from: take(from, rows), to: take(to, rows), origin, starters };
  });
}
