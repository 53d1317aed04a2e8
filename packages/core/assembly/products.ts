// A panel is a set of columns of 64-bit floats, `stride` bytes apart, of which the first `length`
// bytes are used. Callers pad with zeros to the multiples that each kernel names.
import { addAt, sumOfLanes } from './cells';

/** target = source times weights, row by row. Rows: a multiple of 2. */
export function weigh(
  source: usize,
  weights: usize,
  target: usize,
  columns: usize,
  length: usize,
  stride: usize,
): void {
  for (let column: usize = 0; column < columns * stride; column += stride) {
    for (let row: usize = 0; row < length; row += 16) {
      const product = f64x2.mul(v128.load(source + column + row), v128.load(weights + row));
      v128.store(target + column + row, product);
    }
  }
}

function addLanes(address: usize, sum: v128): void {
  addAt(address, sumOfLanes(sum));
}

/** Adds the inner products of four left and two right columns to their cells of `out`. */
function crossTile(left: usize, right: usize, out: usize, length: usize, stride: usize): void {
  const zero = f64x2.splat(0);
  let a0 = zero,
    a1 = zero,
    a2 = zero,
    a3 = zero,
    b0 = zero,
    b1 = zero,
    b2 = zero,
    b3 = zero;
  const left1 = left + stride,
    left2 = left1 + stride,
    left3 = left2 + stride;
  const right1 = right + stride;
  for (let row: usize = 0; row < length; row += 16) {
    const a = v128.load(right + row);
    const b = v128.load(right1 + row);
    let x = v128.load(left + row);
    a0 = f64x2.add(a0, f64x2.mul(x, a));
    b0 = f64x2.add(b0, f64x2.mul(x, b));
    x = v128.load(left1 + row);
    a1 = f64x2.add(a1, f64x2.mul(x, a));
    b1 = f64x2.add(b1, f64x2.mul(x, b));
    x = v128.load(left2 + row);
    a2 = f64x2.add(a2, f64x2.mul(x, a));
    b2 = f64x2.add(b2, f64x2.mul(x, b));
    x = v128.load(left3 + row);
    a3 = f64x2.add(a3, f64x2.mul(x, a));
    b3 = f64x2.add(b3, f64x2.mul(x, b));
  }
  addLanes(out, a0);
  addLanes(out + 8, a1);
  addLanes(out + 16, a2);
  addLanes(out + 24, a3);
  addLanes(out + stride, b0);
  addLanes(out + stride + 8, b1);
  addLanes(out + stride + 16, b2);
  addLanes(out + stride + 24, b3);
}

/**
 * out += left' right; with `upper`, only the tiles that touch the upper triangle.
 * Rows: a multiple of 2. Left columns: of 4. Right columns: of 2.
 */
export function cross(
  left: usize,
  right: usize,
  out: usize,
  leftColumns: usize,
  rightColumns: usize,
  length: usize,
  stride: usize,
  upper: bool,
): void {
  for (let j: usize = 0; j < rightColumns; j += 2) {
    const end = upper ? j + 2 : leftColumns;
    for (let i: usize = 0; i < end; i += 4) {
      crossTile(left + i * stride, right + j * stride, out + j * stride + i * 8, length, stride);
    }
  }
}

/**
 * out += left right. Each cell is summed from the first column of `left` to the last, so equal
 * rows give equal bits wherever they stand. Rows: a multiple of 8. Right columns: of 2.
 */
export function multiply(
  left: usize,
  right: usize,
  out: usize,
  leftColumns: usize,
  rightColumns: usize,
  length: usize,
  stride: usize,
): void {
  for (let column: usize = 0; column < rightColumns * stride; column += 2 * stride) {
    for (let row: usize = 0; row < length; row += 64) {
      const first = out + column + row,
        second = first + stride;
      let a0 = v128.load(first),
        a1 = v128.load(first, 16);
      let a2 = v128.load(first, 32),
        a3 = v128.load(first, 48);
      let b0 = v128.load(second),
        b1 = v128.load(second, 16);
      let b2 = v128.load(second, 32),
        b3 = v128.load(second, 48);
      for (let k: usize = 0; k < leftColumns; k++) {
        const a = v128.load64_splat(right + column + k * 8);
        const b = v128.load64_splat(right + column + stride + k * 8);
        const source = left + k * stride + row;
        let x = v128.load(source);
        a0 = f64x2.add(a0, f64x2.mul(x, a));
        b0 = f64x2.add(b0, f64x2.mul(x, b));
        x = v128.load(source, 16);
        a1 = f64x2.add(a1, f64x2.mul(x, a));
        b1 = f64x2.add(b1, f64x2.mul(x, b));
        x = v128.load(source, 32);
        a2 = f64x2.add(a2, f64x2.mul(x, a));
        b2 = f64x2.add(b2, f64x2.mul(x, b));
        x = v128.load(source, 48);
        a3 = f64x2.add(a3, f64x2.mul(x, a));
        b3 = f64x2.add(b3, f64x2.mul(x, b));
      }
      v128.store(first, a0);
      v128.store(first, a1, 16);
      v128.store(first, a2, 32);
      v128.store(first, a3, 48);
      v128.store(second, b0);
      v128.store(second, b1, 16);
      v128.store(second, b2, 32);
      v128.store(second, b3, 48);
    }
  }
}
