import { quoteAll } from '@surv/core/authoring';
import { Unzip, UnzipInflate } from 'fflate';
import { badFile, decoding, MAX_DOCUMENT_BYTES, pastLimit, pastMaxBytes } from '../refusals';
import { type Chunks, concatenate, PACKED_PIECE } from './stream';

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
  return byte;
});

/** fflate checks no sum, and a changed digit can unpack without a fault. */
function crc32(bytes: Uint8Array, sofar: number): number {
  let crc = ~sofar;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return ~crc;
}

interface Entry {
  name: string;
  crc: number;
}

/** The members that the directory at the end of the archive lists. */
function readDirectory(bytes: Uint8Array): Entry[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let end = bytes.length - 22;
  while (end >= 0 && view.getUint32(end) !== 0x504b0506) end--;
  if (end < 0) throw new Error('its directory is missing');
  const entries: Entry[] = [];
  for (let at = view.getUint32(end + 16, true); view.getUint32(at) === 0x504b0102;) {
    if (bytes[at + 8] & 1)
      throw badFile('This zip archive is locked. Unpack it with its password first.');
    const [name, extra, comment] = [28, 30, 32].map((field) => view.getUint16(at + field, true));
    entries.push({
      name: new TextDecoder().decode(bytes.subarray(at + 46, at + 46 + name)),
      crc: view.getInt32(at + 16, true),
    });
    at += 46 + name + extra + comment;
  }
  return entries;
}

/** Folders, and what macOS adds to an archive, are not among its files. */
const isFile = (name: string) => !/\/$|^__MACOSX\/|(^|\/)\.DS_Store$/.test(name);

export class Archive {
  private constructor(
    private readonly bytes: Uint8Array,
    private readonly entries: Entry[],
    private readonly maxBytes: number,
  ) {}

  static async open(bytes: Uint8Array, maxBytes: number): Promise<Archive> {
    const entries = await decoding('zip', () => readDirectory(bytes));
    return new Archive(
      bytes,
      entries.filter(({ name }) => isFile(name)),
      maxBytes,
    );
  }

  get isWorkbook(): boolean {
    return this.entries.some(({ name }) => /^(xl\/workbook\.(xml|bin)|content\.xml)$/i.test(name));
  }

  /** The unpacked parts of each file in turn. They are counted as they come, since a stated size may be false. */
  private async *parts(): AsyncGenerator<{ name: string; data: Uint8Array }> {
    const { bytes, maxBytes } = this;
    const ready: { name: string; data: Uint8Array }[] = [];
    const sums: number[] = [];
    let total = 0;
    const unzip = new Unzip((file) => {
      if (!isFile(file.name)) return;
      const index = sums.push(0) - 1;
      file.ondata = (error, data) => {
        if (error) throw error;
        if ((total += data.length) > maxBytes) throw pastMaxBytes(maxBytes);
        sums[index] = crc32(data, sums[index]);
        ready.push({ name: file.name, data });
      };
      file.start();
    });
    unzip.register(UnzipInflate);
    for (let from = 0; from < bytes.length; from += PACKED_PIECE) {
      const to = from + PACKED_PIECE;
      await decoding('zip', () => unzip.push(bytes.subarray(from, to), to >= bytes.length));
      yield* ready.splice(0);
    }
    if (String(sums.sort()) !== String(this.entries.map(({ crc }) => crc).sort()))
      throw badFile('The zip file is damaged or cut short (a checksum is wrong).');
  }

  async *onlyFile(): Chunks {
    if (this.entries.length !== 1)
      throw badFile(
        `This zip archive holds ${
          quoteAll(
            this.entries.map(({ name }) => name),
            5,
          ) || 'nothing'
        }, and neither one file nor a workbook. Unpack it, or save the table as CSV.`,
      );
    for await (const { data } of this.parts()) yield data;
  }

  async allFiles(): Promise<Map<string, Uint8Array>> {
    const files = new Map<string, { size: number; parts: Uint8Array[] }>();
    for await (const { name, data } of this.parts()) {
      const file = files.get(name) ?? { size: 0, parts: [] };
      if ((file.size += data.length) > MAX_DOCUMENT_BYTES)
        throw pastLimit(`over ${MAX_DOCUMENT_BYTES} bytes in one sheet`, 'Save it as CSV.');
      file.parts.push(data);
      files.set(name, file);
    }
    return new Map([...files].map(([name, { parts }]) => [name, concatenate(parts)]));
  }
}
