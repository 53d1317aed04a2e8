import { add, bySign, CELL, divide, splat, subtract, times } from './vectors';

/** Copies the rows of a table whose numbers stand at `rows`, as 32-bit integers. */
export function gather(
  table: usize,
  length: usize,
  rows: usize,
  count: usize,
  target: usize,
  stride: usize,
): void {
  for (let index: usize = 0; index < count; index++) {
    const source = table + <usize>load<i32>(rows + 4 * index) * length;
    const copy = target + index * stride;
    for (let at: usize = 0; at < length; at += 16) v128.store(copy + at, v128.load(source + at));
  }
}

/** Adds the sum of `count` rows to the row at `target`. */
export function sumRows(
  source: usize,
  count: usize,
  stride: usize,
  target: usize,
  length: usize,
): void {
  const end = source + count * stride;
  for (let column: usize = 0; column < length; column += 32) {
    let first = v128.load(target + column);
    let second = v128.load(target + column, 16);
    for (let at = source + column; at < end; at += stride) {
      first = add(first, v128.load(at));
      second = add(second, v128.load(at, 16));
    }
    v128.store(target + column, first);
    v128.store(target + column, second, 16);
  }
}

export function multiplyCells(left: usize, right: usize, target: usize, length: usize): void {
  for (let at: usize = 0; at < length; at += 16)
    v128.store(target + at, times(v128.load(left + at), v128.load(right + at)));
}

/** Fills a mask with 0, at the given rate, or else 1/(1 - rate). Each lane is Marsaglia's (2003) xorshift. */
export function dropout(mask: usize, length: usize, rate: f64, seed: u32): void {
  let state = i32x4.mul(i32x4.splat(seed | 1), i32x4(1, 0x2c1b3c6d, 0x297a2d39, 0x632be5ab));
  const threshold = i32x4.splat(<i32>(rate * 4294967296.0 - 2147483648.0));
  const kept = splat(1 / (1 - rate));
  for (let at: usize = 0; at < length; at += 16) {
    state = v128.xor(state, i32x4.shl(state, 13));
    state = v128.xor(state, i32x4.shr_u(state, 17));
    state = v128.xor(state, i32x4.shl(state, 5));
    const keeps = i32x4.ge_s(state, threshold);
    v128.store(mask + at, v128.and(kept, CELL === 4 ? keeps : i64x2.extend_low_i32x4_s(keeps)));
  }
}

/** The moments of a dead unit decay for ever, and subnormal numbers are slow on many processors. */
function flush(x: v128): v128 {
  return v128.andnot(x, v128.lt<Real>(v128.abs<Real>(x), splat(1e-30)));
}

/**
 * One step of Adam (Kingma and Ba 2015) on `scale` times the gradient, plus `l1` times each value's
 * sign. The values are first multiplied by `shrink` (Loshchilov and Hutter 2019). The gradient and
 * the two moments follow the values, each `length` bytes long; the gradient is left at 0.
 */
export function adam(
  values: usize,
  length: usize,
  scale: f64,
  l1: f64,
  shrink: f64,
  rate: f64,
  epsilon: f64,
): void {
  const zero = splat(0);
  for (let at = values; at < values + length; at += 16) {
    const value = v128.load(at);
    let gradient = times(v128.load(at + length), splat(scale));
    if (l1 > 0) {
      const below = inline.always(bySign(v128.neg<Real>(value), splat(-l1), zero));
      gradient = add(gradient, inline.always(bySign(value, splat(l1), below)));
    }
    const square = times(gradient, gradient);
    const first = inline.always(
      flush(add(times(v128.load(at + 2 * length), splat(0.9)), times(gradient, splat(0.1)))),
    );
    const second = inline.always(
      flush(add(times(v128.load(at + 3 * length), splat(0.999)), times(square, splat(0.001)))),
    );
    const step = divide(times(first, splat(rate)), add(v128.sqrt<Real>(second), splat(epsilon)));
    v128.store(at, inline.always(flush(subtract(times(value, splat(shrink)), step))));
    v128.store(at + length, zero);
    v128.store(at + 2 * length, first);
    v128.store(at + 3 * length, second);
  }
}
