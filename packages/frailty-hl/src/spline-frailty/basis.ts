// The log cumulative baseline hazard s(t) = sum_l alpha_l B_l(t), on B-splines (Tang 2012). It rises
// if the alpha do, so it is written in their gaps g_l = alpha_l - alpha_(l-1) >= 0, with g_0 = alpha_0:
//
//   s(t) = sum_l g_l sum_(m >= l) B_m(t)
import { badOption, SurvError } from '@surv/core';
import { sampleQuantile } from '@surv/core/distributions';
import { addProduct, addScaled, sum } from '@surv/core/linalg';
import { denseRanks } from '@surv/core/risk-sets';
import { bSplines } from '@surv/core/splines';
import * as z from 'zod/mini';
import type { SplineDesign, SplineOptions } from './options';

/** `knots` are times, with both ends. */
export const splineSchema = z.object({
  knots: z.array(z.number()),
  order: z.int(),
  logScale: z.boolean(),
});
export type Spline = z.infer<typeof splineSchema>;

function defaultKnots(
  eventTimes: Float64Array,
  distinct: Float64Array,
  { splineOrder, basisSize }: SplineOptions,
): number[] {
  if (basisSize !== undefined && basisSize < splineOrder)
    throw badOption('basisSize', `must be at least splineOrder, ${splineOrder}`);
  if (basisSize !== undefined && basisSize > Math.max(distinct.length, splineOrder))
    throw badOption('basisSize', `is more than the ${distinct.length} distinct times`);
  // The margin keeps an exact cube from rounding up.
  const count =
    (basisSize ?? Math.max(splineOrder, Math.ceil(Math.cbrt(distinct.length) - 1e-9))) -
    splineOrder;
  const quantiles = Array.from({ length: count }, (_, k) =>
    sampleQuantile(eventTimes, (k + 1) / (count + 1)),
  );
  return [...new Set(quantiles)].filter(
    (knot) => knot > distinct[0] && knot < distinct[distinct.length - 1],
  );
}

/** The knots of Tang (2012, 4.1). */
export function chooseSpline(
  { outcome: { time, status, labels }, rowNumbers }: SplineDesign,
  options: SplineOptions,
): Spline {
  const { distinct } = denseRanks(time);
  const [first, last, [column]] = [distinct[0], distinct[distinct.length - 1], labels];
  const logScale = options.timeScale === 'log';
  if (first === last)
    throw new SurvError('bad-time', `The time ${column} is the same in every row.`, { column });
  if (logScale && first <= 0) {
    const row = rowNumbers[time.indexOf(first)];
    throw new SurvError(
      'bad-time',
      `The time ${column} is ${first} in row ${row}, and must be positive on the log timeScale.`,
      { column, row, value: first },
    );
  }
  if (options.knots && options.basisSize !== undefined)
    throw badOption('knots', 'cannot be given together with basisSize');
  if (options.knots?.some((knot) => knot <= first || knot >= last))
    throw badOption(
      'knots',
      `must lie strictly between the first and last times, ${first} and ${last}`,
    );
  const inner =
    options.knots ??
    defaultKnots(time.filter((_, row) => status[row] > 0).sort(), distinct, options);
  return { knots: [first, ...inner, last], order: options.splineOrder, logScale };
}

const scaleOf = ({ logScale }: Spline) => (logScale ? Math.log : (time: number) => time);

function knotVector(spline: Spline): number[] {
  const knots = spline.knots.map(scaleOf(spline));
  const repeated = (knot: number) => new Array<number>(spline.order - 1).fill(knot);
  return [...repeated(knots[0]), ...knots, ...repeated(knots[knots.length - 1])];
}

/** The log cumulative baseline hazard is `shifts` plus `values` times the gaps; its slope in time likewise. */
interface Basis {
  readonly values: Float64Array[];
  readonly slopes: Float64Array[];
  readonly shifts: Float64Array;
}

/**
 * The basis of the gaps between neighbouring coefficients, which must not be negative: each column is
 * the sum of the B-splines from its own on. Before the first knot the hazard is constant, and after the
 * last the spline is a straight line.
 */
export function gapBasis(spline: Spline, times: Float64Array): Basis {
  const scale = scaleOf(spline);
  const [first, last] = [spline.knots[0], spline.knots[spline.knots.length - 1]];
  const inside = times.map((time) => scale(Math.min(Math.max(time, first), last)));
  const [values, slopes] = [0, 1].map((derivative) => {
    const columns = bSplines(inside, knotVector(spline), spline.order - 1, derivative);
    for (let j = columns.length - 2; j > 0; j--) addScaled(columns[j], 1, columns[j + 1]);
    columns[0].fill(1 - derivative);
    return columns;
  });
  slopes.forEach((column, j) => {
    for (let row = 0; row < times.length; row++) {
      if (times[row] > last) values[j][row] += column[row] * (scale(times[row]) - inside[row]);
      // Rounding can leave a sum of slopes just below 0.
      column[row] =
        times[row] < first ? 0 : Math.max(column[row], 0) / (spline.logScale ? times[row] : 1);
    }
  });
  return {
    values,
    slopes,
    shifts: times.map((time) => (time < first ? Math.log(time / first) : 0)),
  };
}

/** Near an exponential law with the crude rate, and strictly rising. */
export function startingGaps(
  spline: Spline,
  { outcome: { time, status }, offset }: SplineDesign,
): Float64Array {
  const vector = knotVector(spline);
  const exposure = sum(offset ? time.map((value, row) => value * Math.exp(offset[row])) : time);
  const cushion = (sampleQuantile(time.slice().sort(), 0.5) || vector[vector.length - 1]) / 10;
  const coefficients = Float64Array.from({ length: vector.length - spline.order }, (_, l) => {
    const place = sum(vector.slice(l + 1, l + spline.order)) / (spline.order - 1);
    return Math.log(sum(status) / exposure) + (spline.logScale ? place : Math.log(place + cushion));
  });
  return coefficients.map((value, l) => value - (l > 0 ? coefficients[l - 1] : 0));
}

/** The logs of the baseline's cumulative hazard and of its hazard, with the basis that gave them. */
export function logBaseline(
  { spline, gaps }: { spline: Spline; gaps: Float64Array },
  times: Float64Array,
) {
  const { values, slopes, shifts } = gapBasis(spline, times);
  const level = addProduct(new Float64Array(times.length), values, gaps);
  const rates = addProduct(new Float64Array(times.length), slopes, gaps);
  const [first] = spline.knots;
  return {
    values,
    cumulative: level.map((value, k) => value + shifts[k]),
    rate: level.map((value, k) => value + Math.log(times[k] < first ? 1 / first : rates[k])),
  };
}
