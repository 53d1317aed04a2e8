// Calls the kernels of `assembly`. All their operands share one memory. Those that never change, such as
// the rows of a model or the weights at a point, are copied in once, and stay until it is full.
import { KernelMemory } from '@surv/core/linalg';
import { binary } from './kernels.generated';

type Kernels = Record<
  | 'gatherRows'
  | 'spreadSets'
  | 'exponentiate'
  | 'addTimes'
  | 'addTransposed'
  | 'addGram'
  | 'scanSparseColumns'
  | 'weigh'
  | 'informationTimes'
  | 'fixedColumns'
  | 'addLeverages'
  | 'leverageSlopes'
  | 'addHalfOfDensePart'
  | 'negatedSum'
  | 'walkInverse'
  | 'addDiagonal'
  | 'subtractOwn'
  | 'sumBlockHazards'
  | 'addBorder'
  | 'addSquares'
  | 'followRows'
  | 'collectRows'
  | 'sumSeries',
  (...values: number[]) => void
>;

type Cells = Float64Array | Int32Array | Uint8Array;

export const isCells = (value: unknown): value is Cells => ArrayBuffer.isView(value);

class Placed {
  constructor(
    readonly bytes: number,
    readonly use: 'resident' | 'read' | 'updated' | 'result' | 'blank' | 'room',
    readonly cells?: Cells,
  ) {}
}

/** A list is a record, or a table of columns, of addresses and whole numbers. What is absent is at 0. */
export type Operand = number | undefined | Placed | readonly Operand[];

/** Kernels take two floats at a time, and may pass the end of an array. */
const padded = (bytes: number) => 16 * Math.ceil(bytes / 16) + 16;
const placed = (use: Placed['use']) => (cells: Cells) =>
  new Placed(padded(cells.byteLength), use, cells);

/** An array that nothing changes from now on. */
export const resident = placed('resident');
/** An array that is copied in for this call. */
export const read = placed('read');
/** An array that is copied in, and back. */
export const updated = placed('updated');
/** An array that the kernel finds as zeros, and that is copied back. */
export const result = placed('result');
/** So many floats to work in, which start as zeros. */
export const blank = (length: number) => new Placed(padded(8 * length), 'blank');
/** The same, holding anything. */
export const room = (length: number) => new Placed(padded(8 * length), 'room');

function bytesOf(operands: readonly Operand[]): number {
  let bytes = padded(4 * operands.length);
  for (const operand of operands)
    if (typeof operand === 'object')
      bytes += operand instanceof Placed ? operand.bytes : bytesOf(operand);
  return bytes;
}

const memory = new KernelMemory<Kernels>(binary);
const [LEAST_BYTES, MOST_SPARE] = [2 ** 21, 2 ** 26];

/** Resident arrays fill it from the bottom, and those of one call from the top. */
class Arena {
  private readonly kernels: Kernels;
  private readonly start: number;
  private readonly bytes: Uint8Array;
  private readonly integers: Int32Array;
  private readonly floats: Float64Array;
  private addresses = new WeakMap<Cells, number>();
  private bottom: number;
  private top = 0;
  private written: { cells: Cells; address: number }[] = [];

  constructor(readonly capacity: number) {
    const { kernels, arrays } = memory.keep({ all: ['bytes', capacity] });
    const { buffer, byteOffset } = arrays.all;
    this.kernels = kernels;
    this.start = this.bottom = byteOffset;
    this.bytes = new Uint8Array(buffer);
    this.integers = new Int32Array(buffer);
    this.floats = new Float64Array(buffer);
  }

  call(name: keyof Kernels, operands: readonly Operand[], needed: number): void {
    this.top = this.start + this.capacity;
    if (this.bottom + needed > this.top) {
      this.addresses = new WeakMap();
      this.bottom = this.start;
    }
    this.kernels[name](...this.placeAll(operands));
    for (const { cells, address } of this.written) {
      const first = address / cells.BYTES_PER_ELEMENT;
      cells.set(this.viewFor(cells).subarray(first, first + cells.length));
    }
    this.written = [];
  }

  private viewFor({ BYTES_PER_ELEMENT: size }: Cells): Cells {
    return size === 8 ? this.floats : size === 4 ? this.integers : this.bytes;
  }

  private copyIn(cells: Cells, address: number): number {
    this.viewFor(cells).set(cells, address / cells.BYTES_PER_ELEMENT);
    return address;
  }

  private placeAll(operands: readonly Operand[]): number[] {
    const values = new Array<number>(operands.length);
    for (let index = 0; index < values.length; index++) {
      const operand = operands[index];
      if (typeof operand !== 'object') values[index] = operand ?? 0;
      else if (operand instanceof Placed) values[index] = this.place(operand);
      else {
        const fields = this.placeAll(operand);
        values[index] = this.top -= padded(4 * fields.length);
        this.integers.set(fields, this.top / 4);
      }
    }
    return values;
  }

  private place({ bytes, use, cells }: Placed): number {
    if (cells && use === 'resident') {
      const known = this.addresses.get(cells);
      if (known) return known;
      this.addresses.set(cells, this.bottom);
      return this.copyIn(cells, (this.bottom += bytes) - bytes);
    }
    const address = (this.top -= bytes);
    if (use === 'result' || use === 'blank') this.bytes.fill(0, address, address + bytes);
    else if (cells) this.copyIn(cells, address);
    if (cells && use !== 'read') this.written.push({ cells, address });
    return address;
  }
}

let last: WeakRef<Arena> | undefined;

/** The operands are in the order of the kernel's parameters. */
export function call(name: keyof Kernels, ...operands: Operand[]): void {
  const needed = bytesOf(operands);
  let arena = last?.deref();
  // What one call does not need keeps the resident arrays of the others.
  const spare = Math.min(2 * needed, MOST_SPARE);
  if (!arena || arena.capacity < needed + spare / 4) {
    arena = new Arena(Math.max(LEAST_BYTES, needed + spare));
    last = new WeakRef(arena);
  }
  arena.call(name, operands, needed);
}
