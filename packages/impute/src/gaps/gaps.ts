import { type Coefficient, type Design, type Rows, SurvError, wald } from '@surv/core';
import { AMPLE_DF, asLeastSquares, type SmallSample } from '@surv/core/authoring';
import { type Matrix, mean, take } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';

/** The positions of the rows that have the outcome, and of those that lack it. */
export interface Gaps {
  readonly observed: Int32Array;
  readonly missing: Int32Array;
}

export function splitRows(y: Float64Array): Gaps {
  const rows = sequence(y.length);
  return {
    observed: rows.filter((row) => !Number.isNaN(y[row])),
    missing: rows.filter((row) => Number.isNaN(y[row])),
  };
}

/** Refuses an outcome that is seen too seldom to model. */
export function findGaps({
  outcome: {
    y,
    labels: [label],
  },
  x,
}: Design<'plain'>): Gaps {
  const gaps = splitRows(y);
  if (gaps.observed.length > x.length) return gaps;
  throw new SurvError(
    'not-estimable',
    `The model needs more rows with ${label} than coefficients, and there are ${gaps.observed.length} for ${x.length}.`,
    { column: label },
  );
}

export function takeRows(x: Matrix, rows: Int32Array): Float64Array[] {
  return x.map((column) => take(column, rows));
}

/** The outcome with the gaps filled. */
export function fillGaps(
  y: Float64Array,
  missing: Int32Array,
  imputed: Float64Array,
): Float64Array {
  const completed = y.slice();
  for (let k = 0; k < missing.length; k++) completed[missing[k]] = imputed[k];
  return completed;
}

/** The standard error of a mean, from each row's influence on n times it. */
export function influenceError(influence: Float64Array): number {
  const center = mean(influence);
  let squares = 0;
  for (let row = 0; row < influence.length; row++) squares += (influence[row] - center) ** 2;
  return Math.sqrt(squares) / influence.length;
}

/** With a confidence interval, and no test of 0. */
export function parameterRow(
  term: string,
  estimate: number,
  error: number,
  level: number,
  few?: SmallSample,
): Coefficient {
  const { se, lower, upper } = wald(estimate, error * (few?.factor ?? 1), level, few?.df);
  return { term, estimate, se, lower, upper, ...(few && { df: few.df }) };
}

export function gapStatistics(y: Float64Array, { observed, missing }: Gaps) {
  return { missing: missing.length, observedMean: mean(take(y, observed)) };
}

export function completedTable({ rowNumbers }: Rows, y: Float64Array, completed: Float64Array) {
  return () => ({ row: rowNumbers, value: completed, imputed: Array.from(y, Number.isNaN) });
}

/** With under 50 observed values, errors are widened as those of least squares are. */
export function fewObserved(
  { observed }: Gaps,
  columns: number,
  { classical }: { classical: boolean },
) {
  return classical || observed.length >= AMPLE_DF
    ? undefined
    : asLeastSquares(observed.length, columns);
}

export const describeFew = (few?: SmallSample) =>
  few
    ? [
        `Under ${AMPLE_DF} values were observed, so errors are widened, and intervals use Student's t.`,
      ]
    : [];
