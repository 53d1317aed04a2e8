import { addProduct, addScaled, dot, type Matrix } from '../linalg/matrix';
import { bSplines, linearTailedSplines } from './b-spline';

/**
 * A natural cubic spline basis: `inner.length + 1` columns, and one more with `intercept`, the same
 * as those of R's `ns`.
 * Two Householder reflections turn the B-splines so that all but the first two have
 * no curvature at either boundary knot.
 */
export function naturalSplines(
  x: ArrayLike<number>,
  inner: readonly number[],
  [low, high]: readonly number[],
  intercept = false,
): Float64Array[] {
  const knots = [low, low, low, low, ...inner, high, high, high, high];
  const basis = linearTailedSplines(x, knots).slice(intercept ? 0 : 1);
  const curvatures = bSplines([low, high], knots, 3, 2).slice(intercept ? 0 : 1);
  for (const end of [0, 1]) {
    const normal = Float64Array.from(curvatures, (column, j) => (j < end ? 0 : column[end]));
    normal[end] += (normal[end] < 0 ? -1 : 1) * Math.sqrt(dot(normal, normal));
    reflectRows(curvatures, normal);
    reflectRows(basis, normal);
  }
  return basis.slice(2);
}

function reflectRows(matrix: Matrix, normal: Float64Array): void {
  const projection = addProduct(new Float64Array(matrix[0].length), matrix, normal);
  const factor = -2 / dot(normal, normal);
  matrix.forEach((column, j) => addScaled(column, factor * normal[j], projection));
}
