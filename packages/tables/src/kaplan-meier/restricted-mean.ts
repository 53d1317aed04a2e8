import { wald } from '@surv/core';
import { comparisonDf, dfOf } from '../curves/clusters';
import type { SummaryVariances } from '../curves/influence';
import { contrastSe, type Curve, variancesOf } from '../curves/survival';

export interface RestrictedMeans {
  tau: number;
  means: number[];
  variances: SummaryVariances;
}

/** The area under each curve from `startTime` to `tau`. */
export function restrictedMeans(curve: Curve, startTime: number, tau: number): RestrictedMeans {
  const { counts, survival } = curve;
  const { times, stratumStarts } = counts.sets;
  // The area from each time to tau is the slope of its group's mean in that step.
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
  return { tau, means, variances: variancesOf(curve, tails) };
}

export function restrictedMeanTable(curve: Curve, areas: RestrictedMeans, level: number) {
  return curve.counts.sample.groups.labels.map((stratum, group) => {
    const { estimate, se, lower, upper } = wald(
      areas.means[group],
      Math.sqrt(areas.variances.own[group]),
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
    const df = comparisonDf(curve.counts.sample, group);
    const difference = wald(later - first, contrastSe(areas.variances, group), level, df);
    const log = wald(
      Math.log(later / first),
      contrastSe(areas.variances, group, 1 / later, 1 / first),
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
