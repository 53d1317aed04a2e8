import type { Frame, Origin } from '@surv/core';
import {
  addValues,
  arrowReader,
  type CellStore,
  intervalDays,
  labelOf,
  MILLISECONDS_A_DAY,
  quoteAll,
} from '@surv/core/authoring';
import { type DataType, tableFromIPC, Type } from '@uwdata/flechette';
import {
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type SchemaElement,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { collect, type RandomAccess, type Source } from '../bytes/stream';
import { TableBuilder } from '../builder';
import type { Settings } from '../options';
import { badFile, decoding, pastMaxBytes } from '../refusals';
import { checkArrowSchema } from './arrow-framing';

const decoder = new TextDecoder();
const inDays = (perMillisecond: number) => (ticks: bigint) =>
  Number(ticks) / (perMillisecond * MILLISECONDS_A_DAY);
const parsers = {
  dateFromDays: (days: number) => days,
  timestampFromMilliseconds: inDays(1),
  timestampFromMicroseconds: inDays(1e3),
  timestampFromNanoseconds: inDays(1e6),
};

/** Parquet has no durations and no categories. Arrow's writers record them beside its own schema. */
function arrowTypes({ key_value_metadata: entries = [] }: FileMetaData): Map<string, DataType> {
  const encoded = entries.find(({ key }) => key === 'ARROW:schema')?.value;
  if (!encoded) return new Map();
  const bytes = Uint8Array.from(atob(encoded), (c) => c.charCodeAt(0));
  checkArrowSchema(bytes);
  const { fields } = tableFromIPC(bytes).schema;
  return new Map(fields.map(({ name, type }) => [name, type]));
}

function isDate({
  type,
  converted_type: converted = 'UTF8',
  logical_type: logical,
}: SchemaElement): boolean {
  return type === 'INT96' || /^(DATE|TIMESTAMP)/.test(logical?.type ?? converted);
}

/** The bytes that the named columns will take. */
function sizeOf({ row_groups: groups, num_rows: rows }: FileMetaData, names: string[]): number {
  const chunks = groups.flatMap(({ columns }) =>
    columns.flatMap(({ meta_data: chunk }) =>
      chunk && names.includes(chunk.path_in_schema[0]) ? [chunk] : [],
    ),
  );
  const unpacked = chunks.reduce(
    (total, chunk) => total + Number(chunk.total_uncompressed_size),
    0,
  );
  if (groups.reduce((total, group) => total + group.num_rows, 0n) !== rows)
    throw new Error('its counts of rows disagree');
  return Math.max(unpacked, 8 * Number(rows) * names.length);
}

function readInterval(cell: unknown): number {
  const view = new DataView((cell as Uint8Array).slice().buffer);
  return intervalDays(view.getInt32(0, true), view.getInt32(4, true), view.getUint32(8, true));
}

function readWhole(cell: unknown): unknown {
  if (!(cell instanceof Uint8Array)) return cell;
  return BigInt.asIntN(
    8 * cell.length,
    cell.reduce((sum, byte) => 256n * sum + BigInt(byte), 0n),
  );
}

/**
 * Turns a cell that is not null into a plain value, if it is not one already. The library refuses intervals and rounds long
 * whole decimals, so their annotation is taken off the element, and their bytes are read here.
 */
function takeReader(
  element: SchemaElement,
  type?: DataType,
): ((cell: unknown) => unknown) | undefined {
  const { converted_type: converted, scale = 0 } = element;
  if (converted === 'INTERVAL' || (converted === 'DECIMAL' && scale === 0)) {
    element.converted_type = element.logical_type = undefined;
    return converted === 'INTERVAL' ? readInterval : readWhole;
  }
  if (element.logical_type?.type === 'TIME') {
    const unit = ['MILLIS', 'MICROS', 'NANOS'].indexOf(element.logical_type.unit) + 1;
    return arrowReader({ typeId: Type.Time, unit });
  }
  const isSpan = type?.typeId === Type.Duration || type?.typeId === Type.Time;
  return isSpan ? arrowReader(type) : undefined;
}

async function addColumn(
  store: CellStore,
  element: SchemaElement,
  type: DataType | undefined,
  part: { file: RandomAccess; metadata: FileMetaData },
): Promise<void> {
  store.rules.hasNull = true;
  store.isDate = isDate(element);
  const read = takeReader(element, type);
  // A dictionary is decoded before the cells that point into it, and in its own order.
  const levels = type?.typeId === Type.Dictionary && new Set(store.levels);
  const stringFromBytes = (bytes?: Uint8Array) => {
    const text = bytes && decoder.decode(bytes);
    if (levels && text !== undefined) levels.add(text);
    return text;
  };
  const chunks: { rowStart: number; columnData: ArrayLike<unknown> & Iterable<unknown> }[] = [];
  await parquetRead({
    ...part,
    compressors,
    parsers: { ...parsers, stringFromBytes },
    utf8: read !== readWhole,
    columns: [element.name],
    onChunk: (chunk) => chunks.push(chunk),
  });
  if (levels && !store.isDate) {
    // Parquet keeps no order for a dictionary of numbers.
    const cells =
      levels.size > 0 ? [] : chunks.flatMap(({ columnData }) => [...new Set(columnData)]);
    const numbers = cells.filter((cell) => cell !== null).map(Number);
    store.levels = [...levels, ...numbers.sort((a, b) => a - b).map((x) => labelOf(x, 'number'))];
  }
  for (const { columnData } of chunks.sort((a, b) => a.rowStart - b.rowStart))
    addValues(
      store,
      read
        ? Array.from(columnData, (cell) =>
            cell === null || cell === undefined ? null : read(cell),
          )
        : columnData,
    );
}

/** One file of a table, and the columns that the names of its folders give to all its rows. */
interface Part {
  file: RandomAccess;
  keys: [name: string, value: string][];
}

export async function readParquetParts(
  parts: Iterable<Part> | AsyncIterable<Part>,
  settings: Settings,
  origin: Origin,
): Promise<Frame> {
  const builder = new TableBuilder(settings);
  let stores: Map<string, CellStore> | undefined;
  let [rowCount, size] = [0, 0];
  const addPart = async ({ file, keys }: Part) => {
    const metadata = await parquetMetadataAsync(file);
    const types = arrowTypes(metadata);
    const elements = parquetSchema(metadata).children.map(({ element }) => element);
    const own = elements.map(({ name }) => name);
    const constants = keys.filter(([name]) => !own.includes(name));
    const names = [...own, ...constants.map(([name]) => name)];
    const known = (stores ??= new Map(names.map((name) => [name, builder.addColumn(name)])));
    if (names.length !== known.size || names.some((name) => !known.has(name)))
      throw badFile(
        `One Parquet part has the columns ${quoteAll([...known.keys()])}, and another ${quoteAll(names)}.`,
      );
    size += sizeOf(
      metadata,
      own.filter((name) => known.get(name)?.kept),
    );
    if (size > settings.maxBytes) throw pastMaxBytes(settings.maxBytes);
    rowCount += Number(metadata.num_rows);
    for (const element of elements) {
      const store = known.get(element.name);
      if (!store?.kept) continue;
      if (store.length === 0) store.reserve(rowCount);
      await addColumn(store, element, types.get(element.name), { file, metadata });
      if (store.length !== rowCount)
        throw new Error(`its column ${element.name} has too few values`);
    }
    for (const [name, value] of constants) {
      const store = known.get(name);
      if (!store?.kept) continue;
      store.rules.hasNull = true;
      while (store.length < rowCount) store.addText(value || null);
    }
  };
  for await (const part of parts) await decoding('Parquet', () => addPart(part));
  return builder.finish(rowCount, origin);
}

export async function readParquet(
  source: Source,
  settings: Settings,
  origin: Origin,
): Promise<Frame> {
  const file = source.file ?? (await collect(source.chunks)).buffer;
  return readParquetParts([{ file, keys: [] }], settings, origin);
}
