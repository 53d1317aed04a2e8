import { addScaled, dot } from '@surv/core/linalg';

/** A positive definite matrix A that is never formed. Neither function may change its argument. */
export interface LinearOperator {
  times(x: Float64Array): Float64Array;
  /** Something near A^-1 x, in a new array. */
  precondition(x: Float64Array): Float64Array;
}

const MAX_ITERATIONS = 500;

/**
 * Solves Ax = b by preconditioned conjugate gradients (Hestenes and Stiefel 1952), until the
 * preconditioned residual is `tolerance` of what it is at x = 0. It starts at the best multiple of any `guess`.
 */
export function conjugateGradients(
  operator: LinearOperator,
  b: Float64Array,
  tolerance: number,
  guess?: Float64Array,
): Float64Array {
  const x = new Float64Array(b.length);
  const residual = b.slice();
  let direction = operator.precondition(residual);
  let size = dot(residual, direction);
  const enough = size * tolerance ** 2;
  if (guess) {
    const image = operator.times(guess);
    const share = dot(guess, b) / dot(guess, image);
    if (Number.isFinite(share)) {
      addScaled(x, share, guess);
      addScaled(residual, -share, image);
      direction = operator.precondition(residual);
      size = dot(residual, direction);
    }
  }
  for (let iteration = 0; size > enough && iteration < MAX_ITERATIONS; iteration++) {
    const image = operator.times(direction);
    const length = size / dot(direction, image);
    // Rounding can leave a nearly singular matrix with no curvature along the direction.
    if (!(length > 0 && length < Infinity)) break;
    addScaled(x, length, direction);
    addScaled(residual, -length, image);
    const next = operator.precondition(residual);
    const nextSize = dot(residual, next);
    addScaled(next, nextSize / size, direction);
    direction = next;
    size = nextSize;
  }
  return x;
}
