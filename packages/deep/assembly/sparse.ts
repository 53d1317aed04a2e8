import { multiply, pack } from './product';
import { BLOCK, MARKS, PANEL } from './scratch';
import { add, CELL, splat, times } from './vectors';

/** The panel has this many bytes for each term. Any more, and the sums would not stay in registers. */
export const WIDTH: usize = 128;
/** The terms that one word of marks covers. */
export const DEPTH: usize = 64;
const LANES: usize = 16 / CELL;

function isNotZero(at: usize): v128 {
  return v128.ne<Real>(v128.load(at), splat(0));
}

/** For a factor whose terms lie side by side. */
function markAlong(left: usize, rowStride: usize, rows: usize, terms: usize): void {
  for (let row: usize = 0; row < rows; row++, left += rowStride) {
    let marks: u64 = 0;
    for (let term: usize = 0; term < terms; term += LANES)
      marks |= (<u64>v128.bitmask<Bits>(isNotZero(left + term * CELL))) << term;
    store<u64>(MARKS + 8 * row, marks & ((<u64>-1) >> (DEPTH - terms)));
  }
}

/** For one whose rows do. Each lane gathers the marks of a row, as many as it has bits. */
function markAcross(left: usize, termStride: usize, rows: usize, terms: usize): void {
  for (let row: usize = 0; row < rows; row += LANES) {
    for (let first: usize = 0; first < DEPTH; first += 8 * CELL) {
      let marks = splat(0);
      for (let term = min(terms, first + 8 * CELL); term > first; term--) {
        const isSet = isNotZero(left + row * CELL + (term - 1) * termStride);
        marks = v128.sub<Bits>(v128.add<Bits>(marks, marks), isSet);
      }
      const at = MARKS + 8 * row + first / 8;
      v128.store_lane<Bits>(at, marks, 0);
      v128.store_lane<Bits>(at + 8, marks, 1);
      if (CELL === 8) continue;
      v128.store32_lane(at + 16, marks, 2);
      v128.store32_lane(at + 24, marks, 3);
    }
  }
}

/** Marks a block of the left factor, for at most `DEPTH` terms. */
export function mark(
  left: usize,
  rowStride: usize,
  termStride: usize,
  rows: usize,
  terms: usize,
): void {
  if (termStride === CELL) markAlong(left, rowStride, rows, terms);
  else markAcross(left, termStride, rows, terms);
}

/** Copies `WIDTH` bytes of columns to the panel. */
export function packWide(right: usize, termStride: usize, columnStride: usize, terms: usize): void {
  for (let part: usize = 0; part < WIDTH; part += 32) {
    const source = right + (part / CELL) * columnStride;
    pack(source, termStride, columnStride, terms, 32 / CELL, PANEL + part, WIDTH);
  }
}

function multiplyRow(marks: u64, left: usize, termStride: usize, start: usize, out: usize): void {
  let a = v128.load(start),
    b = v128.load(start, 16),
    c = v128.load(start, 32),
    d = v128.load(start, 48),
    e = v128.load(start, 64),
    f = v128.load(start, 80),
    g = v128.load(start, 96),
    h = v128.load(start, 112);
  for (; marks !== 0; marks &= marks - 1) {
    const term = <usize>ctz(marks);
    const at = term * WIDTH;
    const x = v128.load_splat<Real>(left + term * termStride);
    a = add(a, times(x, v128.load(at, PANEL)));
    b = add(b, times(x, v128.load(at, PANEL + 16)));
    c = add(c, times(x, v128.load(at, PANEL + 32)));
    d = add(d, times(x, v128.load(at, PANEL + 48)));
    // Never true. V8 makes all the loads between two branches first, and has registers for four.
    if (term === DEPTH) break;
    e = add(e, times(x, v128.load(at, PANEL + 64)));
    f = add(f, times(x, v128.load(at, PANEL + 80)));
    g = add(g, times(x, v128.load(at, PANEL + 96)));
    h = add(h, times(x, v128.load(at, PANEL + 112)));
  }
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
  v128.store(out, e, 64);
  v128.store(out, f, 80);
  v128.store(out, g, 96);
  v128.store(out, h, 112);
}

/** As `multiply`, skipping the zeros of the left factor. Beside a ReLU they are half of it, or more. */
export function multiplySparse(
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
  const whole = columns - (columns % (WIDTH / CELL));
  multiply(
    left,
    leftRowStride,
    leftTermStride,
    right + whole * rightColumnStride,
    rightTermStride,
    rightColumnStride,
    start + whole * CELL,
    startStride,
    out + whole * CELL,
    outStride,
    rows,
    columns - whole,
    terms,
  );
  for (let term: usize = 0; term < terms; term += DEPTH) {
    const depth = min(DEPTH, terms - term);
    for (let top: usize = 0; top < rows; top += BLOCK) {
      const height = min(BLOCK, rows - top);
      const block = left + top * leftRowStride + term * leftTermStride;
      mark(block, leftRowStride, leftTermStride, height, depth);
      for (let column: usize = 0; column < whole; column += WIDTH / CELL) {
        const source = right + term * rightTermStride + column * rightColumnStride;
        packWide(source, rightTermStride, rightColumnStride, depth);
        for (let row: usize = 0; row < height; row++) {
          multiplyRow(
            load<u64>(MARKS + 8 * row),
            block + row * leftRowStride,
            leftTermStride,
            start + (top + row) * startStride + column * CELL,
            out + (top + row) * outStride + column * CELL,
          );
        }
      }
    }
    start = out;
    startStride = outStride;
  }
}
