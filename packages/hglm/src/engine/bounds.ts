import { isFiniteIterate } from '@surv/core/optimize';
import { addScaled, largestSize, type Matrix } from '@surv/core/linalg';
import type { Bound } from '../terms/covariances';
import type { BfgsResult, Search } from './criterion';
import { type Model, thetaOf } from './model';

/** A scale parameter under this may be 0 but for the noise of the draws. */
const SMALL = 0.25;
/** Log dispersions, relative to the start. The least stands for 0, since below it the rows' weights cost too many digits. */
const [LEAST_DISPERSION, SMALL_DISPERSION] = [-16, -10];

function boundsAt({ terms }: Model, parameters: Float64Array): Bound[] {
  return terms.flatMap((term) =>
    term.covariance
      .bounds(thetaOf(term, parameters))
      .map((bound) => bound.map(([index, value]) => [term.firstParameter + index, value] as const)),
  );
}

/** The inverse Hessian of the other parameters, given one. */
function holding(inverse: Matrix, index: number): Matrix {
  const own = inverse[index];
  return inverse.map((column, j) => {
    const rest = column.slice();
    if (own[index] > 0) addScaled(rest, -own[j] / own[index], own);
    return j === index ? rest.fill(0) : rest.fill(0, index, index + 1);
  });
}

/** Moves to each boundary of a term nearby at which the criterion is no lower, and holds it there. */
export function* settleOnBounds(
  model: Model,
  from: BfgsResult,
  held: Set<number>,
): Search<BfgsResult> {
  let { at, inverse } = from;
  for (const bound of boundsAt(model, at.parameters)) {
    if (held.has(bound[0][0])) continue;
    const gaps = bound.map(([index, value]) => Math.abs(at.parameters[index] - value));
    const isSmall = largestSize(gaps) < SMALL;
    const errors = bound.map(([index], k) => gaps[k] && gaps[k] / Math.sqrt(inverse[index][index]));
    // Only the edge of a plateau can be far away and yet as high.
    if (!isSmall && bound[0][1] === 0 && largestSize(errors) > 1) continue;
    const parameters = at.parameters.slice();
    for (const [index, value] of bound) parameters[index] = value;
    const there = yield parameters;
    const allowance = at.noise + (isSmall ? (at.sampling?.error ?? 0) : 0);
    if (!isFiniteIterate(there) || there.value < at.value - allowance) continue;
    at = there;
    for (const [index] of bound) {
      held.add(index);
      inverse = holding(inverse, index);
    }
  }
  return { ...from, at, inverse };
}

/** The positions of the dispersions that may be on their way to 0. */
function smallDispersions({ firstDispersion }: Model, parameters: Float64Array): number[] {
  return [...parameters.keys()].filter(
    (index) => index >= firstDispersion && parameters[index] < SMALL_DISPERSION,
  );
}

/** When to stop a climb from `start`: one that followed a dispersion all the way to 0 would end in rounding error. */
export function meetsSmallDispersion(model: Model, start: Float64Array) {
  const { length } = smallDispersions(model, start);
  return (parameters: Float64Array) => smallDispersions(model, parameters).length > length;
}

/**
 * Where there are effects enough to fit every row, as with one row a place, the criterion levels off
 * as a dispersion falls to 0, and that may be its top. Otherwise its slope in the log dispersion
 * stays at a half for each row too many, whether it then turns at a tiny value or rises for ever.
 */
export function* settleDispersions(
  model: Model,
  from: BfgsResult,
  held: Set<number>,
): Search<BfgsResult> {
  let { at, inverse } = from;
  for (const index of smallDispersions(model, at.parameters)) {
    if (held.has(index)) continue;
    const near = yield at.parameters.with(index, LEAST_DISPERSION + 2);
    if (!isFiniteIterate(near) || Math.abs(near.gradient[index]) > 0.25) continue;
    const there = yield at.parameters.with(index, LEAST_DISPERSION);
    const isPast = at.parameters[index] < LEAST_DISPERSION;
    if (!isFiniteIterate(there) || (!isPast && there.value < at.value - at.noise)) continue;
    [at, inverse] = [there, holding(inverse, index)];
    held.add(index);
  }
  return { ...from, at, inverse };
}
