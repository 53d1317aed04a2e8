import { LuDecomposition, Matrix as Dense } from 'ml-matrix';
import { type Matrix, transpose } from './matrix';

/** Solves Ax = b for a small square A that need not be symmetric. Undefined if A is singular. */
export function solveLinear(matrix: Matrix, b: ArrayLike<number>): Float64Array | undefined {
  if (matrix.length === 0) return new Float64Array(0);
  const lu = new LuDecomposition(new Dense(transpose(matrix)));
  if (lu.isSingular()) return undefined;
  return Float64Array.from(lu.solve(Dense.columnVector(b)).getColumn(0));
}
