// The records of `RiskRows`, and its two products, by the walk of core.
import { real, whole } from '../../core/assembly/cells';
import { gather, spread, Walk } from '../../core/assembly/sweep';
import { add, addScaled, clear, multiply } from './vectors';

/** Rows beyond those of the walk are in a set only by an adjustment. */
@unmanaged
export class RiskRows {
  walk: Walk;
  count: i32;
  adjustments: i32;
  rows: usize;
  sets: usize;
  shares: usize;
}

@unmanaged
export class Steps {
  count: i32;
  rows: usize;
  sets: usize;
  strata: usize;
}

@unmanaged
export class ChannelPair {
  source: usize;
  target: usize;
  cumulative: usize;
}

/** Sums a term of each row over each set. The caller may change the sums, and `spreadSums` them. */
export function gatherSums(own: RiskRows, terms: usize): usize {
  const walk = own.walk,
    sums = walk.survivors;
  gather(walk, terms);
  addScaled(sums, 1, walk.failing, walk.sets);
  for (let c = 0; c < own.adjustments; c++)
    add(sums, whole(own.sets, c), real(own.shares, c) * real(terms, whole(own.rows, c)));
  return sums;
}

export function spreadSums(own: RiskRows, out: usize): void {
  const walk = own.walk,
    sums = walk.survivors;
  memory.copy(walk.failing, sums, (<usize>walk.sets) << 3);
  spread(walk, out);
  clear(out + ((<usize>walk.rows) << 3), own.count - walk.rows);
  for (let c = 0; c < own.adjustments; c++)
    add(out, whole(own.rows, c), real(own.shares, c) * real(sums, whole(own.sets, c)));
}

export function gatherRows(own: RiskRows, terms: usize, out: usize): void {
  memory.copy(out, gatherSums(own, terms), (<usize>own.walk.sets) << 3);
}

/** It multiplies the values by the `factors`, if there are any. */
export function spreadSets(own: RiskRows, values: usize, factors: usize, out: usize): void {
  if (factors) multiply(own.walk.survivors, values, factors, own.walk.sets);
  else memory.copy(own.walk.survivors, values, (<usize>own.walk.sets) << 3);
  spreadSums(own, out);
}
