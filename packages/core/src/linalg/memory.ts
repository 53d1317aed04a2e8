import { FIRST_ADDRESS, type Instance, instantiate } from './instantiate';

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

/** Arrays to be laid end to end in a kernel's memory, each with its kind and its length. */
export type Shapes = Record<string, readonly [kind: keyof Kinds, length: number]>;
export type Arrays<Own extends Shapes> = { [Name in keyof Own]: Kinds[Own[Name][0]] };

/** Arrays, and the kernels that can reach them. An array's address is its `byteOffset`. */
export interface Region<Kernels, Own extends Shapes> {
  kernels: Kernels;
  arrays: Arrays<Own>;
}

/** Small regions share a memory of this size, since each memory reserves gigabytes of addresses. */
const SHARED_BYTES = 2 ** 24;

/** Kernels take two floats at a time, and may read or write up to 32 bytes past the end of an array. */
const bytesOfShape = ([kind, length]: Shapes[string]) =>
  16 * Math.ceil((KINDS[kind].BYTES_PER_ELEMENT * length) / 16) + 32;

export function bytesOfShapes(shapes: Shapes): number {
  let bytes = 0;
  for (const name in shapes) bytes += bytesOfShape(shapes[name]);
  return bytes;
}

function regionAt<Kernels, Own extends Shapes>(
  { kernels, buffer }: Instance<Kernels>,
  address: number,
  shapes: Own,
): Region<Kernels, Own> {
  const arrays: Record<string, Kinds[keyof Kinds]> = {};
  for (const name in shapes) {
    const shape = shapes[name];
    arrays[name] = new KINDS[shape[0]](buffer, address, shape[1]);
    address += bytesOfShape(shape);
  }
  return { kernels, arrays: arrays as Arrays<Own> };
}

/** The address of an array; 0 for one that is absent or empty. */
export const addressOf = (array?: ArrayBufferView) => (array?.byteLength ? array.byteOffset : 0);

/** Gives out regions of WebAssembly memory for one set of kernels. */
export class KernelMemory<Kernels> {
  private shared?: { instance: Instance<Kernels>; next: number };
  private small?: Instance<Kernels>;
  private large?: WeakRef<Instance<Kernels>>;

  constructor(private readonly binary: string) {}

  /** Arrays of zeros that stay valid. Their memory is freed once nothing refers to any region of it. */
  keep<Own extends Shapes>(shapes: Own): Region<Kernels, Own> {
    const bytes = bytesOfShapes(shapes);
    if (bytes > SHARED_BYTES / 2) return regionAt(this.create(bytes), FIRST_ADDRESS, shapes);
    if (!this.shared || this.shared.next + bytes > SHARED_BYTES)
      this.shared = { instance: this.create(SHARED_BYTES), next: FIRST_ADDRESS };
    const address = this.shared.next;
    this.shared.next += bytes;
    return regionAt(this.shared.instance, address, shapes);
  }

  /** Arrays that hold anything, and are valid until the next call. New pages cost more than arithmetic. */
  borrow<Own extends Shapes>(shapes: Own): Region<Kernels, Own> {
    const bytes = bytesOfShapes(shapes);
    if (bytes <= SHARED_BYTES)
      return regionAt((this.small ??= this.create(SHARED_BYTES)), FIRST_ADDRESS, shapes);
    let large = this.large?.deref();
    if (!large || large.buffer.byteLength < FIRST_ADDRESS + bytes)
      this.large = new WeakRef((large = this.create(bytes)));
    return regionAt(large, FIRST_ADDRESS, shapes);
  }

  private create(bytes: number): Instance<Kernels> {
    return instantiate(this.binary, FIRST_ADDRESS + bytes);
  }
}
