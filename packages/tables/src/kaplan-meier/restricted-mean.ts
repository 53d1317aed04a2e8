import { wald } from '@surv/core';
import { dfOf } from '../curves/clusters';
import { type Curve, summarySe } from '../curves/survival';

export interface RestrictedMeans {
  tau: number;
  means: number[];
  /** The area from each time to tau, which is the slope of its group's mean in that step. */
  tails: Float64Array;
}

/** The area under each curve from `startTime` to `tau`. */
export function restrictedMeans(
  { counts, survival }: Curve,
  startTime: number,
  tau: number,
): RestrictedMeans {
  const { times, stratumStarts } = counts.sets;
  const tails = new Float64Array(times.length);
  const means = counts.sample.groups.labels.map((_, group) => {
    let [area, edge] = [0, tau];
    for (let k = stratumStarts[group + 1] - 1; k >= stratumStarts[group]; k--) {
      if (times[k] >= tau) continue;
      area += survival[k] * (edge - times[k]);
      tails[k] = area;
      edge = times[k];
    }
    return area + edge - startTime;
  });
  return { tau, means, tails };
}

/** The standard error of a sum of the means of some groups, each times a factor. */
function combinedSe(
  curve: Curve,
  { tails }: RestrictedMeans,
  factors: [group: number, factor: number][],
): number {
  const { stratumStarts } = curve.counts.sets;
  const slopes = new Float64Array(tails.length);
  for (const [group, factor] of factors) {
    for (let k = stratumStarts[group]; k < stratumStarts[group + 1]; k++)
      slopes[k] = factor * tails[k];
  }
  return summarySe(curve, slopes);
}

export function restrictedMeanTable(curve: Curve, areas: RestrictedMeans, level: number) {
  return curve.counts.sample.groups.labels.map((stratum, group) => {
    const { estimate, se, lower, upper } = wald(
      areas.means[group],
      combinedSe(curve, areas, [[group, 1]]),
      level,
      dfOf(curve.counts.sample, group),
    );
    return { stratum, tau: areas.tau, estimate, se, lower, upper };
  });
}

/** Each later group against the first. A ratio is tested on the log scale, which its `se` is on. */
export function contrastsTable(curve: Curve, areas: RestrictedMeans, level: number) {
  const [first, ...others] = areas.means;
  return others.flatMap((later, index) => {
    const group = index + 1;
    const stratum = curve.counts.sample.groups.labels[group];
    const df = dfOf(curve.counts.sample, 0, group);
    const difference = wald(
      later - first,
      combinedSe(curve, areas, [
        [group, 1],
        [0, -1],
      ]),
      level,
      df,
    );
    const log = wald(
      Math.log(later / first),
      combinedSe(curve, areas, [
        [group, 1 / later],
        [0, -1 / first],
      ]),
      level,
      df,
    );
    const ratio = {
      ...log,
      estimate: later / first,
      lower: Math.exp(log.lower),
      upper: Math.exp(log.upper),
    };
    return [
      { stratum, measure: 'difference', ...difference },
      { stratum, measure: 'ratio', ...ratio },
    ];
  });
}
