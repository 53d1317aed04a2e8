// Behind a single output, the gradient of a ReLU layer is a row's slope times a unit's weight, or 0. So a product with it
// only adds up some rows of the other factor, and four at a time are looked up (Arlazarov et al. 1970).
import { BLOCK, MARKS, PANEL, SUBSETS } from './scratch';
import { DEPTH, mark, packWide, WIDTH } from './sparse';
import { add, CELL, splat, times } from './vectors';

function storeFour(to: usize, rest: v128, a: v128, b: v128, both: v128): void {
  v128.store(to, rest, SUBSETS);
  v128.store(to, add(rest, a), SUBSETS + WIDTH);
  v128.store(to, add(rest, b), SUBSETS + 2 * WIDTH);
  v128.store(to, add(rest, both), SUBSETS + 3 * WIDTH);
}

/** Scales the panel's terms, and sums each subset of each four. Those past the last term are never looked up. */
function sumSubsets(scales: usize, scaleStride: usize, terms: usize): void {
  for (let term: usize = 0; term < terms; term += 4) {
    const last = terms - 1;
    const first = v128.load_splat<Real>(scales + term * scaleStride),
      second = v128.load_splat<Real>(scales + min(term + 1, last) * scaleStride),
      third = v128.load_splat<Real>(scales + min(term + 2, last) * scaleStride),
      fourth = v128.load_splat<Real>(scales + min(term + 3, last) * scaleStride);
    for (let part: usize = 0; part < WIDTH; part += 16) {
      const from = term * WIDTH + part;
      const to = term * 4 * WIDTH + part;
      const a = times(first, v128.load(from, PANEL));
      const b = times(second, v128.load(from, PANEL + WIDTH));
      const c = times(third, v128.load(from, PANEL + 2 * WIDTH));
      const d = times(fourth, v128.load(from, PANEL + 3 * WIDTH));
      const both = add(a, b);
      const neither = splat(0),
        pair = add(c, d);
      const toC = to + 4 * WIDTH,
        toD = to + 8 * WIDTH,
        toPair = to + 12 * WIDTH;
      inline.always(storeFour(to, neither, a, b, both));
      inline.always(storeFour(toC, c, a, b, both));
      inline.always(storeFour(toD, d, a, b, both));
      inline.always(storeFour(toPair, pair, a, b, both));
    }
  }
}

function addRow(marks: u64, scale: usize, start: usize, out: usize): void {
  let a = splat(0),
    b = a,
    c = a,
    d = a,
    e = a,
    f = a,
    g = a,
    h = a;
  for (let table: usize = 0; marks !== 0; marks >>= 4, table += 16 * WIDTH) {
    const at = table + <usize>(marks & 15) * WIDTH;
    a = add(a, v128.load(at, SUBSETS));
    b = add(b, v128.load(at, SUBSETS + 16));
    c = add(c, v128.load(at, SUBSETS + 32));
    d = add(d, v128.load(at, SUBSETS + 48));
    // Never true, as in `multiplyRow`.
    if (at === 1) break;
    e = add(e, v128.load(at, SUBSETS + 64));
    f = add(f, v128.load(at, SUBSETS + 80));
    g = add(g, v128.load(at, SUBSETS + 96));
    h = add(h, v128.load(at, SUBSETS + 112));
  }
  const x = v128.load_splat<Real>(scale);
  v128.store(out, add(v128.load(start), times(x, a)));
  v128.store(out, add(v128.load(start, 16), times(x, b)), 16);
  v128.store(out, add(v128.load(start, 32), times(x, c)), 32);
  v128.store(out, add(v128.load(start, 48), times(x, d)), 48);
  v128.store(out, add(v128.load(start, 64), times(x, e)), 64);
  v128.store(out, add(v128.load(start, 80), times(x, f)), 80);
  v128.store(out, add(v128.load(start, 96), times(x, g)), 96);
  v128.store(out, add(v128.load(start, 112), times(x, h)), 112);
}

/**
 * As `multiply`, for a left factor that is its row's scale times its term's where `gates` is not 0, and 0 elsewhere.
 * The columns must fill whole panels.
 */
export function multiplyGated(
  gates: usize,
  gateRowStride: usize,
  gateTermStride: usize,
  rowScales: usize,
  rowScaleStride: usize,
  termScales: usize,
  termScaleStride: usize,
  right: usize,
  rightTermStride: usize,
  rightColumnStride: usize,
  start: usize,
  startStride: usize,
  out: usize,
  outStride: usize,
  rows: usize,
  columns: usize,
  terms: usize,
): void {
  for (let term: usize = 0; term < terms; term += DEPTH) {
    const depth = min(DEPTH, terms - term);
    for (let top: usize = 0; top < rows; top += BLOCK) {
      const height = min(BLOCK, rows - top);
      const block = gates + top * gateRowStride + term * gateTermStride;
      mark(block, gateRowStride, gateTermStride, height, depth);
      for (let column: usize = 0; column < columns; column += WIDTH / CELL) {
        const source = right + term * rightTermStride + column * rightColumnStride;
        packWide(source, rightTermStride, rightColumnStride, depth);
        sumSubsets(termScales + term * termScaleStride, termScaleStride, depth);
        for (let row = top; row < top + height; row++) {
          addRow(
            load<u64>(MARKS + 8 * (row - top)),
            rowScales + row * rowScaleStride,
            start + row * startStride + column * CELL,
            out + row * outStride + column * CELL,
          );
        }
      }
    }
    start = out;
    startStride = outStride;
  }
}

/** Adds the transpose of `source` to a matrix of `rows` by `columns`. */
export function addTransposed(
  source: usize,
  sourceStride: usize,
  target: usize,
  stride: usize,
  rows: usize,
  columns: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const end = target + row * stride + columns * CELL;
    for (
      let to = target + row * stride, from = source + row * CELL;
      to < end;
      to += CELL, from += sourceStride
    )
      store<Real>(to, load<Real>(to) + load<Real>(from));
  }
}
