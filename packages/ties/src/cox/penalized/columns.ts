import { SurvError } from '@surv/core';
import { type Matrix, MAX_KERNEL_BYTES, standardize } from '@surv/core/linalg';
import { memory } from '../kernels';

/** The standardized columns in the kernels' memory. A constant one is all 0. */
export class ResidentColumns {
  readonly x: Matrix;
  readonly centers: Float64Array;
  readonly scales: Float64Array;
  private readonly region;

  /** With `rows`, of those alone, which the `weights` are of. */
  constructor(given: Matrix, count: number, weights?: Float64Array, rows?: Int32Array) {
    const stride = 4 * Math.ceil(count / 4);
    if (8 * stride * (given.length + 1) > MAX_KERNEL_BYTES)
      throw new SurvError(
        'too-large',
        `A penalised fit holds at most ${MAX_KERNEL_BYTES / 8} cells, and this has ${count} rows and ${given.length} columns. Use fewer of either.`,
      );
    this.region = memory.keep({
      x: ['floats', stride * given.length],
      values: ['floats', stride],
      list: ['integers', given.length + 3],
      byColumn: ['floats', given.length + 3],
    });
    const copies = given.map((column, j) => {
      const copy = this.region.arrays.x.subarray(j * stride, j * stride + count);
      if (rows) for (let row = 0; row < count; row++) copy[row] = column[rows[row]];
      else copy.set(column);
      return copy;
    });
    ({
      x: this.x,
      centers: this.centers,
      scales: this.scales,
    } = standardize(copies, weights, { inPlace: true }));
  }

  private run(
    kernel: 'dotColumns' | 'addColumns',
    columns: readonly number[],
    from: Float64Array,
    to: Float64Array,
  ) {
    const { x, list, values } = this.region.arrays;
    list.set(columns);
    list.fill(columns[0], columns.length, columns.length + 3);
    this.region.kernels[kernel](
      x.byteOffset,
      values.byteLength,
      list.byteOffset,
      columns.length,
      from.byteOffset,
      to.byteOffset,
    );
  }

  /** For each of `columns`, puts its inner product with the values in its place in `out`. */
  dot(columns: readonly number[], rowValues: Float64Array, out: Float64Array): void {
    const { values, byColumn } = this.region.arrays;
    values.set(rowValues);
    this.run('dotColumns', columns, values, byColumn);
    for (const j of columns) out[j] = byColumn[j];
  }

  /** `start` plus the columns times their factors. */
  combine(start: Float64Array, columns: readonly number[], factors: Float64Array): Float64Array {
    const { values, byColumn } = this.region.arrays;
    values.set(start);
    byColumn.set(factors);
    byColumn.fill(0, factors.length, factors.length + 3);
    this.run('addColumns', columns, byColumn, values);
    return values.slice(0, start.length);
  }
}
