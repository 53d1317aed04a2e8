import { curveLimit, type ConfType } from '../hazards/product-limit/limits';
import { LEVEL_TOLERANCE, stepArea, stepQuantile } from '../hazards/product-limit/step-curve';
import { findPositiveRoot } from '../optimize';
import { integrate } from '../quadrature';
import type { Curves } from './curves';

/** A limit of survival at a point whose cumulative hazard and its standard error are known. */
export function survivalLimit(
  curves: Curves,
  point: { unit: number; time: number; hazard: number; se: number },
  z: number,
  confType: ConfType,
): number {
  if (curves.limit) return curves.limit(point.unit, point.time, z);
  const survival = Math.exp(-point.hazard);
  return curveLimit(survival, survival * point.se, z, confType);
}

export function hazardSe(curves: Curves, unit: number, time: number): number {
  return curves.variance ? Math.sqrt(Math.max(curves.variance(unit, time), 0)) : NaN;
}

/** The first of the steps at which the cumulative hazard reaches `target`; their count if none. */
export function firstStepReaching(
  curves: Curves,
  unit: number,
  steps: Float64Array,
  target: number,
): number {
  let [low, high] = [0, steps.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (curves.cumulativeHazard(unit, steps[middle]) >= target) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** A starting point for the search along a smooth curve. */
export function typicalTime(lastTime: number): number {
  return lastTime > 0 && lastTime < Infinity ? lastTime : 1;
}

/** The time by which the share `prob` has had the event, on the curve or, with `z`, on a limit of it. */
export function curveQuantile(
  curves: Curves,
  unit: number,
  prob: number,
  lastTime: number,
  limit?: { z: number; confType: ConfType },
): number {
  const point = { unit, time: 0, hazard: 0, se: 0 };
  const survivalAt = (time: number) => {
    point.time = time;
    point.hazard = curves.cumulativeHazard(unit, time);
    if (!limit) return Math.exp(-point.hazard);
    point.se = hazardSe(curves, unit, time);
    return survivalLimit(curves, point, limit.z, limit.confType);
  };
  const steps = curves.steps?.(unit);
  if (!steps) {
    // Far out, a limit of a curve at 0 is undefined; it lies below any quantile.
    const gap = (time: number) => 1 - prob - (survivalAt(time) || 0);
    // An outcome on the whole line can have a quantile below 0.
    const side = 1 - prob > survivalAt(0) ? -1 : 1;
    const time = side * findPositiveRoot((size) => side * gap(side * size), typicalTime(lastTime));
    return Number.isFinite(time) ? time : NaN;
  }
  // Neither the curve nor its upper limit can get there before the curve does.
  const from =
    limit && limit.z < 0
      ? 0
      : firstStepReaching(curves, unit, steps, -Math.log(1 - prob + 2 * LEVEL_TOLERANCE));
  const later = steps.subarray(from);
  return stepQuantile(later, (step) => survivalAt(later[step]), prob, lastTime);
}

/** The area under the survival curve from 0 to `tau`. */
export function curveArea(curves: Curves, unit: number, tau: number, lastTime: number): number {
  const survivalAt = (time: number) => Math.exp(-curves.cumulativeHazard(unit, time));
  const steps = curves.steps?.(unit);
  if (steps) return stepArea(steps, (step) => survivalAt(steps[step]), 0, tau);
  // In doubling pieces, so that a curve that is spent long before `tau` is not stepped over.
  let area = 0;
  for (
    let from = 0, to = Math.min(tau, typicalTime(lastTime)) / 1024;
    from < tau;
    from = to, to = Math.min(2 * to, tau)
  ) {
    area += integrate(survivalAt, from, to);
  }
  return area;
}
