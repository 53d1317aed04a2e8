import { memory } from './kernels';
import { type Matrix, zeros } from './matrix';

/** Rows in a panel. Not a power of two, so that its columns fall on different cache lines. */
const PANEL_ROWS = 456;
const PANEL_COLUMNS = 96;
/** Bytes from one column of a panel to the next. */
const STRIDE = PANEL_ROWS * 8;

function createPanels() {
  const panel = ['floats', PANEL_ROWS * PANEL_COLUMNS] as const;
  return memory.keep({ first: panel, second: panel, weightPanel: panel, out: panel });
}

let region: ReturnType<typeof createPanels> | undefined;

const roundUp = (count: number, multiple: number) => Math.ceil(count / multiple) * multiple;
const panelAt = (matrix: Matrix, first: number) => matrix.slice(first, first + PANEL_COLUMNS);

/** Some columns of a matrix, which are 0 outside the rows from `from` up to `to`. */
interface Panel {
  readonly columns: Matrix;
  /** The position of the first in the matrix. */
  readonly first: number;
  readonly from: number;
  readonly to: number;
}

/** A wide matrix is often triangular, and leaving out its zeros halves the work. */
function panelsOf(matrix: Matrix): Panel[] {
  const length = matrix[0]?.length ?? 0;
  if (matrix.length <= PANEL_COLUMNS)
    return matrix.length > 0 ? [{ columns: matrix, first: 0, from: 0, to: length }] : [];
  return Array.from({ length: Math.ceil(matrix.length / PANEL_COLUMNS) }, (_, index) => {
    const columns = panelAt(matrix, index * PANEL_COLUMNS);
    const isZero = (row: number) => columns.every((column) => column[row] === 0);
    let [from, to] = [0, length];
    while (from < to && isZero(from)) from++;
    while (from < to && isZero(to - 1)) to--;
    return { columns, first: index * PANEL_COLUMNS, from, to };
  });
}

/**
 * Copies `rows` rows from `from` on into a panel, padded with zeros to a multiple of 8 rows.
 * Columns past the last may hold anything: they only reach cells that are never read.
 */
function load(panel: Float64Array, columns: Matrix, from: number, rows: number): void {
  const padded = roundUp(rows, 8);
  for (let column = 0; column < columns.length; column++) {
    const start = column * PANEL_ROWS;
    const values = columns[column];
    panel.set(rows === values.length ? values : values.subarray(from, from + rows), start);
    if (padded > rows) panel.fill(0, start + rows, start + padded);
  }
}

function unload(panel: Float64Array, columns: Matrix, from: number, rows: number): void {
  for (let column = 0; column < columns.length; column++) {
    const start = column * PANEL_ROWS;
    columns[column].set(panel.subarray(start, start + rows), from);
  }
}

/** Leaves left' W right in the returned panel; only its upper triangle if the two are one. */
function crossPanels(leftPanel: Panel, rightPanel: Panel, weights?: Float64Array): Float64Array {
  const [left, right] = [leftPanel.columns, rightPanel.columns];
  const end = Math.min(leftPanel.to, rightPanel.to);
  const { kernels, arrays } = (region ??= createPanels());
  const { cross, weigh } = kernels;
  const { first, second, weightPanel, out } = arrays;
  const same = leftPanel === rightPanel;
  const weightColumn = weights ? [weights] : [];
  out.fill(0, 0, roundUp(right.length, 2) * PANEL_ROWS);
  for (let from = Math.max(leftPanel.from, rightPanel.from); from < end; from += PANEL_ROWS) {
    const rows = Math.min(PANEL_ROWS, end - from);
    const bytes = roundUp(rows, 2) * 8;
    load(first, left, from, rows);
    if (!same) load(second, right, from, rows);
    let other = (same ? first : second).byteOffset;
    if (weights) {
      load(weightPanel, weightColumn, from, rows);
      weigh(other, weightPanel.byteOffset, second.byteOffset, right.length, bytes, STRIDE);
      other = second.byteOffset;
    }
    cross(first.byteOffset, other, out.byteOffset, left.length, right.length, bytes, STRIDE, same);
  }
  return out;
}

/** left' W right, for two matrices of equally many rows and a diagonal W. */
export function crossProduct(left: Matrix, right: Matrix, weights?: Float64Array): Float64Array[] {
  const result = zeros(left.length, right.length);
  const rightPanels = panelsOf(right);
  for (const leftPanel of panelsOf(left)) {
    for (const rightPanel of rightPanels) {
      const out = crossPanels(leftPanel, rightPanel, weights);
      unload(out, panelAt(result, rightPanel.first), leftPanel.first, leftPanel.columns.length);
    }
  }
  return result;
}

/** X'WX for a diagonal W, exactly symmetric. */
export function gram(x: Matrix, weights?: Float64Array): Float64Array[] {
  const result = zeros(x.length, x.length);
  panelsOf(x).forEach((leftPanel, index, all) => {
    for (const rightPanel of all.slice(index)) {
      const out = crossPanels(leftPanel, rightPanel, weights);
      unload(out, panelAt(result, rightPanel.first), leftPanel.first, leftPanel.columns.length);
    }
  });
  for (let column = 0; column < x.length; column++) {
    for (let row = 0; row < column; row++) result[row][column] = result[column][row];
  }
  return result;
}

/** The matrix product, added to any `result` given. Equal rows of `left` give equal bits. */
export function multiply(
  left: Matrix,
  right: Matrix,
  result = zeros(left[0]?.length ?? 0, right.length),
): Float64Array[] {
  const { kernels, arrays } = (region ??= createPanels());
  const { first, second, out } = arrays;
  const leftPanels = panelsOf(left);
  for (const factors of panelsOf(right)) {
    const target = panelAt(result, factors.first);
    for (const { columns: source, first: k, from: start, to: end } of leftPanels) {
      if (k >= factors.to || k + source.length <= factors.from) continue;
      load(second, factors.columns, k, source.length);
      for (let from = start; from < end; from += PANEL_ROWS) {
        const rows = Math.min(PANEL_ROWS, end - from);
        const bytes = roundUp(rows, 8) * 8;
        load(first, source, from, rows);
        load(out, target, from, rows);
        kernels.multiply(
          first.byteOffset,
          second.byteOffset,
          out.byteOffset,
          source.length,
          target.length,
          bytes,
          STRIDE,
        );
        unload(out, target, from, rows);
      }
    }
  }
  return result;
}
