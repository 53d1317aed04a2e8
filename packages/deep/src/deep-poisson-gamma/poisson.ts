import { type HeldOutRows, SurvError } from '@surv/core';
import { logGamma } from '@surv/core/distributions';
import { multiplyInPlace } from '@surv/core/linalg';
import type { Batch } from '../engine/tape';
import type { ClusterEffects } from '../shared/gamma-effects';

/** Above this log mean the exponential goes on as its tangent, so that one wild step cannot overflow. */
const LARGEST_LOG_MEAN = 30;

export class PoissonLikelihood {
  readonly y: Float64Array;
  private readonly logFactorials: Float64Array;

  /** Refuses a response that is not a count. `weights` multiply the counts, and the caller adds their logs to f. */
  constructor({ outcome, rowNumbers }: HeldOutRows<'plain'>, where = '', weights?: Float64Array) {
    const { y, labels } = outcome;
    const bad = y.findIndex((value) => value < 0 || !Number.isInteger(value));
    if (bad >= 0) {
      const [column, row, value] = [labels[0], rowNumbers[bad], String(y[bad])];
      const message = `The response ${column} is ${value} in row ${row}${where}, and must be a count: a whole number, not below 0.`;
      throw new SurvError('bad-response', message, { column, row, value });
    }
    this.y = weights ? multiplyInPlace(y.slice(), weights) : y;
    const small = new Float64Array(100).map((_, count) => logGamma(count + 1));
    this.logFactorials = y.map((count) =>
      count < small.length ? small[count] : logGamma(count + 1),
    );
  }

  /** Minus the log-probability of a batch. A row's log mean is its value plus its cluster's effect. */
  loss(
    { rows, count }: Batch,
    values: Float64Array,
    gradient: Float64Array,
    clusters?: ClusterEffects,
  ): number {
    const { y, logFactorials } = this;
    let loss = 0;
    for (let k = 0; k < count; k++) {
      const row = rows[k];
      const logMean = clusters ? values[k] + clusters.effects[clusters.codes[row]] : values[k];
      const mean = Math.exp(Math.min(logMean, LARGEST_LOG_MEAN));
      loss += logMean > LARGEST_LOG_MEAN ? mean * (1 + logMean - LARGEST_LOG_MEAN) : mean;
      if (y[row] > 0) loss += logFactorials[row] - y[row] * logMean;
      gradient[k] = mean - y[row];
    }
    return loss;
  }
}
