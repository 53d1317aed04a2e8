import { take } from '../linalg/matrix';

export type TableCell = number | string | boolean | null;

/** Columns of equal length, by name. In a typed array NaN stands for null. */
export type Table = Readonly<Record<string, ArrayLike<TableCell>>>;
export type TableRow = Record<string, TableCell>;

/** Makes a table: columns if it can be long, or row objects, which are simpler for a short one. */
export type TableSource = () =>
  Readonly<Record<string, ArrayLike<TableCell> | undefined>> | readonly object[];

/** The number of rows of a table. */
export function tableLength(table: Table): number {
  return Object.values(table).at(0)?.length ?? 0;
}

/** JSON has no NaN and no infinity. */
export function finiteOrNull<Cell>(cell: Cell): NonNullable<Cell> | null {
  return typeof cell === 'number' && !Number.isFinite(cell) ? null : (cell ?? null);
}

/** The rows from `from` up to `to` as objects, so that a long table can be streamed in parts. */
export function tableRows(table: Table, from = 0, to = Infinity): TableRow[] {
  const plain = { ...table };
  const columns = Object.values(plain);
  const rows: TableRow[] = [];
  for (let index = from, end = Math.min(to, tableLength(table)); index < end; index++) {
    // A copy of the table has all the fields at once; a row that gained them one by one would be remade for each.
    const row: Record<string, unknown> = { ...plain };
    let column = 0;
    for (const name in row) row[name] = finiteOrNull(columns[column++][index]);
    rows.push(row as TableRow);
  }
  return rows;
}

/** The rows at these positions. */
export function takeTableRows(table: Table, rows: Int32Array): Table {
  const pick = (cells: ArrayLike<TableCell>) =>
    cells instanceof Float64Array ? take(cells, rows) : labelColumn(rows, cells);
  return Object.fromEntries(Object.entries(table).map(([name, cells]) => [name, pick(cells)]));
}

/** Row objects as columns. */
export function tableOfRows(objects: readonly object[]): Table {
  const rows = objects as readonly Partial<TableRow>[];
  const names = new Set<string>();
  for (const row of rows) for (const name in row) if (row[name] !== undefined) names.add(name);
  return Object.fromEntries(
    [...names].map((name) => [name, rows.map((row) => finiteOrNull(row[name]))]),
  );
}

/** A function that computes its value on the first call, and then keeps it. */
export function once<Value>(compute: () => Value): () => Value {
  let box: { value: Value } | undefined;
  return () => (box ??= { value: compute() }).value;
}

/** The source as columns, computed once. */
export function lazyTable(source: TableSource): () => Table {
  return once(() => {
    const made = source();
    if (Array.isArray(made)) return tableOfRows(made);
    return Object.fromEntries(
      Object.entries(made).filter(([, cells]) => cells !== undefined),
    ) as Table;
  });
}

export type LazyTables = ReadonlyMap<string, () => Table>;

/** The sources that are defined, by name. */
export function lazyTables(sources: Readonly<Record<string, TableSource | undefined>>): LazyTables {
  return new Map(
    Object.entries(sources).flatMap(([name, source]) =>
      source ? [[name, lazyTable(source)]] : [],
    ),
  );
}

/** A text column from codes, sharing its strings. */
export function labelColumn<Label>(codes: ArrayLike<number>, labels: ArrayLike<Label>): Label[] {
  const column = new Array<Label>(codes.length);
  for (let row = 0; row < codes.length; row++) column[row] = labels[codes[row]];
  return column;
}

/** One dimension of a table that has a row for every combination. */
export interface Axis {
  name: string;
  values: ArrayLike<TableCell>;
}

/** The one of the `gridColumns` that is at this place. */
export function gridColumn(axes: readonly Axis[], place: number): TableCell[] {
  const sizeFrom = (first: number) =>
    axes.slice(first).reduce((size, { values }) => size * values.length, 1);
  const [total, run, { values }] = [sizeFrom(0), sizeFrom(place + 1), axes[place]];
  const cells = new Array<TableCell>(total);
  for (let row = 0, index = 0; row < total; index = (index + 1) % values.length)
    for (const end = row + run; row < end; row++) cells[row] = values[index];
  return cells;
}

/** The columns of all combinations of the axes, the first running slowest. */
export function gridColumns<const Axes extends readonly Axis[]>(
  axes: Axes,
): { [Own in Axes[number] as Own['name']]: Own['values'][number][] };
export function gridColumns(axes: readonly Axis[]): Table {
  return Object.fromEntries(axes.map(({ name }, place) => [name, gridColumn(axes, place)]));
}
