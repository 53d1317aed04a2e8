import { wald } from '@surv/core';
import { criticalValue } from '@surv/core/distributions';
import { curveLimit, stepQuantile } from '@surv/core/hazards';
import { lastAtOrBefore, ofGroup } from '../curves/counts';
import type { Limits } from '../curves/options';
import { type Curve, summarySe } from '../curves/survival';
import { countColumns, errorCells, errorColumns, pointsAt } from '../curves/tables';

export function curveTable({ counts, survival, se }: Curve, limits: Limits) {
  return { ...countColumns(counts), survival, ...errorColumns(survival, se, limits) };
}

function valueAt({ counts, survival, se }: Curve, group: number, time: number) {
  const set = lastAtOrBefore(counts.sets, group, time + counts.sample.tolerance);
  return set < 0 ? { set, survival: 1, se: 0 } : { set, survival: survival[set], se: se[set] };
}

export function atTable(curve: Curve, times: readonly number[], limits: Limits) {
  return pointsAt(curve.counts, times)
    .flat()
    .map(({ group, stratum, time, atRisk }) => {
      const { survival, se } = valueAt(curve, group, time);
      return { stratum, time, atRisk, survival, ...errorCells(survival, se, limits) };
    });
}

/** Each later group's survival minus the first's. */
export function differencesTable(curve: Curve, times: readonly number[], { level }: Limits) {
  const { sample, sets } = curve.counts;
  return sample.groups.labels.slice(1).flatMap((stratum, index) =>
    times.map((time) => {
      const [first, later] = [0, index + 1].map((group) => valueAt(curve, group, time));
      const slopes = new Float64Array(sets.count)
        .fill(first.survival, 0, first.set + 1)
        .fill(-later.survival, sets.stratumStarts[index + 1], later.set + 1);
      const se = Number.isNaN(first.se + later.se) ? NaN : summarySe(curve, slopes);
      return { stratum, time, ...wald(later.survival - first.survival, se, level) };
    }),
  );
}

/** Limits are the same quantiles of the limit curves (Brookmeyer and Crowley 1982). */
export function quantilesTable(
  { counts, survival, se }: Curve,
  probs: readonly number[],
  { level, confType }: Limits,
) {
  const { sets, sample } = counts;
  const z = criticalValue(level);
  return sample.groups.labels.flatMap((stratum, group) => {
    const [times, values, errors] = [sets.times, survival, se].map((column) =>
      ofGroup(sets, column, group),
    );
    const limit = (signed: number) => (step: number) =>
      curveLimit(values[step], errors[step], signed, confType);
    return probs.map((prob) => {
      const find = (curveAt: (step: number) => number) =>
        stepQuantile(times, curveAt, prob, times[times.length - 1]);
      return {
        stratum,
        prob,
        estimate: find((step) => values[step]),
        lower: find(limit(-z)),
        upper: find(limit(z)),
      };
    });
  });
}
