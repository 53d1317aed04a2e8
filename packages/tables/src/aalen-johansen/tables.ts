import { wald } from '@surv/core';
import { dfOf } from '../curves/clusters';
import { type Counts, ofGroup } from '../curves/counts';
import type { Limits } from '../curves/options';
import { errorCells, errorColumns, pointsAt, stackTables } from '../curves/tables';
import { type Incidence, timeLost } from './incidence';
import type { VarianceMethod } from './variance';

export interface CauseCurve extends Incidence {
  cause: number | string;
  se: Float64Array;
}

export function curveTable(
  { sample, sets, atRisk }: Counts,
  curves: readonly CauseCurve[],
  limits: Limits,
) {
  const parts = sample.groups.labels.flatMap((stratum, group) =>
    curves.map(({ cause, events, estimate, se }) => {
      const own = (column: Float64Array) => ofGroup(sets, column, group);
      const counts = { time: own(sets.times), atRisk: own(atRisk), events: own(events) };
      return {
        stratum,
        cause,
        ...counts,
        cumulativeIncidence: own(estimate),
        ...errorColumns(own(estimate), own(se), limits, dfOf(sample, group)),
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
  return pointsAt(counts, times).flatMap((points) =>
    curves.flatMap(({ cause, estimate, se }) =>
      points.map(({ group, stratum, time, atRisk, set }) => {
        const [cumulativeIncidence, error] = set < 0 ? [0, 0] : [estimate[set], se[set]];
        return {
          stratum,
          cause,
          time,
          atRisk,
          cumulativeIncidence,
          ...errorCells(cumulativeIncidence, error, limits, dfOf(counts.sample, group)),
        };
      }),
    ),
  );
}

export function timeLostTable(
  { sample }: Counts,
  curves: readonly CauseCurve[],
  method: VarianceMethod,
  tau: number,
  level: number,
) {
  return sample.groups.labels.flatMap((stratum, group) =>
    curves.map((curve) => {
      const lost = timeLost(curve, group, tau);
      const { estimate, se, lower, upper } = wald(
        lost.area,
        Math.sqrt(method.total(curve, lost)),
        level,
        dfOf(sample, group),
      );
      return { stratum, cause: curve.cause, tau, estimate, se, lower, upper };
    }),
  );
}
