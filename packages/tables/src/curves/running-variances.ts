// The infinitesimal jackknife of a curve at every time at once.
import { zeros } from '@surv/core/linalg';
import { bucketRows, type Groups, runningSums } from '@surv/core/risk-sets';
import type { Counts } from './counts';
import { type Influence, isLone } from './influence';
import { influenceWeights } from './sample';

/**
 * Between its own entries and exits, a cluster's total T falls by its weight at risk e times a drift common to
 * all. So three sums follow all clusters: of T^2, of T e, and of e^2. These are their changes through the
 * entries just before each time, and through the exits just after it, by turns.
 */
class Changes {
  readonly squares: Float64Array;
  readonly products: Float64Array;
  readonly exposures: Float64Array;

  constructor(count: number) {
    [this.squares, this.products, this.exposures] = zeros(2 * count, 3);
  }

  clear(): void {
    for (const sums of [this.squares, this.products, this.exposures]) sums.fill(0);
  }

  /** A cluster's total gains `jump`, and its exposure `weight`. */
  add(turn: number, total: number, exposure: number, jump: number, weight: number): void {
    this.squares[turn] += jump * (2 * total + jump);
    this.products[turn] += (total + jump) * weight + jump * exposure;
    this.exposures[turn] += weight * (2 * exposure + weight);
  }
}

/** A row that is its own cluster has a total of 0 when it enters, so the rows can be taken in any order. */
function addRows(changes: Changes, counts: Counts, { jumps, drifts }: Influence): void {
  const { sample, sets, stops } = counts;
  const weights = influenceWeights(sample);
  const entry = sample.start && counts.sweep().sets.entry;
  const drift = runningSums(sets, drifts);
  for (let row = 0; row < stops.length; row++) {
    const first = entry ? entry[row] : sets.stratumStarts[sample.groups.codes[row]];
    const weight = weights[row];
    const total = weight * (drift[first] - drifts[first] - drift[stops[row]]);
    changes.add(2 * first, 0, 0, 0, weight);
    changes.add(2 * stops[row] + 1, total, weight, weight * jumps[row], -weight);
  }
}

/** The turns of the entries (2 row) and exits (2 row + 1), and these in the order of their turns. */
function turnsOf({ sweep, stops }: Counts) {
  const { entry, count } = sweep().sets;
  const turns = new Int32Array(2 * entry.length);
  for (let row = 0; row < entry.length; row++) {
    turns[2 * row] = 2 * entry[row];
    turns[2 * row + 1] = 2 * stops[row] + 1;
  }
  return { turns, order: bucketRows(turns, 2 * count).order };
}

function addClusters(
  changes: Changes,
  counts: Counts,
  { jumps, drifts }: Influence,
  { codes, count, turns, order }: Groups & ReturnType<typeof turnsOf>,
): void {
  const { sample, sets } = counts;
  const weights = influenceWeights(sample);
  const drift = runningSums(sets, drifts);
  // A cluster's total is intercept - exposure * drift. It starts afresh in each group.
  const [intercept, exposure] = zeros(count, 2);
  const lastGroup = new Int32Array(count);
  for (let place = 0; place < order.length; place++) {
    const turn = turns[order[place]];
    const row = order[place] >> 1;
    const unit = codes[row];
    if (lastGroup[unit] !== sample.groups.codes[row]) intercept[unit] = exposure[unit] = 0;
    lastGroup[unit] = sample.groups.codes[row];
    const isExit = turn & 1;
    const sofar = drift[turn >> 1] - (isExit ? 0 : drifts[turn >> 1]);
    const jump = isExit ? weights[row] * jumps[row] : 0;
    const weight = isExit ? -weights[row] : weights[row];
    changes.add(turn, intercept[unit] - exposure[unit] * sofar, exposure[unit], jump, weight);
    intercept[unit] += jump + weight * sofar;
    exposure[unit] += weight;
  }
}

/** For each influence it is given, the clusters' sum of squares at every time, in O(n). */
export function runningVariances(counts: Counts): (influence: Influence) => Float64Array {
  const { sample, sets } = counts;
  const changes = new Changes(sets.count);
  const clusters = sample.cluster && { ...sample.cluster, ...turnsOf(counts) };
  return (influence) => {
    changes.clear();
    if (clusters) addClusters(changes, counts, influence, clusters);
    else addRows(changes, counts, influence);
    const variances = new Float64Array(sets.count);
    for (let group = 0; group < sample.groups.count; group++) {
      const [first, end] = sets.stratumStarts.subarray(group, group + 2);
      if (isLone(sample, group)) variances.fill(NaN, first, end);
      else followSums(variances, changes, influence.drifts, first, end);
    }
    return variances;
  };
}

function followSums(
  variances: Float64Array,
  changes: Changes,
  drifts: Float64Array,
  first: number,
  end: number,
): void {
  let squares = 0;
  let products = 0;
  let exposures = 0;
  for (let turn = 2 * first; turn < 2 * end; turn++) {
    const step = turn & 1 ? drifts[turn >> 1] : 0;
    squares += step * (step * exposures - 2 * products) + changes.squares[turn];
    products += changes.products[turn] - step * exposures;
    exposures += changes.exposures[turn];
    variances[turn >> 1] = Math.max(squares, 0);
  }
}
