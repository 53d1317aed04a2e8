import { PartialLikelihood } from '@surv/core/hazards';
import { addScaled, type Matrix } from '@surv/core/linalg';
import {
  type Buckets,
  bucketRows,
  sequence,
  stratumOfSets,
  type Sweep,
} from '@surv/core/risk-sets';

/** Rows that each stand for some copies, laid out for walking through the risk sets one by one. */
export interface CountedRows {
  sweep: Sweep;
  width: number;
  columns: Matrix;
  /** The same cells, row after row. */
  cells: Float64Array;
  copies: Float64Array;
  /** For each set, the copies at risk and those that fail. */
  sizes: Float64Array;
  events: Float64Array;
  /** The rows by their last set, by their first, and by the one in which they fail. */
  joining: Buckets;
  leaving: Buckets;
  failing: Buckets;
  /** The stratum of each set. */
  strata: Int32Array;
  /** Gives the linear predictors and risks. */
  breslow: PartialLikelihood;
}

/** `shift` is added to the columns. */
export function countRows({ data, x }: PartialLikelihood, shift?: Float64Array): CountedRows {
  const { sweep, offset, weights } = data;
  const { count, entry, exit, failsAt } = sweep.sets;
  const columns = shift ? x.map((column, j) => column.map((value) => value + shift[j])) : x;
  const cells = new Float64Array(exit.length * x.length);
  columns.forEach((column, j) => {
    for (let row = 0; row < column.length; row++) cells[row * x.length + j] = column[row];
  });
  const breslow = new PartialLikelihood({ sweep, x: columns, offset, weights, ties: 'breslow' });
  const copies = weights ?? new Float64Array(exit.length).fill(1);
  const { survivors: sizes, failing: events } = sweep.gather(copies);
  addScaled(sizes, 1, events);
  const atRisk = sequence(exit.length).filter((row) => entry[row] < exit[row]);
  return {
    sweep,
    width: x.length,
    columns,
    cells,
    copies,
    sizes,
    events,
    joining: bucketRows(
      exit.map((end) => end - 1),
      count,
      atRisk,
    ),
    leaving: bucketRows(entry, count, atRisk),
    failing: bucketRows(
      failsAt,
      count,
      atRisk.filter((row) => failsAt[row] >= 0),
    ),
    strata: stratumOfSets(sweep.sets),
    breslow,
  };
}

/** Valid until the next call. Risks are relative to the largest of their stratum. */
export function risksAt({ breslow }: CountedRows, coefficients: Float64Array) {
  return breslow.at(coefficients);
}
