import { type Matrix, symmetrize } from '../linalg/matrix';

type VectorFunction = (x: Float64Array) => Float64Array;

export interface DifferenceOptions {
  /** The elements of x to move, each of which gives a column. By default, all. */
  free?: readonly number[];
  /** f(x). Giving it asks for one-sided differences, which cost half as much. */
  at?: Float64Array;
}

/**
 * The Jacobian of f. Column j is (f(x + h e_j) - f(x - h e_j)) / 2h, with h = `step(j)`. One-sided, it is
 * (f(x + h e_j) - f(x)) / h, and h changes sign where f is not finite ahead.
 */
export function jacobianByDifferences(
  f: VectorFunction,
  x: Float64Array,
  step: (j: number) => number,
  { free = [...x.keys()], at }: DifferenceOptions = {},
): Matrix {
  return free.map((j) => {
    const quotient = (h: number) => {
      const [ahead, behind] = [f(x.with(j, x[j] + h)), at ?? f(x.with(j, x[j] - h))];
      return ahead.map((value, i) => (value - behind[i]) / (at ? h : 2 * h));
    };
    const column = quotient(step(j));
    return at && !column.every(Number.isFinite) ? quotient(-step(j)) : column;
  });
}

/** The Hessian (J + J') / 2, where J is the differenced Jacobian of the gradient. */
export function hessianByDifferences(
  gradient: VectorFunction,
  x: Float64Array,
  step: (j: number) => number,
  options?: Pick<DifferenceOptions, 'at'>,
): Matrix {
  return symmetrize(jacobianByDifferences(gradient, x, step, options));
}
