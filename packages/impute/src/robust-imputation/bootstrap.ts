// The errors of the t model, which has no sandwich.
import { SurvError, type TaskContext, type Warn } from '@surv/core';
import { type Attempt, attempt, listFailures, successes } from '@surv/core/authoring';
import { dot, type Matrix, sampleCovariance, sum, take } from '@surv/core/linalg';
import { takeRows } from '../gaps/gaps';
import { calibrate, split } from './calibration';
import { fitStudent } from './student';

interface Shared {
  x: Matrix;
  y: Float64Array;
  gamma: number;
  df?: number;
}

/** The mean, and then beta, of one bootstrap sample of the rows. */
export function resampleStudent(
  { x, y, gamma, df }: Shared,
  _index: number,
  { random }: TaskContext,
): Attempt<Float64Array> {
  const drawn = new Int32Array(y.length).map(() => random.integer(y.length));
  const rows = split(takeRows(x, drawn), take(y, drawn));
  return attempt(() => {
    if (rows.missing.length === 0)
      throw new SurvError(
        'not-estimable',
        'Nothing is missing in the sample, so it has no weights.',
      );
    const calibration = calibrate(rows, gamma);
    if (!calibration)
      throw new SurvError('no-overlap', 'No weights balance the terms in the sample.');
    const { beta, converged } = fitStudent(rows, calibration.odds, df);
    if (!converged)
      throw new SurvError('not-estimable', 'The t model has no maximum in the sample.');
    return Float64Array.of((sum(rows.y) + dot(rows.totals, beta)) / y.length, ...beta);
  });
}

/** The error of the mean and the covariance of beta, over the samples that could be fitted. */
export function bootstrapErrors(attempts: readonly Attempt<Float64Array>[], warn: Warn) {
  const usable = successes(attempts);
  const failures = listFailures(attempts, warn);
  if (usable.length < 2)
    throw new SurvError(
      'failed-replicates',
      'Only one bootstrap sample could be fitted. Raise replicates.',
    );
  const joint = sampleCovariance(usable);
  return {
    se: Math.sqrt(joint[0][0]),
    covariance: joint.slice(1).map((column) => column.slice(1)),
    statistics: { replicates: usable.length, failed: failures.length },
    tables: { failures: failures.length > 0 ? () => failures : undefined },
  };
}
