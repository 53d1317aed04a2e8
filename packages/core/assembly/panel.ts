// What the walks of the information share: their running sums, and the panel. Each term of the information
// is a line of that panel, which stays in the cache, and is multiplied out in tiles of 4 by 4.
import { addPairAt, plus } from './cells';
import { Rows } from './likelihood';

/** A panel has a group for each four columns, and a group 64 bytes for each line: x, and x times its weight. */
export const LINES: usize = 64;
export const GROUP: usize = 64 * (LINES + 1);

/** Adds to the tiles of the information on and below its diagonal. The panel has `width` / 8 columns. */
export function addPanel(rows: Rows, panel: usize, width: usize, filled: usize): void {
  const stride = rows.width;
  for (let i: usize = 0; i < width; i += 32) {
    for (let j: usize = 0; j <= i; j += 32) {
      let a0 = f64x2.splat(0),
        a1 = a0,
        b0 = a0,
        b1 = a0,
        c0 = a0,
        c1 = a0,
        d0 = a0,
        d1 = a0;
      let left = panel + (i >> 5) * GROUP,
        right = panel + (j >> 5) * GROUP;
      for (const end = right + filled; right < end; left += 64, right += 64) {
        const u = v128.load(right),
          v = v128.load(right, 16);
        let s = v128.load64_splat(left, 32);
        a0 = plus(a0, s, u);
        a1 = plus(a1, s, v);
        s = v128.load64_splat(left, 40);
        b0 = plus(b0, s, u);
        b1 = plus(b1, s, v);
        s = v128.load64_splat(left, 48);
        c0 = plus(c0, s, u);
        c1 = plus(c1, s, v);
        s = v128.load64_splat(left, 56);
        d0 = plus(d0, s, u);
        d1 = plus(d1, s, v);
      }
      let out = rows.information + (i >> 3) * stride + j;
      addPairAt(out, a0);
      addPairAt(out + 16, a1);
      addPairAt((out += stride), b0);
      addPairAt(out + 16, b1);
      addPairAt((out += stride), c0);
      addPairAt(out + 16, c1);
      addPairAt((out += stride), d0);
      addPairAt(out + 16, d1);
    }
  }
}

export function putLine(at: usize, u: v128, v: v128, weight: v128): void {
  v128.store(at, u);
  v128.store(at, v, 16);
  v128.store(at, f64x2.mul(weight, u), 32);
  v128.store(at, f64x2.mul(weight, v), 48);
}

/** The vectors in `sums`. Each of the first two is followed by its rounding error. */
export enum Sum {
  AtRisk = 0,
  /** The rows that fail in this set, if they are to be told apart. */
  Failing = 2,
  /** The same under `eventShares`. */
  Shared = 4,
  /** One for each group of the moves. */
  Held = 5,
}

export function sumOf(rows: Rows, sum: i32): usize {
  return rows.sums + <usize>sum * rows.width;
}

/** Puts the line `onRisk` times the sum at risk plus `onFailing` times `failing` in the sets' panel. */
export function putMean(
  rows: Rows,
  at: usize,
  onRisk: f64,
  failing: usize,
  onFailing: f64,
  weight: f64,
): void {
  const a = f64x2.splat(onRisk),
    b = f64x2.splat(onFailing),
    width = rows.width,
    sum = rows.sums,
    exact = rows.walk.moves > 0;
  for (let j: usize = 0; j < width; j += 32, at += GROUP) {
    let u = v128.load(sum + j),
      v = v128.load(sum + j, 16);
    if (exact) {
      u = f64x2.add(u, v128.load(sum + width + j));
      v = f64x2.add(v, v128.load(sum + width + j, 16));
    }
    u = f64x2.mul(a, u);
    v = f64x2.mul(a, v);
    if (failing) {
      u = plus(u, b, v128.load(failing + j));
      v = plus(v, b, v128.load(failing + j, 16));
    }
    inline.always(putLine(at, u, v, f64x2.splat(weight)));
  }
}

/** Copies the weighted half of a line of a panel to a row of columns that are `stride` bytes apart. */
export function copyLine(rows: Rows, at: usize, out: usize, stride: usize, factor: f64): void {
  for (let j: usize = 0; j < rows.width >> 3; j++)
    store<f64>(out + j * stride, factor * load<f64>(at + (j >> 2) * GROUP + ((j & 3) << 3), 32));
}

export function clear(at: usize, bytes: usize): void {
  for (const end = at + bytes; at < end; at += 16) v128.store(at, f64x2.splat(0));
}
