import type { Frame, Origin } from '@surv/core';
import type { CellStore } from '@surv/core/authoring';
import { decodeUtf8 } from '../bytes/encoding';
import { type Chunks, collect, concatenate, peek, type Source } from '../bytes/stream';
import { TableBuilder } from '../builder';
import type { Settings } from '../options';
import { MAX_DOCUMENT_BYTES, pastLimit, pastMaxBytes } from '../refusals';
import { addArrays, addObject } from './layouts';
import { JsonParser, type JsonValue } from './parser';

const LINE_FEED = 10;
const tooLong = () =>
  pastLimit(
    `over ${MAX_DOCUMENT_BYTES} bytes in one piece of JSON`,
    'Save it as JSON Lines, which is read in parts.',
  );

/** Rows whose keys are gathered as they appear. An absent key is a missing value. */
class RowCollector {
  count = 0;
  private readonly stores = new Map<string, CellStore>();

  constructor(private readonly builder: TableBuilder) {}

  add(row: JsonValue, parser: JsonParser): void {
    if (!(row instanceof Map))
      parser.fail(`row ${this.count + 1} is not an object of named values`);
    for (const key of row.keys()) if (!this.stores.has(key)) this.addColumn(key);
    for (const [key, store] of this.stores) store.addValue(row.get(key));
    this.count++;
    // Rows that each bring new keys would fill a table far larger than the file.
    const { maxBytes } = this.builder.settings;
    if (8 * this.count * this.stores.size > maxBytes) throw pastMaxBytes(maxBytes);
  }

  private addColumn(key: string): void {
    const store = this.builder.addColumn(key);
    for (let row = 0; row < this.count; row++) store.addValue(null);
    this.stores.set(key, store);
  }
}

async function readDocument(chunks: Chunks, builder: TableBuilder): Promise<number> {
  const parser = new JsonParser(
    decodeUtf8(await collect(chunks, { bytes: MAX_DOCUMENT_BYTES, refusal: tooLong })),
  );
  const rows = new RowCollector(builder);
  const arrays: JsonValue[][] = [];
  const addRow = (row: JsonValue) => {
    if (Array.isArray(row) && rows.count === 0) arrays.push(row);
    else if (arrays.length > 0)
      parser.fail(`row ${arrays.length} is not an array, as those before it are`);
    else rows.add(row, parser);
  };
  if (parser.peek() === '[') parser.members(']', () => addRow(parser.value(2)));
  // Several objects one after another are rows, however they are laid out.
  else
    for (let value = parser.value(); ; value = parser.value()) {
      if (value instanceof Map && rows.count === 0 && parser.peek() === '')
        return addObject(value, builder);
      rows.add(value, parser);
      if (parser.peek() === '') break;
    }
  parser.expectEnd();
  return arrays.length > 0 ? addArrays(arrays, builder) : rows.count;
}

async function readLines(chunks: Chunks, builder: TableBuilder): Promise<number> {
  const rows = new RowCollector(builder);
  let line = 1;
  const addLines = (bytes: Uint8Array) => {
    for (let from = 0; from < bytes.length; line++) {
      const end = bytes.indexOf(LINE_FEED, from) + 1 || bytes.length;
      const parser = new JsonParser(decodeUtf8(bytes.subarray(from, end), line).trimEnd(), line);
      if (parser.peek() !== '') rows.add(parser.value(), parser);
      parser.expectEnd();
      from = end;
    }
  };
  let pending: Uint8Array[] = [];
  let pendingBytes = 0;
  for await (const chunk of chunks) {
    const end = chunk.lastIndexOf(LINE_FEED) + 1;
    if (end > 0) {
      addLines(concatenate([...pending, chunk.subarray(0, end)]));
      [pending, pendingBytes] = [[], 0];
    }
    pending.push(chunk.subarray(end));
    if ((pendingBytes += chunk.length - end) > MAX_DOCUMENT_BYTES) throw tooLong();
  }
  addLines(concatenate(pending));
  return rows.count;
}

/** Reads an array of rows, an object of columns, or one object on each line. */
export async function readJson(source: Source, settings: Settings, origin: Origin): Promise<Frame> {
  const { head, chunks } = await peek(source.chunks, 2 ** 20);
  const hasLines = settings.format
    ? settings.format === 'jsonl'
    : /^\s*\{.*\}[ \t\r]*\n\s*\{/.test(new TextDecoder().decode(head));
  const builder = new TableBuilder(settings);
  const rowCount = await (hasLines ? readLines : readDocument)(chunks, builder);
  return builder.finish(rowCount, { ...origin, format: hasLines ? 'jsonl' : 'json' });
}
