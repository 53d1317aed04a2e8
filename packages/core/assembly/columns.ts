import { addAt, pair, plus, real, setReal, sumOfLanes, whole } from './cells';

/**
 * Merges a block of values into the `summary` of a column: its weight, mean, sum of squares about that
 * (Chan, Golub and LeVeque 1983), least and greatest value, and zeros. `weights` may be 0 for none.
 */
export function summarize(values: usize, weights: usize, count: i32, summary: usize): void {
  // From the first value, so that a constant has no spread however it rounds.
  const first = real(values, 0);
  const origin = f64x2.splat(first);
  const zero = f64x2.splat(0);
  const even = (count + 3) & ~3;
  for (let i = count; i < even; i++) {
    setReal(values, i, first);
    if (weights) setReal(weights, i, 0);
  }
  let low = origin,
    high = origin,
    zeros = zero,
    sum = zero,
    sizes = zero;
  for (let i = 0; i < even; i += 4) {
    const a = pair(values, i),
      b = pair(values, i + 2);
    low = f64x2.pmin(low, f64x2.pmin(a, b));
    high = f64x2.pmax(high, f64x2.pmax(a, b));
    zeros = i64x2.sub(zeros, i64x2.add(f64x2.eq(a, zero), f64x2.eq(b, zero)));
    let u = f64x2.sub(a, origin),
      v = f64x2.sub(b, origin);
    if (weights) {
      sizes = f64x2.add(sizes, f64x2.add(pair(weights, i), pair(weights, i + 2)));
      u = f64x2.mul(u, pair(weights, i));
      v = f64x2.mul(v, pair(weights, i + 2));
    }
    sum = f64x2.add(sum, f64x2.add(u, v));
  }
  const size = weights ? sumOfLanes(sizes) : <f64>count;
  const mean = size !== 0 ? first + sumOfLanes(sum) / size : first;
  const center = f64x2.splat(mean);
  for (let i = count; i < even; i++) setReal(values, i, mean);
  let squares = zero;
  for (let i = 0; i < even; i += 4) {
    const u = f64x2.sub(pair(values, i), center),
      v = f64x2.sub(pair(values, i + 2), center);
    const left = weights ? f64x2.mul(u, pair(weights, i)) : u,
      right = weights ? f64x2.mul(v, pair(weights, i + 2)) : v;
    squares = f64x2.add(squares, plus(f64x2.mul(left, u), right, v));
  }

  const before = real(summary, 0),
    gap = mean - real(summary, 1);
  const share = size !== 0 ? size / (before + size) : 0;
  const lows = f64x2.pmin(low, v128.shuffle<f64>(low, low, 1, 0));
  const highs = f64x2.pmax(high, v128.shuffle<f64>(high, high, 1, 0));
  const padding = first === 0 ? even - count : 0;
  addAt(summary, size);
  addAt(summary + 8, share * gap);
  addAt(summary + 16, sumOfLanes(squares) + before * share * gap * gap);
  setReal(summary, 3, min(real(summary, 3), f64x2.extract_lane(lows, 0)));
  setReal(summary, 4, max(real(summary, 4), f64x2.extract_lane(highs, 0)));
  addAt(summary + 40, <f64>(i32x4.extract_lane(zeros, 0) + i32x4.extract_lane(zeros, 2) - padding));
}

/**
 * Writes each row of a block of columns, `stride` bytes apart, to its line of `x` as (value - center)
 * times factor. A line is `width` bytes. A row whose line is negative is left out.
 */
export function scatter(
  block: usize,
  stride: usize,
  count: i32,
  lines: usize,
  x: usize,
  width: usize,
  centers: usize,
  factors: usize,
): void {
  for (let i = 0; i < count; i++) {
    const line = whole(lines, i);
    if (line < 0) continue;
    const target = x + <usize>line * width;
    for (let j: usize = 0, from = block + <usize>i * 8; j < width; j += 16, from += 2 * stride) {
      const values = v128.load64_lane(from + stride, v128.load64_zero(from), 1);
      const centred = f64x2.sub(values, v128.load(centers + j));
      v128.store(target + j, f64x2.mul(centred, v128.load(factors + j)));
    }
  }
}
