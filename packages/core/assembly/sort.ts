// A stable sort of floats. An item holds the leading 33 bits of a value's place in the range of all, and
// then its row. Three radix passes sort those, and insertion settles values that differ only further on.
import { real, setReal, setWhole, whole } from './cells';

const BLOCK = 8192;
const DIGITS = 2048;
/** For each pass, the count of each digit. */
const COUNTS = memory.data(3 * 4 * DIGITS);
const ROW_BITS: u64 = 31;
const ROW: u64 = (1 << ROW_BITS) - 1;
/** Insertion moves a value no further than this. */
const SHORT = 32;

/** Bits that order as the number does. Adding 0 makes the two zeros one. */
function ordered(value: f64): u64 {
  const bits = reinterpret<i64>(value + 0);
  return bits ^ ((bits >> 63) | i64.MIN_VALUE);
}

function item(items: usize, index: i32): u64 {
  return load<u64>(items + ((<usize>index) << 3));
}

function counter(item: u64, pass: i32): usize {
  const digit = (<i32>(item >> (ROW_BITS + 11 * <u64>pass))) & (DIGITS - 1);
  return COUNTS + ((<usize>(pass * DIGITS + digit)) << 2);
}

function raise(counter: usize): i32 {
  const count = load<i32>(counter);
  store<i32>(counter, count + 1);
  return count;
}

export function countDigits(
  values: usize,
  items: usize,
  from: i32,
  to: i32,
  low: u64,
  shift: u64,
): void {
  for (let i = from; i < to; i++) {
    const own = (((ordered(real(values, i)) - low) >> shift) << ROW_BITS) | (<u64>i);
    store<u64>(items + ((<usize>i) << 3), own);
    raise(inline.always(counter(own, 0)));
    raise(inline.always(counter(own, 1)));
    raise(inline.always(counter(own, 2)));
  }
}

export function deal(source: usize, target: usize, from: i32, to: i32, pass: i32): void {
  for (let i = from; i < to; i++) {
    const own = item(source, i);
    store<u64>(target + ((<usize>raise(inline.always(counter(own, pass)))) << 3), own);
  }
}

/** Puts each item's value in `sorted`. With `order`, its row becomes what that holds there. */
export function takeSorted(
  values: usize,
  order: usize,
  items: usize,
  sorted: usize,
  from: i32,
  to: i32,
): void {
  for (let i = from; i < to; i++) {
    const own = item(items, i);
    const row = <i32>(own & ROW);
    setReal(sorted, i, real(values, row));
    if (order) store<u64>(items + ((<usize>i) << 3), (own & ~ROW) | (<u64>whole(order, row)));
  }
}

/** Inserts the values from `from` up to `to`. It stops at one that had too far to go, and returns its place. */
export function settle(values: usize, order: usize, from: i32, to: i32): i32 {
  for (let i = max(from, 1); i < to; i++) {
    const value = real(values, i);
    if (real(values, i - 1) <= value) continue;
    if (i > SHORT && real(values, i - SHORT - 1) > value) return i;
    const row = whole(order, i);
    let place = i;
    for (; place > 0 && real(values, place - 1) > value; place--) {
      setReal(values, place, real(values, place - 1));
      setWhole(order, place, whole(order, place - 1));
    }
    setReal(values, place, value);
    setWhole(order, place, row);
  }
  return to;
}

function sortItems(values: usize, count: i32, items: usize, spare: usize): void {
  let least = f64x2.splat(real(values, count - 1)),
    most = least;
  for (let i = 0; i + 1 < count; i += 2) {
    least = f64x2.pmin(least, v128.load(values + ((<usize>i) << 3)));
    most = f64x2.pmax(most, v128.load(values + ((<usize>i) << 3)));
  }
  const low = ordered(min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1)));
  const high = ordered(max(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1)));
  const shift = <u64>max<i64>(0, 31 - clz(high - low));
  memory.fill(COUNTS, 0, 3 * 4 * DIGITS);
  for (let from = 0; from < count; from += BLOCK)
    countDigits(values, spare, from, min(count, from + BLOCK), low, shift);
  for (let pass = 0; pass < 3; pass++) {
    for (let k = pass * DIGITS, before = 0; k < (pass + 1) * DIGITS; k++) {
      const size = whole(COUNTS, k);
      setWhole(COUNTS, k, before);
      before += size;
    }
    const source = pass === 1 ? items : spare;
    for (let from = 0; from < count; from += BLOCK)
      deal(source, items + spare - source, from, min(count, from + BLOCK), pass);
  }
}

/**
 * Sorts `values` in place, and `order` with them; or, unless `hasOrder`, puts their rows there. `items`
 * and `spare` have 8 bytes for each value. A crowd that shares its 33 bits is sorted again, on the
 * bits that are left, so no input takes more than six passes.
 */
export function sort(
  values: usize,
  order: usize,
  count: i32,
  hasOrder: bool,
  items: usize,
  spare: usize,
): void {
  if (count > SHORT) {
    sortItems(values, count, items, spare);
    for (let from = 0; from < count; from += BLOCK)
      takeSorted(values, hasOrder ? order : 0, items, spare, from, min(count, from + BLOCK));
    memory.copy(values, spare, (<usize>count) << 3);
  }
  if (count > SHORT)
    for (let i = 0; i < count; i++) setWhole(order, i, <i32>(item(items, i) & ROW));
  else if (!hasOrder) for (let i = 0; i < count; i++) setWhole(order, i, i);
  for (let done = 0; done < count;) {
    const to = min(count, done + BLOCK);
    done = settle(values, order, done, to);
    if (done === to) continue;
    const key = item(items, done) >> ROW_BITS;
    let first = done;
    while (first > 0 && item(items, first - 1) >> ROW_BITS === key) first--;
    while (done < count && item(items, done) >> ROW_BITS === key) done++;
    const skip = (<usize>first) << 3;
    // It leaves other keys in these items, so the last is marked as of no later crowd.
    sort(values + skip, order + (skip >> 1), done - first, true, items + skip, spare);
    store<u64>(items + ((<usize>(done - 1)) << 3), 0);
  }
}

/** From what `sort` left: each row's rank among the distinct values, which move to the front. Returns their count. */
export function rank(values: usize, order: usize, count: i32, ranks: usize): i32 {
  let last = 0;
  for (let i = 0, previous = real(values, 0); i < count; i++) {
    const value = real(values, i);
    last += <i32>(value !== previous);
    previous = value;
    setReal(values, last, value + 0);
    setWhole(ranks, whole(order, i), last);
  }
  return min(count, last + 1);
}
