import { INTERCEPT } from '../design/block';
import type { Block } from '../design/design';
import { residualOf } from '../design/aliasing';
import {
  addProduct,
  cholesky,
  gram,
  dot,
  type Matrix,
  standardize,
  type Standardized,
} from '../linalg';

/** Columns of about unit size. They are centred only where an intercept can take up the shift. */
export function standardColumns(
  { x, names }: Pick<Block, 'x' | 'names'>,
  weights?: Float64Array,
): Standardized {
  if (names[0] !== INTERCEPT) return scaledColumns(x);
  const { x: others, centers, scales } = standardize(x.slice(1), weights);
  return {
    x: [x[0], ...others],
    centers: Float64Array.of(0, ...centers),
    scales: Float64Array.of(1, ...scales),
  };
}

/** The matrix that takes coefficients of `standardColumns` to those of the data's own columns. */
export function toDataScale({ centers, scales }: Omit<Standardized, 'x'>): Float64Array[] {
  return Array.from(scales, (scale, j) => {
    const column = new Float64Array(scales.length);
    column[j] = 1 / scale;
    column[0] -= centers[j] / scale;
    return column;
  });
}

/** Columns to iterate on, and the triangular matrix that takes their coefficients to the data's. */
export interface WorkingColumns {
  x: Matrix;
  toData: Matrix;
}

/** With less of its sum of squares left than this, a column costs an iteration too many digits. */
export const COLLINEAR = 1e-5;

/**
 * Replaces each column that is nearly a combination of the earlier ones, as a power of calendar
 * year is, by what is left of it, at unit size. The model is the same, and well conditioned.
 */
export function conditioned({ x, toData }: WorkingColumns, from = 0): WorkingColumns {
  const products = gram(x);
  const decomposition = cholesky(
    products,
    products.map((column, j) => COLLINEAR * column[j]),
  );
  const j = decomposition.redundant.find((column) => column >= from);
  if (j === undefined) return { x, toData };
  const { rest, multipliers } = residualOf(x, j, products, decomposition);
  const size = Math.sqrt(dot(rest, rest) / rest.length);
  if (size < 1e-10) return conditioned({ x, toData }, j + 1);
  const shrunk = (column: Float64Array) => column.map((value) => value / size);
  const back = addProduct(toData[j].slice(), toData.slice(0, j), multipliers);
  return conditioned({ x: x.with(j, shrunk(rest)), toData: toData.with(j, shrunk(back)) }, j + 1);
}

/** `standardColumns`, made well conditioned. */
export function workingColumns(
  block: Pick<Block, 'x' | 'names'>,
  weights?: Float64Array,
): WorkingColumns {
  const columns = standardColumns(block, weights);
  return conditioned({ x: columns.x, toData: toDataScale(columns) });
}

/** The log determinant of `toData`. */
export function logVolume({ toData }: Pick<WorkingColumns, 'toData'>): number {
  return toData.reduce((total, column, j) => total + Math.log(column[j]), 0);
}

/** Columns of unit root mean square, not centred. */
export function scaledColumns(x: Matrix): Standardized {
  const scales = Float64Array.from(
    x,
    (column) => Math.sqrt(dot(column, column) / column.length) || 1,
  );
  return {
    x: x.map((column, j) => column.map((value) => value / scales[j])),
    centers: new Float64Array(x.length),
    scales,
  };
}
