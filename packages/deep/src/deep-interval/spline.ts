import { badOption, SurvError } from '@surv/core';
import type { Bounds } from '@surv/core/authoring';
import { sampleQuantile } from '@surv/core/distributions';
import { addScaled, type Matrix } from '@surv/core/linalg';
import { bSplines, splineOf } from '@surv/core/splines';
import * as z from 'zod/mini';
import type { IntervalOptions } from './options';

/** `knots` has the two ends once each. */
export const splineSchema = z.object({ knots: z.array(z.number()), degree: z.int() });
export type Spline = z.infer<typeof splineSchema>;

function positiveEnds({ left, right }: Bounds): Float64Array {
  const ends = new Float64Array(2 * left.length);
  ends.set(left);
  ends.set(
    right.map((end, row) => (end === left[row] ? 0 : end)),
    left.length,
  );
  return ends.filter((end) => end > 0 && end < Infinity).sort();
}

function evenQuantiles(sorted: Float64Array, count: number): number[] {
  if (sorted.length === 0) return [];
  return Array.from({ length: count }, (_, j) => sampleQuantile(sorted, (j + 1) / (count + 1)));
}

export function placeKnots(
  bounds: Bounds,
  { knots, degree, boundaryKnots }: IntervalOptions,
): Spline {
  const ends = positiveEnds(bounds);
  if (!bounds.left.some((end) => end > 0))
    throw new SurvError(
      'bad-time',
      'No left time is positive, so nobody was ever seen without the event and the hazard has no estimate.',
    );
  if (boundaryKnots && boundaryKnots.length !== 2)
    throw badOption('boundaryKnots', 'must be two times');
  const [first, last] = boundaryKnots ?? [0, ends[ends.length - 1]];
  const within = ends.filter((end) => end >= first && end <= last);
  const inner = typeof knots === 'number' ? evenQuantiles(within, knots) : knots;
  const outside = inner.find((knot) => knot < first || knot > last);
  if (outside !== undefined)
    throw badOption(
      'knots',
      `has ${outside}, which is outside the boundaryKnots, ${first} and ${last}`,
    );
  return { knots: [...new Set([first, ...inner, last])].sort((a, b) => a - b), degree };
}

function endsOf({ knots, degree }: Spline) {
  const [first, last] = [knots[0], knots[knots.length - 1]];
  const padded = [
    ...Array<number>(degree).fill(first),
    ...knots,
    ...Array<number>(degree).fill(last),
  ];
  return { first, last, padded };
}

/**
 * The I-splines (Ramsay 1988), or their slopes: sums of the later B-splines, each rising from 0 at the
 * first knot to 1 at the last. Beyond it, each follows the straight line through those two points.
 */
export function monotoneBasis(spline: Spline, times: Float64Array, derivative = 0): Matrix {
  const { first, last, padded } = endsOf(spline);
  const within = times.map((time) => Math.min(Math.max(time, first), last));
  const [, ...basis] = bSplines(within, padded, spline.degree, derivative);
  for (let l = basis.length - 2; l >= 0; l--) addScaled(basis[l], 1, basis[l + 1]);
  times.forEach((time, row) => {
    if (time >= first && time <= last) return;
    const value = time < first ? 0 : (derivative === 0 ? time - first : 1) / (last - first);
    for (const column of basis) column[row] = value;
  });
  return basis;
}

/** The sum of that basis times `weights`, or its slope. */
export function monotoneCurve(spline: Spline, weights: Float64Array) {
  const { first, last, padded } = endsOf(spline);
  let total = 0;
  const curve = splineOf(padded, [0, ...weights.map((weight) => (total += weight))]);
  return (time: number, derivative = 0) => {
    if (time < first) return 0;
    if (time > last) return (total * (derivative === 0 ? time - first : 1)) / (last - first);
    return Math.max(curve(time, derivative), 0);
  };
}
