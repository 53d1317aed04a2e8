// The record of `EffectDesign`, which is Z. Each row has one effect and one loading in each slot.
import { real, whole } from '../../core/assembly/cells';
import { add, column } from './vectors';

@unmanaged
export class Design {
  rows: i32;
  size: i32;
  slots: i32;
  effects: usize;
  loadings: usize;
}

export function effectOf(z: Design, slot: i32, row: i32): i32 {
  return whole(column(z.effects, slot), row);
}

export function loadingOf(z: Design, slot: i32, row: i32): f64 {
  return real(column(z.loadings, slot), row);
}

/** Adds `factor` times a row of Z. */
export function addRow(z: Design, row: i32, factor: f64, out: usize): void {
  for (let slot = 0; slot < z.slots; slot++)
    add(out, effectOf(z, slot, row), factor * loadingOf(z, slot, row));
}

export function rowTimes(z: Design, row: i32, v: usize): f64 {
  let total = 0.0;
  for (let slot = 0; slot < z.slots; slot++)
    total += loadingOf(z, slot, row) * real(v, effectOf(z, slot, row));
  return total;
}

/** out += Z v. */
export function addTimes(z: Design, v: usize, out: usize): void {
  for (let slot = 0; slot < z.slots; slot++) {
    const effects = column(z.effects, slot),
      loadings = column(z.loadings, slot);
    for (let row = 0, rows = z.rows; row < rows; row++)
      add(out, row, real(loadings, row) * real(v, whole(effects, row)));
  }
}

/** out += Z'x. */
export function addTransposed(z: Design, x: usize, out: usize): void {
  for (let slot = 0; slot < z.slots; slot++) {
    const effects = column(z.effects, slot),
      loadings = column(z.loadings, slot);
    for (let row = 0, rows = z.rows; row < rows; row++)
      add(out, whole(effects, row), real(loadings, row) * real(x, row));
  }
}

/** Adds one pair of slots' part of Z' diag(weights) Z. Each row adds to its place in `values`. */
export function addGram(
  z: Design,
  left: i32,
  right: i32,
  places: usize,
  weights: usize,
  values: usize,
): void {
  const first = column(z.loadings, left),
    second = column(z.loadings, right);
  for (let row = 0, rows = z.rows; row < rows; row++)
    add(values, whole(places, row), real(weights, row) * real(first, row) * real(second, row));
}
