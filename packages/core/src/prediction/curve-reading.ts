import { curveLimit, type ConfType } from '../hazards/product-limit/limits';
import { LEVEL_TOLERANCE, stepArea, stepQuantile } from '../hazards/product-limit/step-curve';
import { findPositiveRoot } from '../optimize';
import { integrate } from '../quadrature';
import type { Curves } from './curves';

interface Limit {
  z: number;
  confType: ConfType;
}

/** A limit of survival, from the cumulative hazard and its standard error. */
function survivalLimit(hazard: number, se: number, { z, confType }: Limit): number {
  const survival = Math.exp(-hazard);
  return curveLimit(survival, survival * se, z, confType);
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

/**
 * Moves on from the step `from` while a limit is sure to stay above `level`. At a given error no limit has
 * a minimum between two hazards, so a stretch is judged by its ends, at the worst error that it can have.
 */
function skipAhead(
  curves: Curves,
  unit: number,
  steps: Float64Array,
  from: number,
  level: number,
  limit: Limit,
): number {
  if (!curves.errorChange || curves.limit) return from;
  let se = hazardSe(curves, unit, steps[from]);
  let hazard = curves.cumulativeHazard(unit, steps[from]);
  let height = survivalLimit(hazard, se, limit);
  for (let stride = steps.length >> 3; stride > 1 && from < steps.length - 1;) {
    const to = Math.min(from + stride, steps.length - 1);
    const change = curves.errorChange(unit, steps[from], steps[to]);
    const worst = Math.max(se - Math.sign(limit.z) * change, 0);
    const later = curves.cumulativeHazard(unit, steps[to]);
    const lowest = survivalLimit(later, worst, limit);
    const [length, fall] = [to - from, height - lowest];
    const isClear = lowest > level && survivalLimit(hazard, worst, limit) > level;
    if (isClear) {
      se = hazardSe(curves, unit, steps[(from = to)]);
      height = survivalLimit((hazard = later), se, limit);
    }
    // The next stride aims a little short of the level, at the pace of this one.
    const share = (0.9 * (height - level)) / fall || 0.5;
    stride = Math.floor(length * Math.min(Math.max(share, 1 / 32), isClear ? 2 : 0.6));
  }
  return from;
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
  limit?: Limit,
): number {
  const survivalAt = (time: number) => {
    const hazard = curves.cumulativeHazard(unit, time);
    if (!limit) return Math.exp(-hazard);
    return (
      curves.limit?.(unit, time, limit.z) ??
      survivalLimit(hazard, hazardSe(curves, unit, time), limit)
    );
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
  const level = 1 - prob + 2 * LEVEL_TOLERANCE;
  const from = limit && limit.z < 0 ? 0 : firstStepReaching(curves, unit, steps, -Math.log(level));
  const later = steps.subarray(limit ? skipAhead(curves, unit, steps, from, level, limit) : from);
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
