// How the columns lie in the kernels' memory. Most are dense: each row has a line of them, centred, and
// padded to a multiple of four. Columns that are mostly 0, as those of a large factor are, are kept as
// entries, so that a row costs only as much as it has cells.
import { type Matrix, type Summary, take } from '../../linalg';
import { bucketRows } from '../../risk-sets';

/** The likelihood's columns are (x - centers) / scales. */
export interface SourceColumns {
  x: Matrix;
  summaries: readonly Summary[];
  centers: Float64Array;
  scales: Float64Array;
}

const SPARSE_SHARE = 1 / 8;
/** With fewer sparse columns than this, their lines are quicker. */
const FEWEST_SPARSE = 12;

const padded = (count: number) => 4 * Math.ceil(count / 4);

export function layOutColumns({ x, summaries, centers, scales }: SourceColumns) {
  const all = x.map((_, j) => j);
  const cellsOf = (j: number) => x[j].length - summaries[j].zeros;
  const few = all.filter((j) => cellsOf(j) < SPARSE_SHARE * x[j].length);
  const sparse = few.length < FEWEST_SPARSE ? [] : few;
  const dense = sparse.length > 0 ? all.filter((j) => !sparse.includes(j)) : all;
  const lineLength = padded(dense.length);
  const positions = new Int32Array(x.length);
  const constants = new Float64Array(x.length);
  dense.forEach((j, place) => {
    positions[j] = place;
    constants[j] = (summaries[j].mean - centers[j]) / scales[j];
  });
  sparse.forEach((j, place) => {
    positions[j] = lineLength + place;
    constants[j] = -centers[j] / scales[j];
  });
  return {
    dense,
    sparse,
    lineLength,
    /** The length of a vector that has every column, and where each is in it. */
    width: lineLength + padded(sparse.length),
    positions,
    /** What each of the likelihood's columns exceeds its cells by. */
    constants,
    entries: sparse.reduce((total, j) => total + cellsOf(j), 0),
  };
}

export type ColumnLayout = ReturnType<typeof layOutColumns>;

function findCells(column: Float64Array, rows: Int32Array, count: number): number {
  for (let row = 0; row < column.length; row++) if (column[row] !== 0) rows[count++] = row;
  return count;
}

/** The cells of the sparse columns, row after row in the order of `places`. */
export function entriesOf({ x, scales }: SourceColumns, layout: ColumnLayout, places: Int32Array) {
  const [rows, columns] = [new Int32Array(layout.entries), new Int32Array(layout.entries)];
  const values = new Float64Array(layout.entries);
  let next = 0;
  for (const j of layout.sparse) {
    for (const end = findCells(x[j], rows, next); next < end; next++) {
      columns[next] = layout.positions[j];
      values[next] = x[j][rows[next]] / scales[j];
    }
  }
  const { order, starts } = bucketRows(take(places, rows), places.length);
  return { starts, columns: take(columns, order), values: take(values, order) };
}
