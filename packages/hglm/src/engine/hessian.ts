import { isFiniteIterate } from '@surv/core/optimize';
import {
  addProduct,
  addScaled,
  cholesky,
  dot,
  largestSize,
  type Matrix,
  shifted,
  symmetricEigen,
  transpose,
  zeros,
} from '@surv/core/linalg';
import type { Search } from './criterion';

/** D with DD' = `inverse`: steps of about a standard error, one for each parameter that is free. */
export function directionsOf(inverse: Matrix): Float64Array[] {
  const { factor, redundant } = cholesky(inverse, new Float64Array(inverse.length));
  return transpose(factor).filter((_, j) => !redundant.includes(j));
}

interface Hessian {
  /** Minus the inverse Hessian, with each eigenvalue made positive. */
  readonly inverse: Matrix;
  readonly definite: boolean;
  /** Whether the directions were of about the right length, so that the differences can be trusted. */
  readonly inScale: boolean;
  /** A direction in which the criterion is curved upward. */
  readonly escape?: Float64Array;
}

/** Curvature under this share of the expected one is taken for none. */
const FLAT = 1e-5;
/** A shorter move of the parameters would measure only rounding error. */
const SHORTEST_STEP = 1e-7;

/** From the derivative of the gradient along each of the directions. */
export function hessianFrom(directions: Matrix, changes: Matrix, size: number): Hessian {
  const inverse = zeros(size, size);
  if (directions.length === 0) return { inverse, definite: true, inScale: true };
  const { values, vectors } = symmetricEigen(
    directions.map((own, j) =>
      Float64Array.from(
        directions,
        (other, i) => -(dot(other, changes[j]) + dot(own, changes[i])) / 2,
      ),
    ),
  );
  const axes = vectors.map((vector) => addProduct(new Float64Array(size), directions, vector));
  axes.forEach((axis, k) => {
    const curvature = Math.abs(values[k]) > FLAT ? Math.abs(values[k]) : 1;
    inverse.forEach((column, j) => addScaled(column, axis[j] / curvature, axis));
  });
  return {
    inverse,
    definite: values[0] > FLAT,
    inScale: values.every((value) => value > 1e-2 && value < 1e2),
    escape: values[0] < -100 * FLAT ? axes[0] : undefined,
  };
}

/**
 * By central differences of the gradient. They are taken along the axes of a guess at the answer,
 * where the matrix is near the identity, so that collinear parameters cost no digits.
 */
function* differenced(parameters: Float64Array, guess: Matrix): Search<Hessian> {
  const directions = directionsOf(guess);
  const changes: Float64Array[] = [];
  for (const direction of directions) {
    const step = Math.max(
      1e-3 / Math.max(1, largestSize(direction)),
      SHORTEST_STEP / largestSize(direction),
    );
    const up = yield shifted(parameters, direction, step);
    const down = yield shifted(parameters, direction, -step);
    if (!isFiniteIterate(up) || !isFiniteIterate(down))
      return { inverse: guess, definite: false, inScale: true };
    changes.push(up.gradient.map((value, j) => (value - down.gradient[j]) / (2 * step)));
  }
  return hessianFrom(directions, changes, parameters.length);
}

/** A guess that is far out is replaced by the answer that it gave. */
export function* hessianAt(parameters: Float64Array, guess: Matrix): Search<Hessian> {
  const first = yield* differenced(parameters, guess);
  if (first.inScale) return first;
  const second = yield* differenced(parameters, first.inverse);
  return { ...second, definite: second.definite && second.inScale };
}
