import type { Warn } from '@surv/core';
import { AMPLE_DF, counted, effectiveCount } from '@surv/core/authoring';
import { FEW_CLUSTERS, subjectWeights } from '@surv/core/hazards';
import { sum, take } from '@surv/core/linalg';
import { bucketRows, sequence } from '@surv/core/risk-sets';
import type { Sample } from './sample';

/** A curve's jackknife sees its own group's clusters alone, and their influences add up to 0. */
function warnOfFewClusters({ groups, cluster }: Sample, most: number, warn: Warn): void {
  if (!cluster) return;
  const seen = groups.labels.map(() => new Set<number>());
  for (let row = 0; row < cluster.codes.length; row++) {
    const own = seen[groups.codes[row]];
    if (own.size < most) own.add(cluster.codes[row]);
  }
  const fewest = seen.reduce((least, { size }) => Math.min(least, size), most);
  if (fewest === most) return;
  const label = groups.labels[seen.findIndex(({ size }) => size === fewest)];
  const effect = fewest === 1 ? 'cannot be found' : 'tend to be too small';
  warn(
    'few-clusters',
    `The group ${label} rests on ${counted(fewest, 'cluster')}, so its robust standard errors ${effect}.`,
  );
}

/** For each group its effective number of clusters, and for each row its cluster's share of the group's weight. */
function clusterShares({ groups, cluster }: Sample, weights: Float64Array) {
  const { codes, count } = cluster ?? { codes: sequence(weights.length), count: weights.length };
  const { order, starts } = bucketRows(groups.codes, groups.count);
  const [totals, shares] = [new Float64Array(count), new Float64Array(weights.length)];
  const df = Float64Array.from(groups.labels, (_, group) => {
    const rows = order.subarray(starts[group], starts[group + 1]);
    const whole = sum(take(weights, rows));
    for (const row of rows) totals[codes[row]] += weights[row];
    for (const row of rows) shares[row] = totals[codes[row]] / whole;
    const parts = new Float64Array(rows.length);
    rows.forEach((row, place) => ([parts[place], totals[codes[row]]] = [totals[codes[row]], 0]));
    return effectiveCount(parts);
  });
  return { df, shares };
}

/**
 * Corrects the jackknife of each curve that rests on under 50 effective clusters, as for a mean: a cluster
 * with the share h of its subjects has its influence divided by 1 - h, and t has 1 / sum h^2 degrees of freedom.
 */
export function allowForClusters(
  sample: Sample,
  { classical }: { classical: boolean },
  warn: Warn,
): Sample {
  warnOfFewClusters(sample, classical ? FEW_CLUSTERS : 2, warn);
  // Counting each subject once is dear, and cannot matter to so many.
  if (classical || clusterShares(sample, sample.weights).df.every((df) => df >= 10 * AMPLE_DF))
    return sample;
  const found = clusterShares(sample, subjectWeights(sample, sample));
  const df = found.df.map((own) => (own < AMPLE_DF - 1e-9 ? own : Infinity));
  if (df.every((own) => own === Infinity)) return sample;
  const isCorrected = (row: number) =>
    df[sample.groups.codes[row]] < Infinity && found.shares[row] < 1 - 1e-9;
  const inflation = found.shares.map((share, row) => (isCorrected(row) ? 1 / (1 - share) : 1));
  return { ...sample, df, inflation };
}

/** The degrees of freedom of a curve, or of a comparison of some; by default of all. */
export function dfOf({ df }: Sample, ...groups: number[]): number {
  return df
    ? (groups.length > 0 ? take(df, groups) : df).reduce((a, b) => Math.min(a, b))
    : Infinity;
}

export function describeClusters(sample: Sample): string[] {
  const least = counted(Math.round(dfOf(sample)), 'effective cluster');
  return sample.df
    ? [
        `A group rests on about ${least}, so its variance is corrected for that, and its intervals use Student's t.`,
      ]
    : [];
}
