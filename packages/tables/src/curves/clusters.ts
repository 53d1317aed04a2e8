import type { Warn } from '@surv/core';
import { counted } from '@surv/core/authoring';
import { FEW_CLUSTERS } from '@surv/core/hazards';
import type { Sample } from './sample';

/** A curve's jackknife sees its own group's clusters alone, and their influences add up to 0. */
export function warnOfFewClusters({ groups, cluster }: Sample, warn: Warn): void {
  if (!cluster) return;
  const seen = groups.labels.map(() => new Set<number>());
  for (let row = 0; row < cluster.codes.length; row++) {
    const own = seen[groups.codes[row]];
    if (own.size < FEW_CLUSTERS) own.add(cluster.codes[row]);
  }
  const fewest = seen.reduce((least, { size }) => Math.min(least, size), FEW_CLUSTERS);
  if (fewest === FEW_CLUSTERS) return;
  const label = groups.labels[seen.findIndex(({ size }) => size === fewest)];
  const effect = fewest === 1 ? 'are 0 and mean nothing' : 'tend to be too small';
  warn(
    'few-clusters',
    `The curve ${label} rests on ${counted(fewest, 'cluster')}, so its robust standard errors ${effect}.`,
  );
}
