import { take, zeros } from '../../linalg';
import {
  createSweep,
  emptySetSums,
  type RiskSets,
  sequence,
  type SetSums,
  type Sweep,
} from '../../risk-sets';
import { likelihoodOf } from '../grouped/likelihood';
import type { PartialLikelihood, PartialLikelihoodData } from './likelihood';

/** How columns change with time. In set k, column j is multiplied by `timeFactor(timing, j, k)`. */
export interface Timing {
  /** For each column, the period in which it acts; 0 for one that never changes. */
  columnPeriods: readonly number[];
  /** The period of each set, from 0. Under a smooth transform all are in period 1. */
  setPeriods: Int32Array;
  /** Under a smooth transform, its value in each set. */
  factors?: Float64Array;
}

export function timeFactor(timing: Timing, column: number, set: number): number {
  const period = timing.columnPeriods[column];
  if (period === 0) return 1;
  return period === timing.setPeriods[set] ? (timing.factors?.[set] ?? 1) : 0;
}

/** Some risk sets within which no column changes. The whole likelihood is the sum of its pieces. */
export interface Piece {
  likelihood: PartialLikelihood;
  /** The positions of its rows and of its sets among all; absent if it has them all. */
  rows?: Int32Array;
  sets?: Int32Array;
}

/** A piece for each period. They share the columns, so nothing is copied. */
export function periodPieces(data: PartialLikelihoodData, timing: Timing): Piece[] {
  const { sweep, x } = data;
  const nothing = new Float64Array(sweep.sets.exit.length);
  return [...new Set(timing.setPeriods)].map((period) => {
    const sets = sequence(sweep.sets.count).filter((k) => timing.setPeriods[k] === period);
    const own = x.map((column, j) => (timeFactor(timing, j, sets[0]) ? column : nothing));
    return {
      sets,
      likelihood: likelihoodOf({ ...data, x: own, sweep: within(sweep, sets) }),
    };
  });
}

/** The sweep over some of the sets alone. */
function within(sweep: Sweep, kept: Int32Array): Sweep {
  const { count, times, stratumStarts, entry, exit, failsAt, delayed } = sweep.sets;
  const before = new Int32Array(count + 1);
  for (const set of kept) before[set + 1] = 1;
  for (let k = 0; k < count; k++) before[k + 1] += before[k];
  const sets: RiskSets = {
    count: kept.length,
    times: take(times, kept),
    stratumStarts: take(before, stratumStarts),
    entry: take(before, entry),
    exit: take(before, exit),
    failsAt: failsAt.map((k) => (k >= 0 && before[k + 1] > before[k] ? before[k] : -1)),
    delayed,
  };
  const all = emptySetSums(count);
  const widen = (values: Float64Array) => addAt(new Float64Array(count), values, kept);
  return {
    sets,
    gather(weights, values): SetSums {
      const { survivors, failing } = sweep.gather(weights, values, all);
      return { survivors: take(survivors, kept), failing: take(failing, kept) };
    },
    spread: (survived, failed = survived, out) => sweep.spread(widen(survived), widen(failed), out),
  };
}

/** A piece for each set, made when it is reached and in the memory of the one before. */
export function* setPieces(data: PartialLikelihoodData, timing: Timing): Generator<Piece> {
  const { sweep, x, offset, weights, eventWeights = weights, ties } = data;
  const { count, times, failsAt } = sweep.sets;
  const [shares, ...buffers] = zeros(failsAt.length, x.length + 1);
  const members = new Int32Array(failsAt.length);
  const unit = new Float64Array(count);
  for (let set = 0; set < count; set++) {
    unit[set] = 1;
    const rows = positionsAbove0(sweep.spread(unit, unit, shares), members);
    unit[set] = 0;
    const own = take(shares, rows);
    if (weights) for (let i = 0; i < rows.length; i++) own[i] *= weights[rows[i]];
    const likelihood = likelihoodOf({
      sweep: createSweep(oneSet(times[set], failsAt, rows, set)),
      x: x.map((column, j) => takeScaled(column, rows, timeFactor(timing, j, set), buffers[j])),
      offset: offset && take(offset, rows),
      weights: own,
      eventWeights: eventWeights && take(eventWeights, rows),
      ties,
    });
    yield { likelihood, rows, sets: Int32Array.of(set) };
  }
}

function positionsAbove0(values: Float64Array, out: Int32Array): Int32Array {
  let count = 0;
  for (let row = 0; row < values.length; row++) if (values[row] > 0) out[count++] = row;
  return out.subarray(0, count);
}

function takeScaled(column: Float64Array, rows: Int32Array, factor: number, out: Float64Array) {
  for (let index = 0; index < rows.length; index++) out[index] = factor * column[rows[index]];
  return out.subarray(0, rows.length);
}

function oneSet(time: number, failsAt: Int32Array, rows: Int32Array, set: number): RiskSets {
  const fails = new Int32Array(rows.length);
  for (let index = 0; index < rows.length; index++)
    if (failsAt[rows[index]] !== set) fails[index] = -1;
  return {
    count: 1,
    times: Float64Array.of(time),
    stratumStarts: Int32Array.of(0, 1),
    entry: new Int32Array(rows.length),
    exit: new Int32Array(rows.length).fill(1),
    failsAt: fails,
    delayed: false,
  };
}

/** Adds a piece's values to their places in `total`, and returns that. */
export function addAt(total: Float64Array, values: Float64Array, positions?: Int32Array) {
  for (let index = 0; index < values.length; index++)
    total[positions ? positions[index] : index] += values[index];
  return total;
}
