import { EigenvalueDecomposition } from 'ml-matrix';
import { addScaled, dot, identity, largestSize, type Matrix } from './matrix';

/** A = sum of lambda_k v_k v_k', with the lambda rising. */
export interface Eigen {
  values: Float64Array;
  vectors: Float64Array[];
}

/** Of a small symmetric matrix. The eigenvalues are NaN if an element is not finite. */
export function symmetricEigen(matrix: Matrix): Eigen {
  // The library throws on NaN, and where a square overflows.
  const scale = largestSize(matrix.map(largestSize));
  if (!(scale > 0 && scale < Infinity))
    return {
      values: new Float64Array(matrix.length).fill(0 * scale),
      vectors: identity(matrix.length),
    };
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(
    matrix.map((column) => column.map((value) => value / scale)),
    { assumeSymmetric: true },
  );
  return {
    values: Float64Array.from(realEigenvalues, (value) => value * scale),
    vectors: matrix.map((_, k) => Float64Array.from(eigenvectorMatrix.getColumn(k))),
  };
}

/**
 * Solves Ax = b with each eigenvalue made positive: x = sum of v_k v_k'b / max(|lambda_k|, floor). For an
 * information and a score it is the modified Newton step (Greenstadt 1967), which always points uphill.
 */
export function solveModified(
  { values, vectors }: Eigen,
  b: Float64Array,
  floor: number,
): Float64Array {
  const x = new Float64Array(b.length);
  vectors.forEach((vector, k) => {
    const curvature = Math.max(Math.abs(values[k]), floor);
    if (curvature > 0) addScaled(x, dot(vector, b) / curvature, vector);
  });
  return x;
}
