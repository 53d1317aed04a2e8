import type { ArrowTable } from '../cells/arrow';
import { withCodesRead } from '../cells/codes';
import { settleConventions } from '../cells/conventions';
import { type CellOptions, type CellRules, rulesByColumn } from '../cells/rules';
import { CellStore } from '../cells/store';
import { typeColumn } from '../cells/typing';
import { quote } from '../errors';
import { type Cell, labelOfCell, MILLISECONDS_A_DAY } from './cells';
import { fromLabels } from './factor';
import {
  type Column,
  createFrame,
  type Frame,
  isMissing,
  type NumberColumn,
  wantedColumns,
} from './frame';
import { type ArqueroTable, type Source, sourceOf } from './sources';

export { type Cell, labelOfCell };

/** One row of named cells. It may be of an interface type, but is no promise that was not awaited. */
type Row = Readonly<Record<string, Cell>> | (object & { readonly then?: never });

/**
 * A frame, an array of row objects, one row, an object of columns (arrays or typed arrays), or a
 * table of apache-arrow, flechette or arquero.
 */
export type Data =
  | Frame
  | readonly object[]
  | Readonly<Record<string, ArrayLike<Cell>>>
  | ArrowTable
  | ArqueroTable
  | Row;

/** Tells a frame by its fields, since a plug-in may carry its own copy of `core`. */
export function isFrame(data: unknown): data is Frame {
  const { kind, columns } = (data ?? {}) as Partial<Frame>;
  return kind === 'frame' && typeof columns?.get === 'function';
}

/**
 * The data as a frame, with strings typed as the cells of a file are. A list of names stands for the
 * option `columns`. A frame is given back as it is, and the data are never changed.
 */
export function toFrame(data: Data, settings: CellOptions | readonly string[] = {}): Frame {
  if (isFrame(data)) return data;
  const options = 'length' in settings ? { columns: settings } : settings;
  const source = sourceOf(data);
  const wanted = wantedColumns(options.columns);
  let columns = typeColumns(source, wanted, options);
  // Another column may show whether the day or the month comes first, or what the decimal mark is.
  if (options.columns && columns.some(([, { refusal }]) => refusal?.code.startsWith('ambiguous')))
    columns = typeColumns(source, () => true, options).filter(([name]) => wanted(name));
  return createFrame(columns, {
    rowCount: source.rowCount,
    unread: source.names.filter((name) => !wanted(name)),
  });
}

function typeColumns(
  source: Source,
  wanted: (name: string) => boolean,
  options: CellOptions,
): [string, Column][] {
  const rulesOf = rulesByColumn(options);
  const gathered = source.names.flatMap((name, index) => {
    if (!wanted(name)) return [];
    const cells = gather(name, source.column(index), rulesOf(name), source.rowCount);
    return [{ name, cells, tally: cells instanceof CellStore ? cells.tally() : undefined }];
  });
  const conventions = settleConventions(
    gathered.flatMap(({ tally }) => tally ?? []),
    options,
  );
  return gathered.map(({ name, cells, tally }) => [
    name,
    cells instanceof CellStore ? typeColumn(cells, tally ?? cells.tally(), conventions) : cells,
  ]);
}

/** A column whose cells are all of one type, or a store of those that have yet to be typed. */
function gather(
  name: string,
  cells: ReturnType<Source['column']>,
  rules: CellRules,
  rowCount: number,
): Column | CellStore {
  if (typeof cells !== 'function') {
    const column = uniformColumn(name, cells);
    if (column && (column.refusal || !rules.asText)) return withCodesRead(column, rules);
  }
  const store = new CellStore(name, true, rules);
  store.reserve(rowCount);
  if (typeof cells === 'function') cells(store);
  else for (let row = 0; row < cells.length; row++) store.addValue(cells[row]);
  return store;
}

type CellType = Column['type'] | 'missing';

function typeOfCell(cell: unknown): CellType | undefined {
  if (typeof cell === 'number') return Number.isNaN(cell) ? 'missing' : 'number';
  if (cell === null || cell === undefined) return 'missing';
  if (typeof cell === 'string') return 'text';
  if (typeof cell === 'boolean') return 'logical';
  // Long identifiers would merge if they were rounded to floats.
  if (typeof cell === 'bigint') return Number.isSafeInteger(Number(cell)) ? 'number' : 'text';
  if (cell instanceof Date && !Number.isNaN(cell.getTime())) return 'date';
  return undefined;
}

/** The cells as numbers, logicals or dates. Undefined if they hold text, or are of several types. */
function uniformColumn(name: string, cells: ArrayLike<unknown>): NumberColumn | undefined {
  if (cells instanceof Float64Array) return { type: 'number', values: cells };
  let type: CellType = 'missing';
  for (let row = 0; row < cells.length; row++) {
    const cellType = typeOfCell(cells[row]);
    if (!cellType) {
      const message = `The column ${quote(name)} holds a value in row ${row + 1} that is no number, text, logical or valid date.`;
      const values = new Float64Array(cells.length).fill(NaN);
      return { type: 'number', values, refusal: { code: 'bad-data', message } };
    }
    if (cellType !== 'missing' && cellType !== type) type = type === 'missing' ? cellType : 'text';
  }
  if (type === 'text') return undefined;
  return numberColumn(cells as ArrayLike<Cell>, type === 'missing' ? 'number' : type);
}

/** Cells that surv itself made, as a column. Their strings stay text, whatever they look like. */
export function toColumn(name: string, cells: ArrayLike<unknown>): Column {
  const labelAt = (row: number) =>
    typeOfCell(cells[row]) === 'missing' ? undefined : labelOfCell(cells[row] as NonNullable<Cell>);
  return uniformColumn(name, cells) ?? fromLabels(cells.length, labelAt);
}

function numberColumn(cells: ArrayLike<Cell>, type: NumberColumn['type']): NumberColumn {
  const unit = type === 'date' ? MILLISECONDS_A_DAY : 1;
  const values = new Float64Array(cells.length);
  for (let row = 0; row < values.length; row++) values[row] = Number(cells[row] ?? NaN) / unit;
  return { type, values };
}

type PlainCell = Exclude<Cell, bigint | undefined>;

/** One cell as a plain value; null if it is missing. */
export function cellAt(column: Column, row: number): PlainCell {
  if (isMissing(column, row)) return null;
  if (column.type === 'text') return column.levels[column.codes[row]];
  const value = column.values[row];
  if (column.type === 'date') return new Date(Math.round(value * MILLISECONDS_A_DAY));
  return column.type === 'logical' ? value === 1 : value;
}

/** A frame as row objects, with `null` for a missing cell. */
export function toRows({ rowCount, columns }: Frame): Record<string, PlainCell>[] {
  return Array.from({ length: rowCount }, (_, row) =>
    Object.fromEntries([...columns].map(([name, column]) => [name, cellAt(column, row)])),
  );
}
