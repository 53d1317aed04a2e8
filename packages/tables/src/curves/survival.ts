import { productLimit } from '@surv/core/hazards';
import { dot, multiplyInPlace } from '@surv/core/linalg';
import { type Counts, ofGroup } from './counts';
import { greenwood, greenwoodTerms } from './greenwood';
import { influenceOf, type SummaryVariances, summaryVariances } from './influence';
import { runningVariances } from './running-variances';

export interface Curve {
  counts: Counts;
  robust: boolean;
  survival: Float64Array;
  /** Of the survival itself; NaN where that is 0. */
  se: Float64Array;
}

/** The change in -log S at each time for one more event: 1 / (n - d). */
function sensitivities({ survivors }: Counts): Float64Array {
  const changes = new Float64Array(survivors.length);
  for (let k = 0; k < changes.length; k++) if (survivors[k] > 0) changes[k] = 1 / survivors[k];
  return changes;
}

/** Turns the variances of log S into the errors of S. */
function intoErrors(variances: Float64Array, survival: Float64Array): Float64Array {
  for (let k = 0; k < variances.length; k++)
    variances[k] = survival[k] > 0 ? survival[k] * Math.sqrt(variances[k]) : NaN;
  return variances;
}

export function estimateCurve(counts: Counts, robust: boolean): Curve {
  const survival = productLimit(counts.sets, counts);
  const variances = robust
    ? runningVariances(counts)(influenceOf(counts, sensitivities(counts)))
    : greenwood(counts.sets, counts);
  return { counts, robust, survival, se: intoErrors(variances, survival) };
}

/** The variances of a summary of each curve, such as a survival or an area, whose slope in each step of -log S is `slopes`. */
export function variancesOf({ counts, robust }: Curve, slopes: Float64Array): SummaryVariances {
  if (robust)
    return summaryVariances(
      counts,
      influenceOf(counts, multiplyInPlace(sensitivities(counts), slopes)),
    );
  const terms = multiplyInPlace(greenwoodTerms(counts), slopes);
  const own = Float64Array.from(counts.sample.groups.labels, (_, group) =>
    dot(ofGroup(counts.sets, terms, group), ofGroup(counts.sets, slopes, group)),
  );
  return { own, withFirst: new Float64Array(own.length) };
}

/** The standard error of a later group's summary times `later`, less the first group's times `first`. */
export function contrastSe(
  { own, withFirst }: SummaryVariances,
  group: number,
  later = 1,
  first = 1,
): number {
  const variance =
    later ** 2 * own[group] + first ** 2 * own[0] - 2 * later * first * withFirst[group];
  return Math.sqrt(Math.max(variance, 0));
}
