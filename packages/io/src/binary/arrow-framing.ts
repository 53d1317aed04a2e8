// flechette trusts every length that it reads, so one damaged byte can set it counting
// to two billion. These checks go first, and throw if a length cannot be true of the bytes at hand.
import { concatenate } from '../bytes/stream';

const MAX_DEPTH = 32;

/** Arrow's metadata, which are FlatBuffers: tables of numbered fields, reached by relative offsets. */
class Metadata {
  private readonly view: DataView;
  private budget: number;

  constructor(private readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.budget = 2 * bytes.length;
  }

  private integer(at: number): number {
    return this.view.getInt32(at, true);
  }

  private follow(at: number): number {
    return at + this.integer(at);
  }

  /** Where a field of a table is stored, if it is. */
  private field(table: number, index: number): number | undefined {
    const slots = table - this.integer(table);
    const offset =
      4 + 2 * index < this.view.getInt16(slots, true)
        ? this.view.getInt16(slots + 4 + 2 * index, true)
        : 0;
    return offset === 0 ? undefined : table + offset;
  }

  private child(table: number, index: number): number | undefined {
    const at = this.field(table, index);
    return at && this.follow(at);
  }

  /** Where each item of a vector is stored. */
  private vector(table: number, index: number, itemBytes: number): number[] {
    const start = this.child(table, index);
    const length = start === undefined ? 0 : this.integer(start);
    if (length < 0 || (this.budget -= length * itemBytes) < 0)
      throw new Error('a list in it is longer than the file');
    return Array.from({ length }, (_, item) => (start ?? 0) + 4 + item * itemBytes);
  }

  /** A schema, or a field with its children; each has a list of fields and then one of key-value pairs. */
  private fields(table: number, index: number, depth = 0): void {
    if (depth > MAX_DEPTH) throw new Error('its types are nested too deep');
    this.vector(table, index + 1, 4);
    for (const item of this.vector(table, index, 4)) this.fields(this.follow(item), 5, depth + 1);
  }

  /** Checks the message at a position, and gives the position of the next; undefined at the end marker. */
  message(at: number): number | undefined {
    const start = this.integer(at) === -1 ? at + 8 : at + 4;
    const length = this.integer(start - 4);
    if (length === 0) return undefined;
    const message = this.follow(start);
    const [kind, header = 0, size] = [
      this.bytes[this.field(message, 1) ?? -1],
      this.child(message, 2),
      this.field(message, 3),
    ];
    const batch = kind === 2 ? this.child(header, 1) : kind === 3 ? header : undefined;
    if (kind === 1) this.fields(header, 1);
    if (batch)
      for (const [index, itemBytes] of [
        [1, 16],
        [2, 16],
        [4, 8],
      ])
        this.vector(batch, index, itemBytes);
    this.vector(message, 4, 4);
    const body = size === undefined ? 0 : Number(this.view.getBigInt64(size, true));
    if (length < 0 || body < 0 || start + length + body > this.bytes.length)
      throw new Error('a batch runs past its end');
    return start + length + body;
  }

  /** Checks a file, and gives its dictionaries and its batches. */
  footer(): Block[][] {
    const end = this.bytes.length - 10;
    const footer = this.follow(end - this.integer(end));
    this.fields(this.child(footer, 1) ?? 0, 1);
    this.vector(footer, 4, 4);
    return [2, 3].map((index) =>
      this.vector(footer, index, 24).map((entry) => {
        const from = Number(this.view.getBigInt64(entry, true));
        return { entry, from, to: this.message(from) ?? from };
      }),
    );
  }
}

/** A message of a file, and the entry in the footer that points to it. */
interface Block {
  entry: number;
  from: number;
  to: number;
}

const MAGIC_BYTES = 8;

/** polars writes a dictionary after the batches that use it, where flechette does not look. */
function withDictionariesFirst(bytes: Uint8Array, [dictionaries, batches]: Block[][]): Uint8Array {
  if (batches.length === 0 || dictionaries.every(({ from }) => from < batches[0].from))
    return bytes;
  const shift = dictionaries.reduce((total, { from, to }) => total + to - from, 0);
  if (shift > bytes.length) throw new Error('its dictionaries overlap');
  const moved = concatenate([
    bytes.subarray(0, MAGIC_BYTES),
    ...dictionaries.map(({ from, to }) => bytes.subarray(from, to)),
    bytes.subarray(MAGIC_BYTES),
  ]);
  const point = ({ entry }: Block, at: number) =>
    new DataView(moved.buffer).setBigInt64(entry + shift, BigInt(at), true);
  let at = MAGIC_BYTES;
  for (const block of dictionaries) {
    point(block, at);
    at += block.to - block.from;
  }
  for (const block of batches) point(block, block.from + shift);
  return moved;
}

/** The bytes, fit for flechette. A stream must have its end marker, or one cut between two batches would pass. */
export function checkedArrow(bytes: Uint8Array): Uint8Array {
  const metadata = new Metadata(bytes);
  if (bytes[0] === 0xff) {
    for (let at: number | undefined = 0; at !== undefined;) at = metadata.message(at);
    return bytes;
  }
  if (String.fromCharCode(...bytes.subarray(-6)) !== 'ARROW1')
    throw new Error('its end is missing');
  return withDictionariesFirst(bytes, metadata.footer());
}

export function checkArrowSchema(bytes: Uint8Array): void {
  if (new Metadata(bytes).message(0) !== bytes.length)
    throw new Error('its Arrow schema has the wrong length');
}
