import { divide, dot, sumByGroup } from '@surv/core/linalg';
import { bucketRows, sequence } from '@surv/core/risk-sets';
import type { Counts } from './counts';
import { influenceWeights, type Sample } from './sample';

/**
 * The infinitesimal jackknife. A row's influence on an estimate is its weight times: its jump, if
 * it has an event, less the drift at each time at which it is at risk.
 */
export interface Influence {
  /** For each row. */
  readonly jumps: Float64Array;
  /** For each time: the weighted mean of the jumps there over all who are at risk. */
  readonly drifts: Float64Array;
}

/** The influence on an estimate that moves by `perEvent` for one more event, at a time and of a cause. */
export function influenceOf(
  { sample, sets, atRisk }: Counts,
  perEvent: (set: number, status: number) => number,
): Influence {
  const jumps = new Float64Array(sets.failsAt.length);
  const totals = new Float64Array(sets.count);
  for (let row = 0; row < jumps.length; row++) {
    const set = sets.failsAt[row];
    if (set < 0) continue;
    jumps[row] = perEvent(set, sample.status[row]);
    totals[set] += sample.weights[row] * jumps[row];
  }
  return { jumps, drifts: divide(totals, atRisk) };
}

/** The influences of a group's one cluster add up to 0, so it has no variance to show. */
const isLone = ({ df }: Sample, group: number) => df !== undefined && df[group] < 1 + 1e-9;

/** The clusters' sum of squares after the last time. Without `cluster()` each row is a cluster. */
export function clusteredVariance({ sample, sweep }: Counts, { jumps, drifts }: Influence): number {
  const { cluster, groups, df } = sample;
  if (df && jumps.some((jump, row) => jump !== 0 && isLone(sample, groups.codes[row]))) return NaN;
  const weights = influenceWeights(sample);
  const byRow = sweep.spread(drifts);
  for (let row = 0; row < byRow.length; row++)
    byRow[row] = weights[row] * (jumps[row] - byRow[row]);
  const totals = cluster ? sumByGroup(byRow, cluster.codes, cluster.count) : byRow;
  return dot(totals, totals);
}

/**
 * The clusters' sum of squares at every time, in O(n). Between its own entries and exits a cluster's
 * total falls by its weight at risk times a drift common to all, so three sums follow all clusters.
 */
export function clusteredVariances(
  { sample, sets }: Counts,
  { jumps, drifts }: Influence,
): Float64Array {
  const weights = influenceWeights(sample);
  const { codes, count } = sample.cluster ?? {
    codes: sequence(weights.length),
    count: weights.length,
  };
  const entering = bucketRows(sets.entry, sets.count);
  const leaving = bucketRows(
    sets.exit.map((exit) => exit - 1),
    sets.count,
  );
  // A cluster's total is intercept - exposure * drift.
  const intercept = new Float64Array(count);
  const exposure = new Float64Array(count);
  const variances = new Float64Array(sets.count);
  let [drift, squares, products, exposureSquares] = [0, 0, 0, 0];

  function change(cluster: number, jump: number, weight: number): void {
    const total = intercept[cluster] - exposure[cluster] * drift;
    squares += jump * (2 * total + jump);
    products += (total + jump) * weight + jump * exposure[cluster];
    exposureSquares += weight * (2 * exposure[cluster] + weight);
    intercept[cluster] += jump + weight * drift;
    exposure[cluster] += weight;
  }

  for (let group = 0; group < sample.groups.count; group++) {
    const [first, end] = sets.stratumStarts.subarray(group);
    for (let k = first; k < end; k++) {
      for (let place = entering.starts[k]; place < entering.starts[k + 1]; place++) {
        change(codes[entering.order[place]], 0, weights[entering.order[place]]);
      }
      const step = drifts[k];
      squares += step * (step * exposureSquares - 2 * products);
      products -= step * exposureSquares;
      drift += step;
      for (let place = leaving.starts[k]; place < leaving.starts[k + 1]; place++) {
        const row = leaving.order[place];
        change(codes[row], weights[row] * jumps[row], -weights[row]);
      }
      variances[k] = isLone(sample, group) ? NaN : Math.max(squares, 0);
    }
    for (const row of leaving.order.subarray(leaving.starts[first], leaving.starts[end]))
      intercept[codes[row]] = exposure[codes[row]] = 0;
    drift = squares = products = exposureSquares = 0;
  }
  return variances;
}
