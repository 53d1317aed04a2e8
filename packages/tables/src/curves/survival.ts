import { productLimit } from '@surv/core/hazards';
import { dot } from '@surv/core/linalg';
import type { Counts } from './counts';
import { greenwood, greenwoodTerms } from './greenwood';
import { clusteredVariance, clusteredVariances, influenceOf } from './influence';

export interface Curve {
  counts: Counts;
  robust: boolean;
  survival: Float64Array;
  /** Of the survival itself; NaN where that is 0. */
  se: Float64Array;
}

/** The change in -log S at a time for one more event: 1 / (n - d). */
export function sensitivity({ survivors }: Counts, set: number): number {
  return survivors[set] > 0 ? 1 / survivors[set] : 0;
}

export function estimateCurve(counts: Counts, robust: boolean): Curve {
  const survival = productLimit(counts.sets, counts);
  const logVariance = robust
    ? clusteredVariances(
        counts,
        influenceOf(counts, (set) => sensitivity(counts, set)),
      )
    : greenwood(counts.sets, counts);
  return {
    counts,
    robust,
    survival,
    se: survival.map((value, k) => (value > 0 ? value * Math.sqrt(logVariance[k]) : NaN)),
  };
}

/**
 * The standard error of any summary of the curves whose slope in the step of -log S at each time is
 * `slopes`: a survival, an area, or a difference of two. Clusters may span the groups.
 */
export function summarySe({ counts, robust }: Curve, slopes: Float64Array): number {
  if (!robust)
    return Math.sqrt(
      dot(
        slopes.map((slope) => slope * slope),
        greenwoodTerms(counts),
      ),
    );
  const influence = influenceOf(counts, (set) => slopes[set] * sensitivity(counts, set));
  return Math.sqrt(clusteredVariance(counts, influence));
}
