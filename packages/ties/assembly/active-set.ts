// The lasso's active-set method. Slopes are in 64 bits, and they alone decide the answer. The Cholesky
// factor only gives the direction, and is in 32. Columns are padded with zeros to a multiple of 32 bytes.
import { plus, real, setReal, sumOfLanes, whole } from '../../core/assembly/cells';

/** A list of columns is padded to a multiple of four. */
function columnAt(x: usize, bytes: usize, list: usize, place: i32): usize {
  return x + <usize>whole(list, place) * bytes;
}

/** out[j] = the inner product of column j with `values`, for the listed j. */
export function dotColumns(
  x: usize,
  bytes: usize,
  list: usize,
  count: i32,
  values: usize,
  out: usize,
): void {
  for (let place = 0; place < count; place += 4) {
    const a = columnAt(x, bytes, list, place),
      b = columnAt(x, bytes, list, place + 1),
      c = columnAt(x, bytes, list, place + 2),
      d = columnAt(x, bytes, list, place + 3);
    let p = f64x2.splat(0),
      q = p,
      r = p,
      s = p;
    for (let row: usize = 0; row < bytes; row += 16) {
      const value = v128.load(values + row);
      p = plus(p, value, v128.load(a + row));
      q = plus(q, value, v128.load(b + row));
      r = plus(r, value, v128.load(c + row));
      s = plus(s, value, v128.load(d + row));
    }
    setReal(out, whole(list, place), sumOfLanes(p));
    setReal(out, whole(list, place + 1), sumOfLanes(q));
    setReal(out, whole(list, place + 2), sumOfLanes(r));
    setReal(out, whole(list, place + 3), sumOfLanes(s));
  }
}

/** out += the listed columns times their `factors`. */
export function addColumns(
  x: usize,
  bytes: usize,
  list: usize,
  count: i32,
  factors: usize,
  out: usize,
): void {
  for (let place = 0; place < count; place += 4) {
    const a = columnAt(x, bytes, list, place),
      b = columnAt(x, bytes, list, place + 1),
      c = columnAt(x, bytes, list, place + 2),
      d = columnAt(x, bytes, list, place + 3);
    const p = f64x2.splat(real(factors, place)),
      q = f64x2.splat(real(factors, place + 1)),
      r = f64x2.splat(real(factors, place + 2)),
      s = f64x2.splat(real(factors, place + 3));
    for (let row: usize = 0; row < bytes; row += 16) {
      const first = plus(f64x2.mul(p, v128.load(a + row)), q, v128.load(b + row));
      const second = plus(f64x2.mul(r, v128.load(c + row)), s, v128.load(d + row));
      v128.store(out + row, f64x2.add(v128.load(out + row), f64x2.add(first, second)));
    }
  }
}

/** The record of `ActiveFactor`, in its order. */
@unmanaged
class Factor {
  /** The bytes of a column of `plain` and `bent`, and of a row of `lower`. */
  columnBytes: usize;
  rowBytes: usize;
  /** x and H x, for each slot. */
  plain: usize;
  bent: usize;
  slots: usize;
  /** L below its diagonal, row after row, with zeros from there on; and the diagonal. */
  lower: usize;
  diagonal: usize;
  vector: usize;
  rotations: usize;
  /** x'H x, by the slots of the later column and of the earlier. */
  products: usize;
}

function single(array: usize, index: i32): f32 {
  return load<f32>(array + ((<usize>index) << 2));
}

function setSingle(array: usize, index: i32, value: f32): void {
  store<f32>(array + ((<usize>index) << 2), value);
}

