import { badOption, type Design, type Grouping, type Rows } from '@surv/core';
import { multiplyInPlace, sum, take, zeros } from '@surv/core/linalg';
import {
  countAtMost,
  denseRanks,
  type FollowUp,
  type Groups,
  sequence,
} from '@surv/core/risk-sets';

export type CurveDesign = Omit<Design<'right' | 'counting'>, 'outcomes'>;

/** The rows behind a set of curves, one curve for each group. */
export interface Sample extends FollowUp {
  readonly groups: Grouping;
  readonly weights: Float64Array;
  readonly cluster?: Groups;
  /** Whether a weight counts as that many independent rows in a jackknife, and not as one heavy row. */
  readonly frequencies?: boolean;
  /** With few clusters: what each row's influence is multiplied by, and each group's degrees of freedom. */
  readonly inflation?: Float64Array;
  readonly df?: Float64Array;
  /** With few clusters: for each group, the weight of the subjects of each of its clusters. */
  readonly clusterWeights?: readonly ReadonlyMap<number, number>[];
  /** A requested time this close to an observed one counts as equal to it. */
  readonly tolerance: number;
}

export function groupsOf({ groups, n }: Rows): Grouping {
  return groups ?? { codes: new Int32Array(n), count: 1, labels: ['all'] };
}

export function sampleOf(design: CurveDesign): Sample {
  const { outcome, weights, cluster, n } = design;
  const { start, time, status, tolerance } = outcome;
  return {
    start,
    time,
    status,
    tolerance,
    cluster,
    groups: groupsOf(design),
    weights: weights ?? new Float64Array(n).fill(1),
  };
}

export function takeSample(sample: Sample, rows: Int32Array): Sample {
  const { start, time, status, groups, weights, cluster, inflation } = sample;
  return {
    ...sample,
    start: start && take(start, rows),
    time: take(time, rows),
    status: take(status, rows),
    groups: { ...groups, codes: take(groups.codes, rows) },
    weights: take(weights, rows),
    inflation: inflation && take(inflation, rows),
    cluster: cluster && { ...cluster, codes: take(cluster.codes, rows) },
  };
}

/** What each row's influence is multiplied by before it is squared. */
export function influenceWeights({ weights, frequencies, inflation }: Sample): Float64Array {
  if (inflation) return multiplyInPlace(weights.slice(), inflation);
  return frequencies ? weights.map(Math.sqrt) : weights;
}

/** For an estimator whose variance is always the jackknife: whole weights without clusters are frequencies. */
export function jackknifeSample(design: CurveDesign): Sample {
  return { ...sampleOf(design), frequencies: design.weights && !design.needsRobust };
}

/** The rows that reach `startTime`. Every group must keep one. */
export function reaching(sample: Sample, startTime: number): Sample {
  const rows = sequence(sample.time.length).filter(
    (row) => sample.time[row] >= startTime - sample.tolerance,
  );
  const kept = takeSample(sample, rows);
  const present = new Set(kept.groups.codes);
  const lost = sample.groups.labels.find((_, group) => !present.has(group));
  if (lost !== undefined)
    throw badOption(
      'startTime',
      `is ${startTime}, which none of the rows of the group ${lost} reach`,
    );
  return kept;
}

/** 1 for a positive status, else 0. A comparison would be a branch, which events in no order make slow. */
export const isEvent = (status: number) => -status >>> 31;

function countEvents({ status }: Sample): number {
  let events = 0;
  for (let row = 0; row < status.length; row++) events += isEvent(status[row]);
  return events;
}

/** The counts of a result, when of `n` rows only those of the samples reach `startTime`. */
export function countsAfter(n: number, samples: readonly Sample[]) {
  return {
    events: sum(samples.map(countEvents)),
    removed: n - sum(samples.map(({ time }) => time.length)),
  };
}

/** Each group's rows and events, unweighted, and the time after `origin` for which those rows were followed. */
export function groupTotals({ start, time, status, groups }: Sample, origin = 0) {
  const [n, events, personTime] = [0, 1, 2].map(() => new Float64Array(groups.count));
  for (let row = 0; row < time.length; row++) {
    const group = groups.codes[row];
    n[group]++;
    if (status[row] > 0) events[group]++;
    personTime[group] += time[row] - Math.max(start ? start[row] : 0, origin);
  }
  return { n, events, personTime };
}

export function groupsTable(sample: Sample, origin = 0) {
  return { stratum: sample.groups.labels, ...groupTotals(sample, origin) };
}

/** For each of some times, which need not be observed ones, the weight at risk in each group. */
export function atRiskAt(
  { start, time, groups, weights, tolerance }: Sample,
  times: readonly number[],
): Float64Array[] {
  const { distinct: edges, ranks } = denseRanks(
    Float64Array.from(times, (when) => when - tolerance),
  );
  // From the last time back, a row joins at its stop and leaves at its start. Counting rows too keeps 0 exact.
  const [totals, members] = [0, 1].map(() => zeros(groups.count, edges.length + 1));
  for (let row = 0; row < time.length; row++) {
    const group = groups.codes[row];
    const last = countAtMost(edges, time[row]);
    const first = start ? countAtMost(edges, start[row]) : 0;
    if (first === last) continue;
    totals[last][group] += weights[row];
    totals[first][group] -= weights[row];
    members[last][group]++;
    members[first][group]--;
  }
  for (let k = edges.length - 1; k > 0; k--) {
    for (let group = 0; group < groups.count; group++) {
      members[k][group] += members[k + 1][group];
      totals[k][group] = members[k][group] > 0 ? totals[k][group] + totals[k + 1][group] : 0;
    }
  }
  return Array.from(ranks, (rank) => totals[rank + 1]);
}
