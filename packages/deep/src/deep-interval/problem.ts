import { SurvError, type Warn } from '@surv/core';
import { type Bounds, eventBounds } from '@surv/core/authoring';
import { addProduct, addScaled, mean, take } from '@surv/core/linalg';
import type { Network } from '../engine/network';
import type { Split } from '../engine/split';
import { linearColumns } from '../shared/columns';
import { LinearTerms } from '../shared/linear-terms';
import { SieveFit } from './em';
import { IntervalLikelihood, type Intervals, readIntervals, takeIntervals } from './likelihood';
import type { IntervalDesign, IntervalOptions } from './options';
import { placeKnots, type Spline } from './spline';

/** The baseline is 0 up to its first knot, so no event can be that early. */
function checkPossible(
  { outcome, rowNumbers }: IntervalDesign,
  { right }: Bounds,
  { knots }: Spline,
): void {
  const index = right.findIndex((end) => end <= knots[0]);
  if (index < 0) return;
  const [row, value] = [rowNumbers[index], right[index]];
  const column = outcome.labels[outcome.kind === 'interval' ? 1 : 0];
  const message = `The time ${column} is ${value} in row ${row}, and an event must come after ${knots[0]}, the first of the boundaryKnots.`;
  throw new SurvError('bad-time', message, { column, row, value });
}

export function readVisits(design: IntervalDesign, options: IntervalOptions) {
  const bounds = eventBounds(design.outcome);
  const spline = placeKnots(bounds, options);
  checkPossible(design, bounds, spline);
  return { bounds, spline, intervals: readIntervals(bounds, spline) };
}

/** One fit, as plain data. */
export interface Call {
  design: IntervalDesign;
  options: IntervalOptions;
  intervals: Intervals;
  transformation: number;
}

export class Problem {
  readonly terms: LinearTerms;
  /** The offset is taken less its mean, `center`, and is 0 if there is none. */
  readonly offset: Float64Array;
  readonly center: number;

  constructor(
    readonly call: Call,
    readonly split: Split,
    isExact: boolean,
    warn: Warn,
  ) {
    const { design } = call;
    this.terms = new LinearTerms(linearColumns(design, isExact), split.training, warn);
    this.center = design.offset ? mean(design.offset) : 0;
    this.offset = design.offset?.map((value) => value - this.center) ?? new Float64Array(design.n);
  }

  sieveOn(rows: Int32Array): SieveFit {
    const { intervals, transformation } = this.call;
    return new SieveFit(
      new IntervalLikelihood(takeIntervals(intervals, rows), transformation),
      this.terms.x.map((column) => take(column, rows)),
      take(this.offset, rows),
    );
  }

  /** Minus the mean log-likelihood of the validation rows at the estimates in `fit`, whenever it is called. */
  assessor(fit: SieveFit, network?: Network) {
    const rows = this.split.validation;
    if (rows.length === 0) return undefined;
    const { likelihood, x, offset } = this.sieveOn(rows);
    return () => {
      const linear = addProduct(offset.slice(), x, fit.coefficients);
      if (network) addScaled(linear, 1, network.read(rows));
      return -likelihood.heldOut(linear, fit.weights);
    };
  }
}
