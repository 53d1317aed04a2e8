import type { Frame, Origin } from '@surv/core';
import { toUtf8 } from './bytes/encoding';
import { isGzip, isZip, sniffBinary, sniffText } from './bytes/sniff';
import { type Chunks, collect, gunzip, limited, peek, type Source } from './bytes/stream';
import { type Format, type ReadOptions, type Settings, toSettings } from './options';
import { badFile, pastMaxBytes } from './refusals';

type Reader = (source: Source, settings: Settings, origin: Origin) => Promise<Frame>;

/** Each format's library is loaded only when that format is met. */
const READERS: Record<Format, () => Promise<Reader>> = {
  csv: async () => (await import('./delimited/read')).readDelimited,
  json: async () => (await import('./json/read')).readJson,
  jsonl: async () => (await import('./json/read')).readJson,
  xlsx: async () => (await import('./binary/workbook')).readWorkbook,
  parquet: async () => (await import('./binary/parquet')).readParquet,
  arrow: async () => (await import('./binary/arrow')).readArrow,
};

const SNIFFED_BYTES = 1024;

/** A workbook's archive, in a zip, in gzip. */
const MOST_WRAPPERS = 3;

/** The stream without the gzip or the zip of one file around it. */
async function unwrap(input: Iterable<Uint8Array> | Chunks, maxBytes: number) {
  const open = (chunks: typeof input) => peek(limited(chunks, maxBytes), SNIFFED_BYTES);
  const wrappers: Pick<Origin, 'gzip' | 'zip'> = {};
  let stream = await open(input);
  for (let depth = 0; depth < MOST_WRAPPERS; depth++) {
    if (isGzip(stream.head)) {
      wrappers.gzip = true;
      stream = await open(gunzip(stream.chunks));
    } else if (isZip(stream.head)) {
      const bytes = await collect(stream.chunks);
      const archive = await (await import('./bytes/zip')).Archive.open(bytes, maxBytes);
      if (archive.isWorkbook) return { ...(await open([bytes])), wrappers };
      wrappers.zip = true;
      stream = await open(archive.onlyFile());
    }
  }
  return { ...stream, wrappers };
}

export async function readSource(
  input: Iterable<Uint8Array> | Chunks,
  { size, file }: Omit<Source, 'chunks'>,
  options: ReadOptions,
): Promise<Frame> {
  const settings = toSettings(options);
  if (size !== undefined && size > settings.maxBytes) throw pastMaxBytes(settings.maxBytes);
  const { head, chunks, wrappers } = await unwrap(input, settings.maxBytes);
  if (head.length === 0) throw badFile('The file is empty.');
  const source = (wrappers.gzip ?? wrappers.zip) ? { chunks } : { chunks, size, file };
  const known = settings.format ?? sniffBinary(head);
  if (known && !['csv', 'json', 'jsonl'].includes(known))
    return (await READERS[known]())(source, settings, { format: known, ...wrappers });

  const { encoding, chunks: decoded } = await toUtf8(head, chunks, settings.encoding);
  const text = await peek(decoded, SNIFFED_BYTES);
  const format = known ?? sniffText(text.head);
  const read = await READERS[format]();
  return read({ size: source.size, chunks: text.chunks }, settings, {
    format,
    ...wrappers,
    encoding,
  });
}

/**
 * Reads a data file from its bytes, whole or as a stream. The format is told by the first bytes.
 * A file gives the table that was meant, or that table with a warning, or a `SurvError`.
 */
export async function readTable(
  bytes: Uint8Array | ArrayBuffer | Chunks,
  options: ReadOptions = {},
): Promise<Frame> {
  if (Symbol.asyncIterator in bytes) return readSource(bytes, {}, options);
  return readSource(
    [ArrayBuffer.isView(bytes) ? bytes : new Uint8Array(bytes)],
    { size: bytes.byteLength },
    options,
  );
}
