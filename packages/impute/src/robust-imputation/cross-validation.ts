import type { ReportProgress } from '@surv/core';
import { rowsOfFold } from '@surv/core/authoring';
import { addProduct, leastSquares, type Matrix, take } from '@surv/core/linalg';
import { takeRows } from '../gaps/gaps';
import { calibrate, type Calibration, oddsAt, type Split, split } from './calibration';

/** The sum over the held-out respondents of omega^2 (y - b'zeta)^2. */
function heldOutLoss(
  training: Split,
  { phi, gamma, ratio, slopes }: Calibration,
  { x, y }: Split,
): number {
  const zeta = leastSquares(
    training.x,
    training.y,
    training.missing.length > 0 ? slopes : undefined,
  );
  const [linear, fitted] = [phi, zeta].map((coefficients) =>
    addProduct(new Float64Array(y.length), x, coefficients),
  );
  const { odds } = oddsAt(linear, gamma, ratio);
  let loss = 0;
  for (let row = 0; row < y.length; row++) loss += ((1 + odds[row]) * (y[row] - fitted[row])) ** 2;
  return loss;
}

/** The loss of each gamma (Han 2022, Theorem 3.3.1); NaN where some fold cannot be calibrated. */
export function crossValidate(
  x: Matrix,
  y: Float64Array,
  grid: readonly number[],
  assigned: Int32Array,
  folds: number,
  progress: ReportProgress,
): Float64Array {
  const losses = new Float64Array(grid.length);
  const starts = new Array<Float64Array | undefined>(grid.length);
  for (let fold = 0; fold < folds; fold++) {
    progress('folds', fold, folds);
    const { training, heldOut } = rowsOfFold(assigned, fold);
    const [fitted, tested] = [training, heldOut].map((rows) =>
      split(takeRows(x, rows), take(y, rows)),
    );
    grid.forEach((gamma, index) => {
      const found = Number.isNaN(losses[index])
        ? undefined
        : calibrate(fitted, gamma, starts[index]);
      starts[index] = found?.phi;
      losses[index] += found ? heldOutLoss(fitted, found, tested) / y.length : NaN;
    });
  }
  return losses;
}
