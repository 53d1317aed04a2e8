import { criticalValue } from '@surv/core/distributions';
import {
  addProduct,
  cholesky,
  dot,
  gram,
  invertCholesky,
  rowQuadratics,
  solveCholesky,
} from '@surv/core/linalg';
import { naturalSplines } from '@surv/core/splines';
import type { Series } from '../chart/layers';

const GRID = 60;

/**
 * A least-squares natural spline with `df` coefficients and knots at quantiles, on an even grid, with
 * pointwise limits from the residual variance. It is empty if the data have too few values for a line.
 */
export function splineSmooth(
  x: Float64Array,
  y: Float64Array,
  level = 0.95,
  df = 4,
): Series & { x: Float64Array } {
  const sorted = x.toSorted();
  const ends = [sorted[0], sorted[x.length - 1]];
  if (x.length <= df || !(ends[0] < ends[1])) return { x: new Float64Array(), y: [] };
  const quantiles = Array.from(
    { length: df - 2 },
    (_, k) => sorted[Math.round(((k + 1) * (x.length - 1)) / (df - 1))],
  );
  const knots = [...new Set(quantiles)].filter((knot) => !ends.includes(knot));
  const basisAt = (at: Float64Array) => [
    new Float64Array(at.length).fill(1),
    ...naturalSplines(at, knots, ends),
  ];
  const basis = basisAt(x);
  const decomposition = cholesky(gram(basis));
  const coefficients = solveCholesky(
    decomposition,
    basis.map((column) => dot(column, y)),
  );
  const residuals = addProduct(
    y.map((value) => -value),
    basis,
    coefficients,
  );
  const variance = dot(residuals, residuals) / (x.length - basis.length);

  const grid = Float64Array.from(
    { length: GRID },
    (_, k) => ends[0] + ((ends[1] - ends[0]) * k) / (GRID - 1),
  );
  const rows = basisAt(grid);
  const fitted = addProduct(new Float64Array(GRID), rows, coefficients);
  const z = criticalValue(level);
  const half = rowQuadratics(rows, invertCholesky(decomposition)).map(
    (form) => z * Math.sqrt(variance * form),
  );
  return {
    x: grid,
    y: fitted,
    lower: fitted.map((value, k) => value - half[k]),
    upper: fitted.map((value, k) => value + half[k]),
  };
}
