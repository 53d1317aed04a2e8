import { SurvError } from '@surv/core';
import { instantiate, MAX_KERNEL_BYTES } from '@surv/core/linalg';
import { binary as binary32 } from './kernels32.generated';
import { binary as binary64 } from './kernels64.generated';

type Kernel = (...parameters: number[]) => void;
/** Each is described in `assembly/`. */
export type Kernels = Record<
  | 'activate'
  | 'deactivate'
  | 'adam'
  | 'addTransposed'
  | 'backFromOneOutput'
  | 'dropout'
  | 'gather'
  | 'multiply'
  | 'multiplyCells'
  | 'multiplyGated'
  | 'multiplySparse'
  | 'sumRows',
  Kernel
>;

export type Precision = 32 | 64;
export type Cells = Float32Array | Float64Array;

/** The kernels' own, at the start of the memory. */
const SCRATCH_BYTES = 65536;

/** The memory of one tape. All of it is reserved before it is opened, so its views stay valid. */
export class Workspace {
  readonly cellBytes: number;
  /** The whole memory. The cell of an address is that address over `cellBytes`. */
  cells!: Cells;
  kernels!: Kernels;
  private bytes = SCRATCH_BYTES;

  constructor(readonly precision: Precision) {
    this.cellBytes = precision / 8;
  }

  /** The address of so many bytes of zeros. A product may touch 32 bytes past a matrix. */
  reserve(bytes: number): number {
    const address = this.bytes;
    this.bytes += 64 * Math.ceil((bytes + 32) / 64);
    return address;
  }

  /** The bytes of a row of so many cells, with its padding. */
  padded(width: number): number {
    return 32 * Math.ceil((width * this.cellBytes) / 32);
  }

  open(): void {
    if (this.bytes > MAX_KERNEL_BYTES) {
      const message = `The network and its rows need ${(this.bytes / 2 ** 30).toFixed(1)} GiB, over the limit of 3. Reduce hidden or the rows, or set a smaller batchSize above 0.`;
      throw new SurvError('too-large', message);
    }
    const binary = this.precision === 32 ? binary32 : binary64;
    const { kernels, buffer } = instantiate<Kernels>(binary, this.bytes);
    this.kernels = kernels;
    this.cells = new (this.precision === 32 ? Float32Array : Float64Array)(buffer);
  }
}
