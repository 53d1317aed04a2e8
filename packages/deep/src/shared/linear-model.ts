import type { FitOutput, Rows } from '@surv/core';
import { addProduct, dot, type Matrix, take } from '@surv/core/linalg';
import type { ExactFit } from '../engine/exact';
import type { Batch } from '../engine/tape';
import type { Training } from '../engine/train';
import type { LinearTerms } from './linear-terms';
import type { SavedPredictor } from './predictor';

/** The sum of a loss over a batch, given f for each of its rows. It overwrites `gradient`, which is that in f. */
export type RowLoss = (batch: Batch, values: Float64Array, gradient: Float64Array) => number;

export const wholeBatch = (rows: Int32Array): Batch => ({ rows, count: rows.length });

/** What fitting f gives, with or without a network. */
export interface FittedPredictor extends Pick<FitOutput<unknown>, 'coefficients' | 'covariance'> {
  predictor: SavedPredictor;
  training: Training;
}

/** f = linear terms + offset on some rows, taken as one batch in 64 bits. */
export class LinearModel {
  readonly x: Matrix;
  readonly batch: Batch;
  readonly values: Float64Array;
  private readonly slopes: Float64Array;
  private readonly offset: Float64Array;

  constructor(
    readonly terms: LinearTerms,
    { offset }: Pick<Rows, 'offset'>,
    rows: Int32Array,
  ) {
    this.x = terms.x.map((column) => take(column, rows));
    this.batch = wholeBatch(rows);
    this.values = new Float64Array(rows.length);
    this.slopes = new Float64Array(rows.length);
    this.offset = offset ? take(offset, rows) : new Float64Array(rows.length);
  }

  /** Sets `values` from the coefficients, with which the point starts. */
  at(point: Float64Array): Float64Array {
    this.values.set(this.offset);
    return addProduct(this.values, this.x, point);
  }

  /** The loss at `values`. Its gradient in the coefficients goes to the start of `gradient`. */
  loss(loss: RowLoss, gradient: Float64Array): number {
    const value = loss(this.batch, this.values, this.slopes);
    this.x.forEach((column, j) => (gradient[j] = dot(column, this.slopes)));
    return value;
  }

  /** The predictor is x'beta on the data's scale, so a free baseline is that of x = 0. */
  fitted(
    { estimate, covariance, training, df }: ExactFit & { df?: Float64Array },
    level: number,
  ): FittedPredictor {
    const { coefficients } = this.terms.onDataScale(estimate);
    return {
      ...this.terms.report(estimate, covariance, level, df),
      predictor: { coefficients, constant: 0 },
      training,
    };
  }
}
