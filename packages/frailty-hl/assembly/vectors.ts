// A matrix is a table of the addresses of its columns.
import { addAt, pair, plus, real, setPair, setReal, sumOfLanes } from '../../core/assembly/cells';
import { exponential } from '../../core/assembly/elementary';

export function column(matrix: usize, j: i32): usize {
  return load<usize>(matrix + ((<usize>j) << 2));
}

export function add(array: usize, index: i32, value: f64): void {
  addAt(array + ((<usize>index) << 3), value);
}

export function clear(array: usize, length: i32): void {
  memory.fill(array, 0, (<usize>length) << 3);
}

export function dot(left: usize, right: usize, length: i32): f64 {
  let sum = f64x2.splat(0);
  for (let i = 0; i + 1 < length; i += 2) sum = plus(sum, pair(left, i), pair(right, i));
  return sumOfLanes(sum) + (length & 1 ? real(left, length - 1) * real(right, length - 1) : 0);
}

/** target += factor source. */
export function addScaled(target: usize, factor: f64, source: usize, length: i32): void {
  const both = f64x2.splat(factor);
  for (let i = 0; i < length; i += 2)
    setPair(target, i, plus(pair(target, i), both, pair(source, i)));
}

/** out = left right, element by element. */
export function multiply(out: usize, left: usize, right: usize, length: i32): void {
  for (let i = 0; i < length; i += 2) setPair(out, i, f64x2.mul(pair(left, i), pair(right, i)));
}

/** out = exp(values) where `kept` is positive, and otherwise 0. */
export function exponentiate(values: usize, kept: usize, out: usize, length: i32): void {
  const zero = f64x2.splat(0);
  for (let i = 0; i < length; i += 2) {
    const own = pair(values, i);
    setPair(out, i, v128.and(inline.always(exponential(own, zero)), f64x2.gt(pair(kept, i), zero)));
  }
}

/** out = X coefficients, for the first `width` columns. */
export function predict(x: usize, width: i32, coefficients: usize, out: usize, rows: i32): void {
  clear(out, rows);
  for (let j = 0; j < width; j++) addScaled(out, real(coefficients, j), column(x, j), rows);
}

/** out = X' values. */
export function project(x: usize, width: i32, values: usize, out: usize, rows: i32): void {
  for (let j = 0; j < width; j++) setReal(out, j, dot(column(x, j), values, rows));
}