function plusFour(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

/** The sums of neighbouring lanes, of `a` and then of `b`. */
function fold(a: v128, b: v128): v128 {
  return f32x4.add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

/** Leaves at `out` the inner products of four vectors with a fifth. */
export function dotFour(
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  values: usize,
  bytes: usize,
  out: usize,
): void {
  let p = f32x4.splat(0),
    q = p,
    r = p,
    s = p,
    t = p,
    u = p,
    v = p,
    w = p;
  for (let at: usize = 0; at < bytes; at += 32) {
    const first = v128.load(values + at),
      second = v128.load(values + at, 16);
    p = plusFour(p, first, v128.load(a + at));
    q = plusFour(q, first, v128.load(b + at));
    r = plusFour(r, first, v128.load(c + at));
    s = plusFour(s, first, v128.load(d + at));
    t = plusFour(t, second, v128.load(a + at, 16));
    u = plusFour(u, second, v128.load(b + at, 16));
    v = plusFour(v, second, v128.load(c + at, 16));
    w = plusFour(w, second, v128.load(d + at, 16));
  }
  v128.store(
    out,
    fold(fold(f32x4.add(p, t), f32x4.add(q, u)), fold(f32x4.add(r, v), f32x4.add(s, w))),
  );
}

const PRODUCTS = memory.data(32, 16);
/** The diagonal is raised by this share, which is above the rounding of 32 bits. */
const RAISE: f32 = 1e-5;

/** Leaves in `PRODUCTS` the inner products of the four rows of L from `first` on with a vector's first cells. */
function dotRows(factor: Factor, first: i32, values: usize, count: i32): void {
  const bytes = factor.rowBytes,
    row = factor.lower + <usize>first * bytes;
  dotFour(
    row,
    row + bytes,
    row + 2 * bytes,
    row + 3 * bytes,
    values,
    (<usize>count) << 2,
    PRODUCTS,
  );
}

/** Extends the factor of x'H x + ridge I from `first` rows to `end`, which is at most four more. The products may be `known`. */
export function appendRows(factor: Factor, first: i32, end: i32, ridge: f32, known: bool): void {
  const bytes = factor.columnBytes,
    stride = factor.rowBytes,
    slots = factor.slots,
    lower = factor.lower;
  const a = columnAt(factor.bent, bytes, slots, first),
    b = columnAt(factor.bent, bytes, slots, first + 1),
    c = columnAt(factor.bent, bytes, slots, first + 2),
    d = columnAt(factor.bent, bytes, slots, first + 3);
  memory.fill(lower + <usize>first * stride, 0, 4 * stride);
  for (let i = 0; i < end; i++) {
    if (!known) dotFour(a, b, c, d, columnAt(factor.plain, bytes, slots, i), bytes, PRODUCTS + 16);
    dotRows(factor, first, lower + <usize>i * stride, i);
    for (let row = max(first, i); row < end; row++) {
      const kept = columnAt(factor.products, stride, slots, row);
      if (!known) setSingle(kept, whole(slots, i), single(PRODUCTS + 16, row - first));
      const product = single(kept, whole(slots, i)),
        rest = product - single(PRODUCTS, row - first);
      if (row > i) setSingle(lower + <usize>row * stride, i, rest / single(factor.diagonal, i));
      else
        setSingle(
          factor.diagonal,
          i,
          sqrt<f32>(max<f32>(rest, 0) + ridge + max<f32>(RAISE * product, 1e-12)),
        );
    }
  }
}

/** Solves L L' y = `vector` in place. That is 0 from `count` on. */
export function solve(factor: Factor, count: i32): void {
  const y = factor.vector,
    stride = factor.rowBytes;
  for (let first = 0; first < count; first += 4) {
    const known = first & ~7;
    dotRows(factor, first, y, known);
    for (let i = first; i < min(count, first + 4); i++) {
      const row = factor.lower + <usize>i * stride;
      let rest = single(y, i) - single(PRODUCTS, i - first);
      for (let k = known; k < i; k++) rest -= single(row, k) * single(y, k);
      setSingle(y, i, rest / single(factor.diagonal, i));
    }
  }
  for (let i = count - 1; i >= 0; i--) {
    const row = factor.lower + <usize>i * stride,
      value = single(y, i) / single(factor.diagonal, i);
    const less = f32x4.splat(-value);
    for (let at: usize = 0, end = (<usize>i) << 2; at < end; at += 32) {
      v128.store(y + at, plusFour(v128.load(y + at), less, v128.load(row + at)));
      v128.store(y + at, plusFour(v128.load(y + at, 16), less, v128.load(row + at, 16)), 16);
    }
    setSingle(y, i, value);
  }
}

/** Takes row and column k out of a factor of `count` rows. Givens rotations fold that column into the later ones. */
export function removeRow(factor: Factor, count: i32, k: i32): void {
  const stride = factor.rowBytes,
    rotations = factor.rotations;
  for (let i = k; i < count - 1; i++) {
    const row = factor.lower + <usize>i * stride,
      old = row + stride;
    memory.copy(row, old, (<usize>k) << 2);
    let rest = single(old, k);
    for (let j = k; j < i; j++) {
      const cosine = single(rotations, 2 * j),
        sine = single(rotations, 2 * j + 1),
        value = single(old, j + 1);
      setSingle(row, j, cosine * value + sine * rest);
      rest = cosine * rest - sine * value;
    }
    const own = single(factor.diagonal, i + 1),
      length = sqrt<f32>(own * own + rest * rest);
    setSingle(factor.diagonal, i, length);
    setSingle(rotations, 2 * i, own / length);
    setSingle(rotations, 2 * i + 1, rest / length);
  }
}
