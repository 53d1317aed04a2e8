import { BLOCK, PANEL } from './scratch';
import { add, CELL, times } from './vectors';

const PANEL_COLUMNS: usize = 32 / CELL;

/** Copies 32 bytes of columns, for each term, to rows of `stride` bytes. */
export function pack(
  right: usize,
  termStride: usize,
  columnStride: usize,
  terms: usize,
  columns: usize,
  panel: usize,
  stride: usize,
): void {
  if (columnStride === CELL) {
    for (let term: usize = 0; term < terms; term++) {
      v128.store(panel + stride * term, v128.load(right + term * termStride));
      v128.store(panel + stride * term, v128.load(right + term * termStride, 16), 16);
    }
    return;
  }
  if (columns < PANEL_COLUMNS) memory.fill(panel, 0, stride * terms);
  for (let column: usize = 0; column < min(columns, PANEL_COLUMNS); column++) {
    const source = right + column * columnStride;
    for (let term: usize = 0; term < terms; term++)
      store<Real>(panel + stride * term + CELL * column, load<Real>(source + term * termStride));
  }
}

/** Four rows times the panel. With fewer, the last is worked out several times over. */
function tile(
  left: usize,
  rowStride: usize,
  termStride: usize,
  terms: usize,
  last: usize,
  start: usize,
  startStride: usize,
  out: usize,
  outStride: usize,
): void {
  const row1 = min<usize>(1, last),
    row2 = min<usize>(2, last),
    row3 = min<usize>(3, last);
  let a0 = v128.load(start),
    b0 = v128.load(start, 16);
  let a1 = v128.load(start + row1 * startStride),
    b1 = v128.load(start + row1 * startStride, 16);
  let a2 = v128.load(start + row2 * startStride),
    b2 = v128.load(start + row2 * startStride, 16);
  let a3 = v128.load(start + row3 * startStride),
    b3 = v128.load(start + row3 * startStride, 16);
  const to1 = row1 * rowStride,
    to2 = row2 * rowStride,
    to3 = row3 * rowStride;
  const end = PANEL + 32 * terms;
  let at = PANEL;
  do {
    const a = v128.load(at),
      b = v128.load(at, 16);
    let x = v128.load_splat<Real>(left);
    a0 = add(a0, times(x, a));
    b0 = add(b0, times(x, b));
    x = v128.load_splat<Real>(left + to1);
    a1 = add(a1, times(x, a));
    b1 = add(b1, times(x, b));
    x = v128.load_splat<Real>(left + to2);
    a2 = add(a2, times(x, a));
    b2 = add(b2, times(x, b));
    x = v128.load_splat<Real>(left + to3);
    a3 = add(a3, times(x, a));
    b3 = add(b3, times(x, b));
    left += termStride;
    at += 32;
  } while (at < end);
  v128.store(out, a0);
  v128.store(out, b0, 16);
  v128.store(out + row1 * outStride, a1);
  v128.store(out + row1 * outStride, b1, 16);
  v128.store(out + row2 * outStride, a2);
  v128.store(out + row2 * outStride, b2, 16);
  v128.store(out + row3 * outStride, a3);
  v128.store(out + row3 * outStride, b3, 16);
}

/**
 * out = start + left right, of `rows` by `columns` with `terms` in each sum. Either factor is
 * transposed by exchanging its strides. `start` may be `out`, or one row with a stride of 0.
 * A sum runs from its first term to its last, so equal rows give equal bits wherever they stand.
 */
export function multiply(
  left: usize,
  leftRowStride: usize,
  leftTermStride: usize,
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
  for (let term: usize = 0; term < terms; term += BLOCK) {
    const depth = min(BLOCK, terms - term);
    for (let top: usize = 0; top < rows; top += BLOCK) {
      for (let column: usize = 0; column < columns; column += PANEL_COLUMNS) {
        const source = right + term * rightTermStride + column * rightColumnStride;
        pack(source, rightTermStride, rightColumnStride, depth, columns - column, PANEL, 32);
        for (let row = top; row < min(rows, top + BLOCK); row += 4) {
          const factor = left + row * leftRowStride + term * leftTermStride;
          const from = start + row * startStride + column * CELL;
          const to = out + row * outStride + column * CELL;
          tile(
            factor,
            leftRowStride,
            leftTermStride,
            depth,
            rows - 1 - row,
            from,
            startStride,
            to,
            outStride,
          );
        }
      }
    }
    start = out;
    startStride = outStride;
  }
}

/**
 * Both adjoints of a layer with one output, in one pass over its input: it adds to the weights' gradient,
 * and writes the input's. A product would work out a whole panel of columns for that one.
 */
export function backFromOneOutput(
  input: usize,
  inputGradient: usize,
  stride: usize,
  gradient: usize,
  gradientStride: usize,
  weights: usize,
  weightGradient: usize,
  weightStride: usize,
  rows: usize,
  terms: usize,
): void {
  for (let term: usize = 0; term < terms; term += PANEL_COLUMNS) {
    const first = term * weightStride;
    pack(weights + first, 0, weightStride, 1, terms - term, PANEL, 32);
    pack(weightGradient + first, 0, weightStride, 1, terms - term, PANEL + 32, 32);
    const a = v128.load(PANEL),
      b = v128.load(PANEL, 16);
    let aSum = v128.load(PANEL, 32),
      bSum = v128.load(PANEL, 48);
    for (let row: usize = 0, at = term * CELL; row < rows; row++, at += stride) {
      const slope = v128.load_splat<Real>(gradient + row * gradientStride);
      aSum = add(aSum, times(slope, v128.load(input + at)));
      bSum = add(bSum, times(slope, v128.load(input + at, 16)));
      v128.store(inputGradient + at, times(slope, a));
      v128.store(inputGradient + at, times(slope, b), 16);
    }
    v128.store(PANEL, aSum);
    v128.store(PANEL, bSum, 16);
    for (let cell: usize = 0; cell < min(PANEL_COLUMNS, terms - term); cell++)
      store<Real>(weightGradient + first + cell * weightStride, load<Real>(PANEL + cell * CELL));
  }
}
