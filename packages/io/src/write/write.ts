import { badOption, type Frame, type Table } from '@surv/core';
import { quoteAll } from '@surv/core/authoring';
import { collect } from '../bytes/stream';
import { toArrow, toParquet } from './binary';
import { toOutput, withTypesThatKeepText } from './columns';
import { csvChunks, jsonChunks, markdownChunks } from './text';

export const WRITE_FORMATS = ['csv', 'json', 'jsonl', 'markdown', 'parquet', 'arrow'] as const;
export type WriteFormat = (typeof WRITE_FORMATS)[number];

export interface WriteOptions {
  /** CSV by default. */
  format?: WriteFormat;
  /** Starts CSV with the byte-order mark by which Excel knows UTF-8. */
  excel?: boolean;
  /** For text that goes to a terminal: writes control characters as escapes such as `\u001b`. */
  terminal?: boolean;
}

/** The bytes of a frame, or of a table of a result, in parts. */
export async function* streamTable(
  data: Frame | Table,
  { format = 'csv', excel = false, terminal = false }: WriteOptions = {},
): AsyncGenerator<Uint8Array> {
  if (!WRITE_FORMATS.includes(format))
    throw badOption('format', `must be one of ${quoteAll(WRITE_FORMATS)} to write`);
  const output = toOutput(data);
  if (format === 'parquet' || format === 'arrow') {
    yield await (format === 'parquet' ? toParquet : toArrow)(withTypesThatKeepText(output));
    return;
  }
  const chunks =
    format === 'csv'
      ? csvChunks(output, excel, terminal)
      : format === 'markdown'
        ? markdownChunks(output, terminal)
        : jsonChunks(withTypesThatKeepText(output), format === 'jsonl', terminal);
  const encoder = new TextEncoder();
  for (const chunk of chunks) yield encoder.encode(chunk);
}

/** The bytes of a frame, or of a table of a result. */
export function writeTable(data: Frame | Table, options?: WriteOptions): Promise<Uint8Array> {
  return collect(streamTable(data, options));
}

/** Endings by which other programs would take a file for something that is no table of ours. */
const FOREIGN =
  'xlsx xlsm xls ods docx doc odt rtf pptx pdf html xml tex svg png jpg jpeg tif tiff eps tsv dta sav sas7bdat xpt rds rda rdata sqlite gz bz2 xz zst zip 7z tar tgz xlsb docm ppt odp gif webp zsav por pkl pickle h5 avro orc db duckdb yaml yml';

const EXTENSIONS = new Map<string, string>([
  ...[...WRITE_FORMATS, ...FOREIGN.split(' ')].map((format) => [format, format] as const),
  ['md', 'markdown'],
  ['ndjson', 'jsonl'],
  ['feather', 'arrow'],
  ['htm', 'html'],
]);

/** The format that a file's name promises, whether or not we write it. */
export function formatNamedBy(name: string): string | undefined {
  return EXTENSIONS.get(/\.(\w+)$/.exec(name)?.[1].toLowerCase() ?? '');
}

/** The format of a table that a file's name asks for. A name that would mislead is refused. */
export function formatOfName(name: string): WriteFormat {
  const named = formatNamedBy(name) ?? 'csv';
  const format = WRITE_FORMATS.find((candidate) => candidate === named);
  if (format) return format;
  throw badOption('format', `cannot be ${named} to write; it is one of ${quoteAll(WRITE_FORMATS)}`);
}
