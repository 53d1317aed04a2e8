// The walks of routes/exact.ts, which has the formulas. `running` is a vector of zeros over the effects.
import { real, whole } from '../../core/assembly/cells';
import { addRow, Design, effectOf, loadingOf, rowTimes } from './design';
import { ChannelPair, Steps } from './risk-rows';
import { add, addScaled, clear, column } from './vectors';

function opensStratum(steps: Steps, step: i32): bool {
  return step > 0 && whole(steps.strata, step) !== whole(steps.strata, step - 1);
}

/** Adds `factor` times the matrix times a row of Z. */
function addColumns(z: Design, row: i32, factor: f64, matrix: usize, out: usize): void {
  for (let slot = 0; slot < z.slots; slot++) {
    const weight = factor * loadingOf(z, slot, row);
    if (weight !== 0) addScaled(out, weight, column(matrix, effectOf(z, slot, row)), z.size);
  }
}

/**
 * Half of sum_k c_k B_k B_k', for B_k the sum of z_j e_j over risk set k. Each step changes BB' in
 * its own rows and columns only, and that change lasts back to time 0: O(nq), not O(Dq^2).
 */
export function addHalfOfDensePart(
  z: Design,
  steps: Steps,
  pair: ChannelPair,
  risks: usize,
  running: usize,
  half: usize,
): void {
  for (let step = 0; step < steps.count; step++) {
    if (opensStratum(steps, step)) clear(running, z.size);
    const row = whole(steps.rows, step),
      risk = real(risks, row);
    const joining = 0.5 * real(pair.source, step) * risk;
    const factor = real(pair.cumulative, whole(steps.sets, step)) * real(pair.target, step) * risk;
    addRow(z, row, joining, running);
    for (let slot = 0; slot < z.slots; slot++) {
      const weight = factor * loadingOf(z, slot, row);
      if (weight !== 0) addScaled(column(half, effectOf(z, slot, row)), weight, running, z.size);
    }
    addRow(z, row, joining, running);
  }
}

/** Replaces M by -M - M'. */
export function negatedSum(matrix: usize, order: i32): void {
  for (let j = 0; j < order; j++)
    for (let i = 0; i <= j; i++) {
      const upper = column(matrix, j) + ((<usize>i) << 3),
        lower = column(matrix, i) + ((<usize>j) << 3);
      const sum = -load<f64>(upper) - load<f64>(lower);
      store<f64>(upper, sum);
      store<f64>(lower, sum);
    }
}

/** Adds to cross_j and to the jumps of square_k: first of the steps at or after each one, then of those before. */
export function walkInverse(
  z: Design,
  steps: Steps,
  pair: ChannelPair,
  risks: usize,
  inverse: usize,
  running: usize,
  jumps: usize,
  crosses: usize,
): void {
  for (let step = 0; step < steps.count; step++) {
    if (opensStratum(steps, step)) clear(running, z.size);
    const row = whole(steps.rows, step),
      set = whole(steps.sets, step);
    const before = rowTimes(z, row, running);
    addColumns(z, row, real(pair.source, step) * real(risks, row), inverse, running);
    const after = rowTimes(z, row, running);
    add(jumps, set, real(pair.target, step) * real(risks, row) * (before + after));
    add(crosses, row, real(pair.target, step) * real(pair.cumulative, set) * after);
  }
  clear(running, z.size);
  for (let step = steps.count - 1; step >= 0; step--) {
    const row = whole(steps.rows, step),
      share = real(pair.cumulative, whole(steps.sets, step)) * real(pair.source, step);
    add(crosses, row, real(pair.target, step) * rowTimes(z, row, running));
    addColumns(z, row, share * real(risks, row), inverse, running);
    if (opensStratum(steps, step)) clear(running, z.size);
  }
}

/** Adds P_jj. */
export function addDiagonal(z: Design, inverse: usize, out: usize): void {
  for (let slot = 0; slot < z.slots; slot++)
    for (let row = 0; row < z.rows; row++)
      add(
        out,
        row,
        loadingOf(z, slot, row) * rowTimes(z, row, column(inverse, effectOf(z, slot, row))),
      );
}
