import { wald } from '@surv/core';
import { stepQuantile } from '@surv/core/hazards';
import { comparisonDf } from '../curves/clusters';
import { type Counts, lastAtOrBefore, ofGroup } from '../curves/counts';
import type { Limits } from '../curves/options';
import { contrastSe, type Curve, variancesOf } from '../curves/survival';
import { survivalLimits, type SurvivalSteps } from '../curves/survival-limits';
import { countColumns, pointsAt } from '../curves/tables';

const SIDES = [-1, 1];

export function curveTable(counts: Counts, steps: SurvivalSteps, limits: Limits) {
  const { survival, se } = steps;
  const [lower, upper] = SIDES.map((side) => {
    const ends = new Float64Array(survival.length);
    for (let group = 0; group < counts.sample.groups.count; group++)
      survivalLimits(steps, group, side, limits).all(ofGroup(steps, ends, group));
    return ends;
  });
  return { ...countColumns(counts), survival, se, lower, upper };
}

function valueAt({ counts, survival, se }: Curve, group: number, time: number) {
  const set = lastAtOrBefore(counts.sets, group, time + counts.sample.tolerance);
  return set < 0 ? { set, survival: 1, se: 0 } : { set, survival: survival[set], se: se[set] };
}

export function atTable(
  counts: Counts,
  steps: SurvivalSteps,
  times: readonly number[],
  limits: Limits,
) {
  return pointsAt(counts, times).flatMap((points, group) => {
    const ends = SIDES.map((side) => survivalLimits(steps, group, side, limits));
    return points.map(({ stratum, time, atRisk, set }) => {
      const [survival, se] = set < 0 ? [1, 0] : [steps.survival[set], steps.se[set]];
      const [lower, upper] = ends.map(({ atTime }) => atTime(time, counts.sample.tolerance));
      return { stratum, time, atRisk, survival, se, lower, upper };
    });
  });
}

/** Each later group's survival minus the first's. */
export function differencesTable(curve: Curve, times: readonly number[], { level }: Limits) {
  const { sample, sets } = curve.counts;
  const atTimes = times.map((time) => {
    const values = sample.groups.labels.map((_, group) => valueAt(curve, group, time));
    const slopes = new Float64Array(sets.count);
    values.forEach(({ survival, set }, group) =>
      slopes.fill(survival, sets.stratumStarts[group], set + 1),
    );
    return { time, values, variances: variancesOf(curve, slopes) };
  });
  return sample.groups.labels.slice(1).flatMap((stratum, index) => {
    const df = comparisonDf(sample, index + 1);
    return atTimes.map(({ time, values, variances }) => {
      const [first, later] = [values[0], values[index + 1]];
      const se = Number.isNaN(first.se + later.se) ? NaN : contrastSe(variances, index + 1);
      return { stratum, time, ...wald(later.survival - first.survival, se, level, df) };
    });
  });
}

/** Limits are the same quantiles of the limit curves (Brookmeyer and Crowley 1982). */
export function quantilesTable(
  { sets, sample }: Counts,
  steps: SurvivalSteps,
  probs: readonly number[],
  limits: Limits,
) {
  return sample.groups.labels.flatMap((stratum, group) => {
    const [times, values] = [sets.times, steps.survival].map((column) =>
      ofGroup(sets, column, group),
    );
    const limit = (side: number) => {
      const { atStep } = survivalLimits(steps, group, side, limits);
      return (step: number) => atStep(sets.stratumStarts[group] + step);
    };
    return probs.map((prob) => {
      const find = (curveAt: (step: number) => number) =>
        stepQuantile(times, curveAt, prob, times[times.length - 1]);
      return {
        stratum,
        prob,
        estimate: find((step) => values[step]),
        lower: find(limit(-1)),
        upper: find(limit(1)),
      };
    });
  });
}
