import { digammaMinusLog, stirlingError } from '@surv/core/distributions';

/** Stirling's error at the shape 1/x, and its derivative in x. It is smooth at 0. */
export function stirlingErrorOfInverse(x: number): { value: number; slope: number } {
  const square = x * x;
  const slope =
    x < 0.05
      ? 1 / 12 - square * (1 / 120 - square * (1 / 252 - square / 240))
      : -(digammaMinusLog(1 / x) + x / 2) / square;
  return { value: stirlingError(1 / x), slope };
}
