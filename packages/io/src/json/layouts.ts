// The ways in which one JSON object holds a whole table: an object of arrays, and pandas' layouts.
import { quote } from '@surv/core/authoring';
import type { TableBuilder } from '../builder';
import { badFile, pastMaxBytes } from '../refusals';
import type { JsonValue } from './parser';

type JsonObject = Map<string, JsonValue>;
type Columns = [name: string, cells: (JsonValue | undefined)[], levels?: string[]][];

const isObject = (value: unknown): value is JsonObject => value instanceof Map;
const isArray = (value: unknown): value is JsonValue[] => Array.isArray(value);
const member = (value: JsonValue | undefined, key: string) =>
  isObject(value) ? value.get(key) : undefined;
const nameOf = (value: JsonValue | undefined) => (typeof value === 'object' ? '' : String(value));
const keysOf = (objects: JsonObject[]) => [...new Set(objects.flatMap((row) => [...row.keys()]))];

/** pandas' `split`: the names, and each row as an array. */
function fromArrays(names: JsonValue[], rows: JsonValue[][]): Columns {
  const ragged = rows.findIndex(({ length }) => length !== names.length);
  if (ragged >= 0)
    throw badFile(
      `In the JSON, row ${ragged + 1} has ${rows[ragged].length} fields, the header ${names.length}.`,
    );
  return names.map((name, column) => [nameOf(name), rows.map((row) => row[column])]);
}

/** pandas' `table`: a schema, with the levels of categories, and each row as an object. */
function fromSchema(
  schema: JsonValue | undefined,
  fields: JsonValue[],
  rows: JsonObject[],
): Columns {
  const hasRowNames = [member(schema, 'primaryKey')].flat().includes('index');
  return fields.flatMap((field): Columns => {
    const name = nameOf(member(field, 'name'));
    const levels = member(member(field, 'constraints'), 'enum');
    if (name === 'index' && hasRowNames) return [];
    return [
      [name, rows.map((row) => row.get(name)), isArray(levels) ? levels.map(nameOf) : undefined],
    ];
  });
}

/** pandas' `columns`, keyed by column and then by row, and its `index`, keyed the other way round. */
function fromNested(table: Map<string, JsonObject>, { settings }: TableBuilder): Columns {
  const [outer, objects] = [[...table.keys()], [...table.values()]];
  const inner = keysOf(objects);
  if (8 * outer.length * inner.length > settings.maxBytes) throw pastMaxBytes(settings.maxBytes);
  const areNumbers = (keys: string[]) => keys.every((key) => /^-?\d+$/.test(key));
  const wanted = new Set(settings.columns?.map((name) => name.toLowerCase()));
  const areNames = (keys: string[]) => keys.some((key) => wanted.has(key.toLowerCase()));
  const isByRow =
    !areNames(outer) && (areNames(inner) || (areNumbers(outer) && !areNumbers(inner)));
  return isByRow
    ? inner.map((name) => [name, objects.map((row) => row.get(name))])
    : outer.map((name, column) => [name, inner.map((key) => objects[column].get(key))]);
}

function columnsOf(table: JsonObject, builder: TableBuilder): Columns {
  const [names, data, schema] = ['columns', 'data', 'schema'].map((key) => table.get(key));
  const fields = member(schema, 'fields');
  if (isArray(names) && isArray(data) && data.every(isArray)) return fromArrays(names, data);
  if (isArray(fields) && isArray(data) && data.every(isObject))
    return fromSchema(schema, fields, data);
  if ([...table.values()].every(isObject))
    return fromNested(table as Map<string, JsonObject>, builder);
  return [...table].map(([name, cells]) => [name, [cells].flat()]);
}

/** Each gives the number of rows. */
function addColumns(columns: Columns, builder: TableBuilder): number {
  const rowCount = columns.at(0)?.[1].length ?? 0;
  for (const [name, cells, levels] of columns) {
    if (cells.length !== rowCount)
      throw badFile(
        `The JSON column ${quote(name)} has ${cells.length} values, where the first has ${rowCount}. Save one object for each row.`,
        { column: name },
      );
    const store = builder.addColumn(name);
    store.levels = levels;
    for (const cell of cells) store.addValue(cell);
  }
  return rowCount;
}

export function addObject(table: JsonObject, builder: TableBuilder): number {
  return addColumns(columnsOf(table, builder), builder);
}

/** Rows that are arrays. The first must hold the names, which pandas' `values` leaves out. */
export function addArrays([names, ...rows]: JsonValue[][], builder: TableBuilder): number {
  if (!names.every((name) => typeof name === 'string'))
    throw badFile(
      'The JSON has no header: its rows are arrays, and the first holds no names. In pandas, save it with orient="records".',
    );
  return addColumns(fromArrays(names, rows), builder);
}
