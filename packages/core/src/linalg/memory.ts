import { type Binary, type Instance, instantiate } from './instantiate';

interface Kinds {
  floats: Float64Array;
  singles: Float32Array;
  integers: Int32Array;
  bytes: Uint8Array;
}

const KINDS = {
  floats: Float64Array,
  singles: Float32Array,
  integers: Int32Array,
  bytes: Uint8Array,
};

/** Arrays to be laid end to end in a kernel's memory, each with its kind and length; or so many such columns. */
export type Shapes = Record<string, readonly [kind: keyof Kinds, length: number, columns?: number]>;
export type Arrays<Own extends Shapes> = {
  [Name in keyof Own]: Own[Name][2] extends number ? Kinds[Own[Name][0]][] : Kinds[Own[Name][0]];
};

/** Arrays, and the kernels that can reach them. An array's address is its `byteOffset`. */
export interface Region<Kernels, Own extends Shapes> {
  kernels: Kernels;
  arrays: Arrays<Own>;
}

/**
 * Small regions share a memory of this size, since each memory reserves gigabytes of addresses. It is no
 * larger, as one region that is still in use keeps all of it.
 */
const SHARED_BYTES = 2 ** 21;
/** Borrowed memory beyond this may be collected. */
const MOST_HELD = 2 ** 24;

/** The compiler puts the kernels' constants and tables below this address. */
const FIRST_ADDRESS = 32_768;
/** Kernels take two floats at a time, and may read or write so far past the end of an array or a matrix. */
const SLACK = 32;

const bytesOfColumn = (shape: Shapes[string]) =>
  16 * Math.ceil((KINDS[shape[0]].BYTES_PER_ELEMENT * shape[1]) / 16);

/** The memory that some arrays take. */
export function bytesOf(shapes: Shapes): number {
  let bytes = 0;
  for (const name in shapes) bytes += (shapes[name][2] ?? 1) * bytesOfColumn(shapes[name]) + SLACK;
  return bytes;
}

function regionAt<Kernels, Own extends Shapes>(
  { kernels, buffer }: Instance<Kernels>,
  address: number,
  shapes: Own,
): Region<Kernels, Own> {
  const arrays: Record<string, unknown> = {};
  const next = (shape: Shapes[string]) => {
    const view = new KINDS[shape[0]](buffer, address, shape[1]);
    address += bytesOfColumn(shape);
    return view;
  };
  for (const name in shapes) {
    const shape = shapes[name];
    arrays[name] =
      shape[2] === undefined ? next(shape) : Array.from({ length: shape[2] }, () => next(shape));
    address += SLACK;
  }
  return { kernels, arrays: arrays as Arrays<Own> };
}

/** The address of an array; 0 for one that is absent or empty. */
export const addressOf = (array?: ArrayBufferView) => (array?.byteLength ? array.byteOffset : 0);

/** Fills a `record`, which kernels read as a class: first these numbers, then the address of each array in its turn. */
export function fillRecord(
  arrays: Record<string, ArrayBufferView> & { record: Int32Array },
  ...numbers: number[]
): number {
  const { record } = arrays;
  for (const name in arrays)
    if (numbers.length < record.length) numbers.push(addressOf(arrays[name]));
  record.set(numbers);
  return record.byteOffset;
}

/** Gives out regions of WebAssembly memory for one set of kernels. */
export class KernelMemory<Kernels> {
  private shared?: { instance: Instance<Kernels>; next: number };
  private small?: Instance<Kernels>;
  private large?: WeakRef<Instance<Kernels>>;

  constructor(private readonly binary: Binary) {}

  /** Arrays of zeros that stay valid. Their memory is freed once nothing refers to any region of it. */
  keep<const Own extends Shapes>(shapes: Own): Region<Kernels, Own> {
    const bytes = bytesOf(shapes);
    if (bytes > SHARED_BYTES / 2) return regionAt(this.create(bytes), FIRST_ADDRESS, shapes);
    if (!this.shared || this.shared.next + bytes > SHARED_BYTES)
      this.shared = { instance: this.create(SHARED_BYTES), next: FIRST_ADDRESS };
    const address = this.shared.next;
    this.shared.next += bytes;
    return regionAt(this.shared.instance, address, shapes);
  }

  /** Arrays that hold anything, and are valid until the next call. New pages cost more than arithmetic. */
  borrow<const Own extends Shapes>(shapes: Own): Region<Kernels, Own> {
    const bytes = bytesOf(shapes);
    let instance = this.large?.deref() ?? this.small;
    if (!instance || instance.buffer.byteLength < FIRST_ADDRESS + bytes) {
      instance = this.create(Math.max(bytes, Math.min(2 * bytes + SHARED_BYTES, MOST_HELD)));
      if (bytes <= MOST_HELD) this.small = instance;
      else this.large = new WeakRef(instance);
    }
    return regionAt(instance, FIRST_ADDRESS, shapes);
  }

  private create(bytes: number): Instance<Kernels> {
    return instantiate(this.binary, FIRST_ADDRESS + bytes);
  }
}
