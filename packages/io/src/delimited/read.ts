import type { Frame, Origin } from '@surv/core';
import { type Chunks, peek, type Source } from '../bytes/stream';
import { TableBuilder } from '../builder';
import { addLastLines } from '../layout/footer';
import { findHeader, HEAD_LINES } from '../layout/header';
import { filledCells, mode, textOf } from '../layout/lines';
import type { Settings } from '../options';
import { MAX_CELL_BYTES } from '../refusals';
import { chooseSeparator, collapseSpaces, type Head, HEAD_BYTES, headLines } from './dialect';
import { Fields, LINE_FEED, QUOTE, SPACE, type TextLine } from './fields';
import { raggedRow, RowScanner, type RowShape } from './scanner';

/** The last lines are read as strings, to tell totals and notes from data. */
const FOOT_BYTES = 2 ** 14;

async function peekHead(source: Chunks): Promise<{ head: Head; chunks: Chunks }> {
  const { head: bytes, chunks } = await peek(source, HEAD_BYTES);
  return { head: { bytes, isWhole: bytes.length < HEAD_BYTES }, chunks };
}

/** Allows for rows that have one field more than the header, or fewer by its empty ones. */
function shapeRows(
  names: string[],
  sample: TextLine[],
  separator: string,
  builder: TableBuilder,
): RowShape {
  const rows = sample.filter((line) => filledCells(line).length > 1);
  const fields = mode(rows.map(({ cells }) => cells.length)).value;
  const allHave = (count: number) =>
    rows.length > 0 && rows.every(({ cells }) => cells.length === count);
  const oneMore = allHave(names.length + 1);
  const trailing = oneMore && rows.every(({ cells }) => textOf(cells.at(-1)) === '');
  // A row or two, or a lone column, may as well be numbers such as 1,5 that a comma has split.
  const isCounted =
    rows.length >= 3 &&
    (names.length > 1 || separator !== ',') &&
    rows.every(({ cells }, index) => textOf(cells[0]) === String(index + 1));
  const hasRowNames =
    oneMore && !trailing && (isCounted || rows.every(({ startsQuoted }) => startsQuoted));
  const isPadded =
    fields > 0 && fields < names.length && names.slice(fields).every((name) => name === '');
  for (const name of hasRowNames ? ['', ...names] : isPadded ? names.slice(0, fields) : names)
    builder.addColumn(name);
  return { stores: builder.stores, headerFields: names.length, trailing };
}

function addLine(
  { cells, number }: Pick<TextLine, 'number'> & { cells: unknown[] },
  shape: RowShape,
): void {
  const { stores, trailing } = shape;
  if (
    cells.length !== stores.length + Number(trailing) ||
    (trailing && textOf(String(cells.at(-1))) !== '')
  )
    throw raggedRow(number, cells.length, shape);
  stores.forEach((store, column) => store.addText(String(cells[column])));
}

/** Where the foot begins, counting back from the last byte that is part of a cell. */
function footStart({ bytes, end, position, separator }: Fields, footerLines = 0): number {
  while (
    end > position &&
    (bytes[end - 1] <= SPACE || bytes[end - 1] === separator || bytes[end - 1] === QUOTE)
  )
    end--;
  // Whole lines, however long, so that the last row is always among them.
  let start = end - FOOT_BYTES;
  for (let lines = 0; lines < 4 + footerLines && end > position; end--) {
    if (bytes[end - 1] === LINE_FEED && bytes[end] > SPACE) lines++;
    start = Math.min(start, end - 1);
  }
  return start;
}

/** Feeds the stream through one buffer, keeping back the foot and room for the longest cell. */
async function scanStream(
  chunks: Chunks,
  fields: Fields,
  scanner: RowScanner,
  { footerLines }: Settings,
): Promise<void> {
  let toSkip = fields.position;
  fields.position = 0;
  for await (const whole of chunks) {
    const chunk = whole.subarray(toSkip);
    toSkip -= whole.length - chunk.length;
    if (fields.end + chunk.length >= fields.bytes.length) {
      fields.bytes[fields.end] = LINE_FEED;
      scanner.scan(footStart(fields, footerLines) - MAX_CELL_BYTES - 8, false);
      const kept = fields.bytes.subarray(fields.position, fields.end);
      const room = 2 * kept.length + chunk.length + 1;
      if (room > fields.bytes.length) fields.bytes = new Uint8Array(room);
      fields.bytes.set(kept);
      [fields.position, fields.end] = [0, kept.length];
    }
    fields.bytes.set(chunk, fields.end);
    fields.end += chunk.length;
  }
  fields.bytes[fields.end] = LINE_FEED;
  scanner.scan(footStart(fields, footerLines), true);
}

/** Reads delimited text in one pass, holding only the columns that are wanted. */
export async function readDelimited(
  source: Source,
  settings: Settings,
  origin: Origin,
): Promise<Frame> {
  let { head, chunks } = await peekHead(source.chunks);
  const separator = chooseSeparator(head, settings.separator);
  if (separator === ' ') ({ head, chunks } = await peekHead(collapseSpaces(chunks)));
  const delimiter = separator === ' ' ? '\t' : separator;

  const most = HEAD_LINES + (settings.headerLine ?? 0);
  const { lines, fault } = headLines(head, delimiter, { most });
  if (fault && (head.isWhole || lines.length < 2)) throw fault;
  const header = findHeader(lines, settings);
  const builder = new TableBuilder(settings);
  builder.warnings.push(...header.warnings);
  const isOneColumn = header.names.length === 1;
  const sample = isOneColumn
    ? headLines(head, delimiter, { most, isOneColumn }).lines.filter(
        ({ number }) => number > header.line.number,
      )
    : lines.slice(header.dataFrom);
  const shape = shapeRows(header.names, sample, separator, builder);

  if (sample.length > 0) {
    const bytesARow = (sample[sample.length - 1].offset - sample[0].offset) / (sample.length - 1);
    if (!head.isWhole && source.size && bytesARow)
      for (const store of shape.stores) store.reserve(Math.ceil((1.5 * source.size) / bytesARow));
    const fields = new Fields(new Uint8Array(head.bytes.length + 2), 0, delimiter.charCodeAt(0));
    [fields.position, fields.line] = [sample[0].offset, sample[0].number];
    fields.isOneColumn = isOneColumn;
    await scanStream(chunks, fields, new RowScanner(fields, shape), settings);
    const foot: TextLine[] = [];
    for (let line = fields.nextLine(); line; line = fields.nextLine()) foot.push(line);
    addLastLines(foot, builder, (line) => addLine(line, shape));
  }
  return builder.finish(shape.stores[0].length, {
    ...origin,
    separator,
    headerLine: header.line.number,
  });
}
