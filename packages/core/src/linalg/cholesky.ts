// Ours, since that of ml-matrix is too slow for every Newton step, and names no redundant column.
import { identity, type Matrix, zeros } from './matrix';

/** A = R'R, with the rows and columns in `redundant` left out. */
export interface Cholesky {
  /** R, upper triangular; zero in the rows left out. */
  readonly factor: Matrix;
  /** The columns with no positive pivot. Empty if A is positive definite. */
  readonly redundant: readonly number[];
}

/**
 * Factors a symmetric matrix from left to right, leaving out each column whose pivot is at most
 * its `floor`: by default 1e-14 of its diagonal. Statistics needs this where a general library
 * gives up, since it tells which later column repeats the earlier ones.
 */
export function cholesky(matrix: Matrix, floors?: ArrayLike<number>): Cholesky {
  const factor = zeros(matrix.length, matrix.length);
  const redundant: number[] = [];
  for (let j = 0; j < matrix.length; j++) {
    const column = factor[j];
    for (let i = 0; i < j; i++) column[i] = matrix[j][i];
    substituteForward(factor, column, j);
    let pivot = matrix[j][j];
    for (let k = 0; k < j; k++) pivot -= column[k] * column[k];
    if (pivot > (floors?.[j] ?? 1e-14 * Math.abs(matrix[j][j]))) column[j] = Math.sqrt(pivot);
    else redundant.push(j);
  }
  return { factor, redundant };
}

/** Solves R'y = values in place, for the first `count` elements. Those before `first` are 0. */
function substituteForward(factor: Matrix, values: Float64Array, count: number, first = 0): void {
  for (let i = first; i < count; i++) {
    const column = factor[i];
    let rest = values[i];
    for (let k = first; k < i; k++) rest -= column[k] * values[k];
    values[i] = column[i] === 0 ? 0 : rest / column[i];
  }
}

/** Solves Rx = values in place, for the elements from `first` on. */
function substituteBack(factor: Matrix, values: Float64Array, first = 0): void {
  for (let i = values.length - 1; i >= first; i--) {
    const column = factor[i];
    if (column[i] === 0) continue;
    const value = (values[i] /= column[i]);
    for (let k = first; k < i; k++) values[k] -= column[k] * value;
  }
}

/** Solves Ax = b. Redundant elements of x are 0. */
export function solveCholesky({ factor }: Cholesky, b: ArrayLike<number>): Float64Array {
  const x = new Float64Array(b);
  substituteForward(factor, x, x.length);
  substituteBack(factor, x);
  return x;
}

/** The inverse of A; a generalised one, with zero rows and columns, if some are redundant. */
export function invertCholesky({ factor }: Cholesky): Float64Array[] {
  const inverse = identity(factor.length);
  inverse.forEach((column, j) => {
    substituteForward(factor, column, column.length, j);
    substituteBack(factor, column, j);
    for (let row = 0; row < j; row++) column[row] = inverse[row][j];
  });
  return inverse;
}

/** log det A; minus infinity if A is singular. */
export function logDeterminant({ factor }: Cholesky): number {
  return factor.reduce((total, column, index) => total + 2 * Math.log(column[index]), 0);
}
