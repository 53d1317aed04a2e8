// The sheets of a workbook as lines of cells, by way of SheetJS.
import { type CellObject, read, SSF, type WorkBook } from '@e965/xlsx';
import { longDigits, MILLISECONDS_A_DAY } from '@surv/core/authoring';
import { strFromU8, strToU8, zipSync } from 'fflate';
import { IN_A_SPREADSHEET, isOldWorkbook } from '../bytes/sniff';
import { Archive } from '../bytes/zip';
import { type Line, type LineCell, textOf } from '../layout/lines';
import { badFile, decoding, pastLimit } from '../refusals';

/** Every line is laid out to the farthest cell, however empty the rest. */
const MAX_SHEET_CELLS = 50_000_000;
const tooManyCells = () =>
  pastLimit(`a sheet that spans over ${MAX_SHEET_CELLS} cells`, 'Save it as CSV.');

export interface Sheet {
  name: string;
  isHidden: boolean;
  lines: Line[];
}

/** OpenDocument writes equal rows and cells once, with a count, and the library expands them. */
function checkRepeats(xml: string): void {
  let [rows, total] = [1, 0];
  for (const [tag, kind] of xml.matchAll(/<table:table-(row|cell)\b[^<>]*>/g)) {
    const count = Number(/number-(?:rows|columns)-repeated=["'](\d+)/.exec(tag)?.[1] ?? 1);
    if (kind === 'row') rows = count;
    else if (!tag.endsWith('/>') || tag.includes('value-type')) total += rows * count;
    if (total > MAX_SHEET_CELLS) throw tooManyCells();
  }
}

/** Marks as text the whole numbers that the library would round, so that identifiers stay distinct. */
function withLongDigitsAsText(xml: string): string {
  return xml.replace(
    /<c\b([^<>]*)><v>(-?\d{16,})<\/v>/g,
    (cell, attributes: string, digits: string) =>
      longDigits(digits)
        ? `<c${attributes.replace(/ t="\w+"/, '')} t="str"><v>${digits}</v>`
        : cell,
  );
}

/** The archive again, unpacked within the limits and checked. The library would trust its sizes. */
async function checkedArchive(bytes: Uint8Array, maxBytes: number): Promise<Uint8Array> {
  const files = await (await Archive.open(bytes, maxBytes)).allFiles();
  for (const [name, data] of files) {
    if (name === 'content.xml') checkRepeats(strFromU8(data));
    if (!/worksheets\/[^/]*\.xml$/.test(name)) continue;
    const xml = strFromU8(data);
    if (/<v>-?\d{16}/.test(xml)) files.set(name, strToU8(withLongDigitsAsText(xml)));
  }
  return zipSync(Object.fromEntries(files), { level: 0 });
}

/** Whether a number format shows a day of the calendar, and not a time of day or an elapsed time. */
function showsDate(format: string): boolean {
  const codes = format.replace(/"[^"]*"|\\.|\[[^\]]*\]|AM\/PM/gi, '');
  const isDate = (SSF as { is_date(format: string): boolean }).is_date(format);
  return isDate && !/\[[hms]+\]/i.test(format) && (/[dy]/i.test(codes) || !/[hs]/i.test(codes));
}

function cellReader({ Workbook }: WorkBook): (cell: CellObject | undefined) => LineCell {
  const dateFormats = new Map<string, boolean>();
  // The system of 1900 counts a 29 February that never was, as its day 60.
  const daysTo1970 = (serial: number) =>
    Workbook?.WBProps?.date1904 ? 24_107 : serial >= 1 && serial < 60 ? 25_568 : 25_569;
  return (cell) => {
    if (cell?.v === undefined || cell.t === 'e' || cell.t === 'z') return null;
    if (typeof cell.v !== 'number' || typeof cell.z !== 'string') return cell.v;
    // Postal codes are numbers under a format such as 00000.
    if (/^00+$/.test(cell.z) && /^\d+$/.test(String(cell.v)))
      return String(cell.v).padStart(cell.z.length, '0');
    if (!dateFormats.has(cell.z)) dateFormats.set(cell.z, showsDate(cell.z));
    if (!dateFormats.get(cell.z)) return cell.v;
    const date = new Date(Math.round((cell.v - daysTo1970(cell.v)) * MILLISECONDS_A_DAY));
    return Number.isNaN(date.getTime()) ? cell.v : date;
  };
}

/** `rows` is sparse, and so is each row. */
function toLines(rows: CellObject[][], readCell: ReturnType<typeof cellReader>): Line[] {
  const width = rows.reduce((widest, row) => Math.max(widest, row.length), 0);
  if (width * rows.length > MAX_SHEET_CELLS) throw tooManyCells();
  const lines: Line[] = [];
  rows.forEach((row, index) => {
    const cells = Array.from({ length: width }, (_, column) => readCell(row[column]));
    if (cells.some((cell) => typeof cell === 'number' || textOf(cell) !== ''))
      lines.push({ cells, number: index + 1, afterBlank: (lines.at(-1)?.number ?? 0) < index });
  });
  return lines;
}

function parse(bytes: Uint8Array): WorkBook {
  try {
    return read(bytes, {
      dense: true,
      cellNF: true,
      cellText: false,
      cellHTML: false,
      cellFormula: false,
    });
  } catch (error) {
    if (!/password|encrypt/i.test(String(error))) throw error;
    throw badFile(`This is a locked workbook. Open it in Excel and ${IN_A_SPREADSHEET}.`);
  }
}

/** The sheets that hold cells; a chart is none. */
export function readSheets(bytes: Uint8Array, maxBytes: number): Promise<Sheet[]> {
  return decoding('workbook', async () => {
    const book = parse(isOldWorkbook(bytes) ? bytes : await checkedArchive(bytes, maxBytes));
    const readCell = cellReader(book);
    return book.SheetNames.flatMap((name, index) => {
      // The library leaves out in silence a sheet that it cannot parse.
      if (!Object.hasOwn(book.Sheets, name)) throw new Error(`its sheet ${name} cannot be read`);
      const sheet = book.Sheets[name];
      if (sheet['!type'] === 'chart') return [];
      const lines = toLines(sheet['!data'] ?? [], readCell);
      return [{ name, isHidden: Boolean(book.Workbook?.Sheets?.[index]?.Hidden), lines }];
    });
  });
}
