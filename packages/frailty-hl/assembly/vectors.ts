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

/** In four sums, so that no addition waits on the last. */
export function dot(left: usize, right: usize, length: i32): f64 {
  let p = f64x2.splat(0),
    q = p,
    r = p,
    s = p,
    i = 0;
  for (; i + 8 <= length; i += 8, left += 64, right += 64) {
    p = plus(p, v128.load(left), v128.load(right));
    q = plus(q, v128.load(left, 16), v128.load(right, 16));
    r = plus(r, v128.load(left, 32), v128.load(right, 32));
    s = plus(s, v128.load(left, 48), v128.load(right, 48));
  }
  let sum = sumOfLanes(f64x2.add(f64x2.add(p, q), f64x2.add(r, s)));
  for (let j = 0; i + j < length; j++) sum += real(left, j) * real(right, j);
  return sum;
}

/** target += factor source. */
export function addScaled(target: usize, factor: f64, source: usize, length: i32): void {
  const both = f64x2.splat(factor);
  const end = target + ((<usize>length) << 3);
  for (; target + 64 <= end; target += 64, source += 64) {
    v128.store(target, plus(v128.load(target), both, v128.load(source)));
    v128.store(target, plus(v128.load(target, 16), both, v128.load(source, 16)), 16);
    v128.store(target, plus(v128.load(target, 32), both, v128.load(source, 32)), 32);
    v128.store(target, plus(v128.load(target, 48), both, v128.load(source, 48)), 48);
  }
  for (; target < end; target += 8, source += 8) addAt(target, factor * load<f64>(source));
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
