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

/** Risk sets within which no column changes. Without either field, they are all. */
export interface Span {
  /** How many times each set counts. */
  multipliers?: Float64Array;
  /** What each column is multiplied by. */
  factors?: Float64Array;
}

/** Each period, or under a smooth transform each of its values. The likelihood is a sum over them. */
export function* spansOf(timing: Timing | undefined): Generator<Span> {
  if (!timing) {
    yield {};
    return;
  }
  const keys = timing.factors ?? timing.setPeriods;
  const seen = new Set<number>();
  for (let set = 0; set < keys.length; set++) {
    if (seen.has(keys[set])) continue;
    seen.add(keys[set]);
    const multipliers = new Float64Array(keys.length);
    for (let k = set; k < keys.length; k++) if (keys[k] === keys[set]) multipliers[k] = 1;
    const factors = Float64Array.from(timing.columnPeriods, (_, j) => timeFactor(timing, j, set));
    yield { multipliers, factors };
  }
}
