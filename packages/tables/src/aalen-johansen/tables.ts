import { wald } from '@surv/core';
import { dfOf } from '../curves/clusters';
import { type Counts, ofGroup, type TimeGrid } from '../curves/counts';
import type { Limits } from '../curves/options';
import { complement, survivalLimits, type SurvivalSteps } from '../curves/survival-limits';
import { pointsAt, stackTables } from '../curves/tables';
import { type Incidence, timeLost } from './incidence';
import type { VarianceMethod } from './variance';

export interface CauseCurve extends Incidence {
  cause: number | string;
  se: Float64Array;
  early?: readonly Float64Array[];
}

/** 1 less an incidence, which takes its intervals as a survival curve does. */
export function complementOf(
  { times, stratumStarts, df }: TimeGrid & { df?: Float64Array },
  { estimate, se, early }: Pick<CauseCurve, 'estimate' | 'se' | 'early'>,
): SurvivalSteps {
  return {
    times,
    stratumStarts,
    df,
    se,
    early,
    survival: complement(estimate),
    complement: true,
  };
}

/** The upper end of the complement gives the lower of the incidence. */
const SIDES = [1, -1];

export function curveTable(
  { sample, sets, atRisk }: Counts,
  curves: readonly CauseCurve[],
  limits: Limits,
) {
  const steps = curves.map((curve) => complementOf({ ...sets, df: sample.df }, curve));
  const parts = sample.groups.labels.flatMap((stratum, group) =>
    curves.map(({ cause, events, estimate, se }, k) => {
      const [lower, upper] = SIDES.map((side) =>
        complement(survivalLimits(steps[k], group, side, limits).all()),
      );
      const own = (column: Float64Array) => ofGroup(sets, column, group);
      const counts = { time: own(sets.times), atRisk: own(atRisk), events: own(events) };
      return {
        stratum,
        cause,
        ...counts,
        cumulativeIncidence: own(estimate),
        se: own(se),
        lower,
        upper,
      };
    }),
  );
  return stackTables(parts);
}

export function atTable(
  counts: Counts,
  curves: readonly CauseCurve[],
  times: readonly number[],
  limits: Limits,
) {
  const { sets, sample } = counts;
  const steps = curves.map((curve) => complementOf({ ...sets, df: sample.df }, curve));
  return pointsAt(counts, times).flatMap((points, group) =>
    curves.flatMap(({ cause, estimate, se }, k) => {
      const ends = SIDES.map((side) => survivalLimits(steps[k], group, side, limits));
      return points.map(({ stratum, time, atRisk, set }) => {
        const [cumulativeIncidence, error] = set < 0 ? [0, 0] : [estimate[set], se[set]];
        const [lower, upper] = ends.map(({ atTime }) => 1 - atTime(time, sample.tolerance));
        return { stratum, cause, time, atRisk, cumulativeIncidence, se: error, lower, upper };
      });
    }),
  );
}

export function timeLostTable(
  { sample }: Counts,
  curves: readonly CauseCurve[],
  method: VarianceMethod,
  tau: number,
  level: number,
) {
  const losses = curves.map((curve) => {
    const lost = timeLost(curve, tau);
    return { cause: curve.cause, areas: lost.areas, variances: method.totals(curve, lost) };
  });
  return sample.groups.labels.flatMap((stratum, group) =>
    losses.map(({ cause, areas, variances }) => {
      const { estimate, se, lower, upper } = wald(
        areas[group],
        Math.sqrt(variances[group]),
        level,
        dfOf(sample, group),
      );
      return { stratum, cause, tau, estimate, se, lower, upper };
    }),
  );
}
