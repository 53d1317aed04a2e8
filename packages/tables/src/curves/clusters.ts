import type { Warn } from '@surv/core';
import { AMPLE_DF, counted, effectiveCount, meanLikeCorrection } from '@surv/core/authoring';
import { FEW_CLUSTERS, subjectWeights } from '@surv/core/hazards';
import { sum, sumByGroup, take } from '@surv/core/linalg';
import { bucketRows } from '@surv/core/risk-sets';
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

/** Each group's rows, and its clusters numbered from 0. Without `cluster()` each row is one. */
function clustersOfGroups({ groups, cluster }: Sample) {
  const { order, starts } = bucketRows(groups.codes, groups.count);
  const places = new Int32Array(cluster?.count ?? order.length);
  return groups.labels.map((_, group) => {
    const rows = order.subarray(starts[group], starts[group + 1]);
    const codes = cluster ? take(cluster.codes, rows) : rows.slice();
    const units: number[] = [];
    for (let place = 0; place < codes.length; place++) {
      const unit = codes[place];
      if (units[places[unit]] !== unit) places[unit] = units.push(unit) - 1;
      codes[place] = places[unit];
    }
    const weigh = (weights: Float64Array) => sumByGroup(take(weights, rows), codes, units.length);
    return { rows, codes, units, weigh };
  });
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
  if (classical) return sample;
  const parts = clustersOfGroups(sample);
  // Counting each subject once is dear, and cannot matter to so many.
  if (parts.every(({ weigh }) => effectiveCount(weigh(sample.weights)) >= 10 * AMPLE_DF))
    return sample;
  const weights = subjectWeights(sample, sample);
  const df = new Float64Array(parts.length).fill(Infinity);
  const inflation = new Float64Array(weights.length).fill(1);
  const clusterWeights = parts.map(({ rows, codes, units, weigh }, group) => {
    const few = meanLikeCorrection({ codes, count: units.length }, take(weights, rows));
    df[group] = few?.df ?? Infinity;
    if (few && few.df > 1 + 1e-9)
      rows.forEach((row, place) => (inflation[row] = few.factors[codes[place]]));
    return new Map(Array.from(weigh(weights), (weight, place) => [units[place], weight]));
  });
  return df.every((own) => own === Infinity)
    ? sample
    : { ...sample, df, inflation, clusterWeights };
}

/** The degrees of freedom of one group's curve. */
export function dfOf({ df }: Sample, group: number): number {
  return df?.[group] ?? Infinity;
}

/**
 * Those of a comparison of a group with the first: (sum a)^2 / sum a^2, where a cluster's share a of the variance is
 * its weight in each of the two over the square of that group's. Five clusters in each group thus give 10, not 5.
 */
export function comparisonDf(sample: Sample, group: number): number {
  const least = Math.min(dfOf(sample, 0), dfOf(sample, group));
  if (!sample.clusterWeights || least === Infinity || least < 1 + 1e-9) return least;
  const shares = new Map<number, number>();
  for (const weights of [sample.clusterWeights[0], sample.clusterWeights[group]]) {
    const whole = sum([...weights.values()]);
    for (const [unit, weight] of weights)
      shares.set(unit, (shares.get(unit) ?? 0) + weight / whole ** 2);
  }
  return effectiveCount(Float64Array.from(shares.values()));
}

export function describeClusters({ df }: Sample): string[] {
  if (!df) return [];
  const least = counted(Math.round(df.reduce((a, b) => Math.min(a, b))), 'effective cluster');
  return [
    `A group rests on about ${least}, so its variance is corrected for that, and its intervals use Student's t.`,
  ];
}
