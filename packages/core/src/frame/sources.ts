// The shapes in which a program may hold its data. Other libraries' tables are known by shape alone.
import { addArrowColumn, type ArrowTable } from '../cells/arrow';
import type { CellStore } from '../cells/store';
import { quote, SurvError } from '../errors';

/** A table of arquero. */
export interface ArqueroTable {
  numRows(): number;
  columnNames(): string[];
  array(name: string): ArrayLike<unknown>;
}

export interface Source {
  names: string[];
  rowCount: number;
  /** The cells of the column at a position, or what fills a store with them. */
  column(index: number): ArrayLike<unknown> | ((store: CellStore) => void);
}

const isList = (cells: unknown): cells is ArrayLike<unknown> =>
  Array.isArray(cells) || ArrayBuffer.isView(cells);

function hasMethods<Shape>(data: object, ...methods: (keyof Shape)[]): data is Shape & object {
  return methods.every((method) => typeof (data as Shape)[method] === 'function');
}

export function sourceOf(data: unknown): Source {
  if (typeof data !== 'object' || data === null || hasMethods<Promise<unknown>>(data, 'then')) {
    const message = `The data must be an array of row objects, one such row, an object of columns, an Arrow or arquero table, or a frame${data instanceof Promise ? '; await this promise' : ''}.`;
    throw new SurvError('bad-data', message);
  }
  if (Array.isArray(data)) return fromRows(data);
  if (hasMethods<ArrowTable>(data, 'getChildAt')) return fromArrow(data);
  if (hasMethods<ArqueroTable>(data, 'columnNames', 'numRows', 'array')) {
    const names = data.columnNames();
    return { names, rowCount: data.numRows(), column: (index) => data.array(names[index]) };
  }
  // A row may hold a list or two beside its cells.
  const values = Object.values(data);
  return values.filter(isList).length < values.length / 2 ? fromRows([data]) : fromColumns(data);
}

function fromArrow(table: ArrowTable): Source {
  const { fields } = table.schema;
  return {
    names: fields.map(({ name }) => name),
    rowCount: table.numRows,
    column: (index) => (store) =>
      addArrowColumn(store, fields[index].type, table.getChildAt(index) ?? []),
  };
}

function fromRows(rows: readonly unknown[]): Source {
  const found = new Set<string>();
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    if (typeof row !== 'object' || row === null || Array.isArray(row)) {
      const message = `Row ${index + 1} of the data is not an object of named values.`;
      throw new SurvError('bad-data', message, { row: index + 1 });
    }
    for (const name in row) found.add(name);
  }
  const objects = rows as readonly Record<string, unknown>[];
  const names = [...found];
  const cells = (name: string) =>
    objects.map((row) => (Object.hasOwn(row, name) ? row[name] : undefined));
  return { names, rowCount: rows.length, column: (index) => cells(names[index]) };
}

function fromColumns(data: object): Source {
  const columns = Object.entries(data).map(([name, cells]) => {
    if (isList(cells)) return cells;
    throw new SurvError('bad-data', `The column ${quote(name)} is not an array.`, { column: name });
  });
  return {
    names: Object.keys(data),
    rowCount: columns.at(0)?.length ?? 0,
    column: (index) => columns[index],
  };
}
