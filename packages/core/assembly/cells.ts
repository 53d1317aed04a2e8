// AssemblyScript: the cells of arrays, for the kernels of any package.

export function real(array: usize, index: i32): f64 {
  return load<f64>(array + ((<usize>index) << 3));
}

export function setReal(array: usize, index: i32, value: f64): void {
  store<f64>(array + ((<usize>index) << 3), value);
}

export function whole(array: usize, index: i32): i32 {
  return load<i32>(array + ((<usize>index) << 2));
}

export function setWhole(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((<usize>index) << 2), value);
}

/** The floats at `index` and after it. */
export function pair(array: usize, index: i32): v128 {
  return v128.load(array + ((<usize>index) << 3));
}

export function setPair(array: usize, index: i32, value: v128): void {
  v128.store(array + ((<usize>index) << 3), value);
}

export function addAt(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

export function addPairAt(address: usize, value: v128): void {
  v128.store(address, f64x2.add(v128.load(address), value));
}

/** sum + a b. */
export function plus(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function sumOfLanes(value: v128): f64 {
  return f64x2.extract_lane(value, 0) + f64x2.extract_lane(value, 1);
}

/** What rounding took from `after`, the sum of the other two (Knuth's two-sum). */
export function lostBySum(before: f64, value: f64, after: f64): f64 {
  const taken = after - before;
  return before - (after - taken) + (value - taken);
}

/** Adds to a sum whose rounding error is kept at `error`. */
export function addExactly(address: usize, error: usize, value: f64): void {
  const before = load<f64>(address);
  store<f64>(address, before + value);
  addAt(error, inline.always(lostBySum(before, value, before + value)));
}
