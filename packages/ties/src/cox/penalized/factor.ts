import { fillRecord, type Matrix } from '@surv/core/linalg';
import { memory } from '../kernels';
import type { Curvature } from './curvature';

/** Beyond so many columns, or cells of them, coordinate descent is the quicker or the smaller. */
const [MOST_COLUMNS, MOST_CELLS] = [3000, 2 ** 27];

const padded = (count: number) => 8 * Math.ceil(count / 8);

/** The Cholesky factor of x'H x + ridge I over the active columns, in 32 bits, to which columns come and go. */
export class ActiveFactor {
  /** In the order of the factor's rows. */
  readonly columns: number[] = [];
  readonly capacity: number;
  private readonly region;
  private readonly stride: number;
  private readonly bent: Float64Array;
  private ridge = 0;

  constructor(
    private readonly x: Matrix,
    rows: number,
    private readonly curvature: Curvature,
  ) {
    const capacity = Math.min(x.length, rows, MOST_COLUMNS, Math.floor(MOST_CELLS / rows));
    const [stride, width] = [padded(rows), padded(capacity + 4)];
    const { arrays } = (this.region = memory.keep({
      plain: ['singles', stride * capacity],
      bent: ['singles', stride * capacity],
      slots: ['integers', capacity + 4],
      lower: ['singles', width * (capacity + 4)],
      diagonal: ['singles', width],
      vector: ['singles', width],
      rotations: ['singles', 2 * width],
      products: ['singles', width * capacity],
      record: ['integers', 10],
    }));
    fillRecord(arrays, 4 * stride, 4 * width);
    for (let slot = 0; slot < capacity; slot++) arrays.slots[slot] = slot;
    [this.capacity, this.stride, this.bent] = [capacity, stride, new Float64Array(rows)];
  }

  /** Starts afresh, at the curvature as it now is. */
  reset(columns: readonly number[], ridge: number): void {
    this.columns.length = 0;
    this.ridge = ridge;
    this.append(columns);
  }

  append(columns: readonly number[]): void {
    const { arrays } = this.region;
    const first = this.columns.length;
    for (const j of columns) {
      const start = this.stride * arrays.slots[this.columns.push(j) - 1];
      arrays.plain.set(this.x[j], start);
      arrays.bent.set(this.curvature.times(this.x[j], this.bent), start);
    }
    this.factorFrom(first, false);
  }

  /** Takes another ridge, if factoring the same products again costs no more than a few steps. */
  follow(ridge: number): void {
    if (ridge === this.ridge || this.columns.length ** 2 > 64 * this.stride) return;
    this.ridge = ridge;
    this.factorFrom(0, true);
  }

  private factorFrom(first: number, isKnown: boolean): void {
    const { kernels, arrays } = this.region;
    for (let row = first, end = this.columns.length; row < end; row += 4)
      kernels.appendRows(
        arrays.record.byteOffset,
        row,
        Math.min(row + 4, end),
        this.ridge,
        Number(isKnown),
      );
  }

  remove(place: number): void {
    const { kernels, arrays } = this.region;
    const { length } = this.columns;
    kernels.removeRow(arrays.record.byteOffset, length, place);
    const slot = arrays.slots[place];
    arrays.slots.copyWithin(place, place + 1, length)[length - 1] = slot;
    this.columns.splice(place, 1);
  }

  /** The step for these slopes of the columns. The next call overwrites it. */
  solve(slopes: readonly number[]): Float32Array {
    const { kernels, arrays } = this.region;
    arrays.vector.fill(0, slopes.length).set(slopes);
    kernels.solve(arrays.record.byteOffset, slopes.length);
    return arrays.vector;
  }
}
