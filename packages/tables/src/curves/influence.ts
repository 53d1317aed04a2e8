// The infinitesimal jackknife. A row's influence on an estimate is its weight times: its jump, if it has an
// event, less the drift at each time at which it is at risk. Without `cluster()` each row is a cluster.
import { divide, zeros } from '@surv/core/linalg';
import { bucketRows } from '@surv/core/risk-sets';
import type { Counts } from './counts';
import { influenceWeights, type Sample } from './sample';

export interface Influence {
  /** For each row. */
  readonly jumps: Float64Array;
  /** For each time: the weighted mean of the jumps there over all who are at risk. */
  readonly drifts: Float64Array;
}

/** The influence on an estimate that one more event at each time moves by `perEvent`, or if it is of a `cause`, by that one's. */
export function influenceOf(
  { sample: { status, weights }, stops, atRisk }: Counts,
  perEvent: Float64Array,
  cause = { status: 1, perEvent },
): Influence {
  const jumps = new Float64Array(stops.length);
  const totals = new Float64Array(atRisk.length);
  for (let row = 0; row < jumps.length; row++) {
    if (status[row] === 0) continue;
    jumps[row] = (status[row] === cause.status ? cause.perEvent : perEvent)[stops[row]];
    totals[stops[row]] += weights[row] * jumps[row];
  }
  return { jumps, drifts: divide(totals, atRisk) };
}

/** The influences of a group's one cluster add up to 0, so it has no variance to show. */
export const isLone = ({ df }: Sample, group: number) => df !== undefined && df[group] < 1 + 1e-9;

/** Of one summary of each group's curve. */
export interface SummaryVariances {
  own: Float64Array;
  /** The covariance with the first group's, which comes of clusters that span the two. */
  withFirst: Float64Array;
}

/** The clusters' sums of squares after the last time, group by group. */
export function summaryVariances(
  { sample, sweep }: Counts,
  { jumps, drifts }: Influence,
): SummaryVariances {
  const { cluster, groups } = sample;
  const weights = influenceWeights(sample);
  const drifted = sweep().spread(drifts);
  const { order, starts } = bucketRows(groups.codes, groups.count);
  const [own, withFirst] = zeros(groups.count, 2);
  const [first, later] = zeros(cluster?.count ?? weights.length, 2);
  for (let group = 0; group < groups.count; group++) {
    const totals = group === 0 ? first : later;
    const rows = order.subarray(starts[group], starts[group + 1]);
    for (const row of rows) {
      const unit = cluster ? cluster.codes[row] : row;
      totals[unit] += weights[row] * (jumps[row] - drifted[row]);
    }
    for (const row of rows) {
      const unit = cluster ? cluster.codes[row] : row;
      const influence = weights[row] * (jumps[row] - drifted[row]);
      own[group] += influence * totals[unit];
      withFirst[group] += influence * first[unit];
    }
    if (group > 0) for (const row of rows) later[cluster ? cluster.codes[row] : row] = 0;
    const isUnknown = isLone(sample, group) && rows.some((row) => jumps[row] !== 0);
    own[group] = isUnknown ? NaN : Math.max(own[group], 0);
  }
  return { own, withFirst };
}
