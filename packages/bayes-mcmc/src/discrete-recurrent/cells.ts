import { SurvError } from '@surv/core';
import { type Matrix, mean, sampleVariance, sumByGroup, take, zeros } from '@surv/core/linalg';
import { countAtMost, denseRanks } from '@surv/core/risk-sets';
import type { PlannedTerm, RecurrentDesign } from './plan';
import { TermReader } from './terms';

/** How the cells fall into the levels of one term. The levels of a slope are its column's distinct values. */
export interface Partition {
  codes: Int32Array;
  count: number;
  /** The events of each cause at each level. */
  events: Matrix;
}

export interface CellTerm extends Partition {
  prior: PlannedTerm['prior'];
  size: number;
  /** For a slope: the centred value of each level, and the column's mean and standard deviation. */
  column?: { values: Float64Array; center: number; spread: number };
}

/** Periods at the same level of every term, merged. Their order does not depend on that of the rows. */
export interface Cells {
  periods: Float64Array;
  terms: CellTerm[];
}

const MAX_CELLS = 10_000_000;

const tooLarge = () =>
  new SurvError(
    'too-large',
    `The periods make too many distinct cells; the limit is ${MAX_CELLS}. Give fewer breaks.`,
  );

function slopeLevels(column: Float64Array, isIntercept: boolean) {
  const { distinct, ranks } = denseRanks(column);
  const sorted = column.toSorted();
  const [center, spread] = isIntercept ? [0, 0] : [mean(sorted), Math.sqrt(sampleVariance(sorted))];
  return { ranks, column: { values: distinct.map((value) => value - center), center, spread } };
}

/** Numbers the rows' combinations of the terms that stand still, and finds a row with each. */
function rowPatterns(n: number, still: { count: number; code: (row: number) => number }[]) {
  let patterns: Int32Array = new Int32Array(n);
  let count = 1;
  for (const term of still) {
    const { ranks, distinct } = denseRanks(
      Float64Array.from(patterns, (pattern, row) => pattern * term.count + term.code(row)),
    );
    [patterns, count] = [ranks, distinct.length];
  }
  const examples = new Int32Array(count);
  patterns.forEach((pattern, row) => (examples[pattern] = row));
  return { patterns, examples };
}

export function aggregate(design: RecurrentDesign, terms: readonly PlannedTerm[]): Cells {
  const {
    n,
    outcome: { start, time, status, causes },
  } = design;
  const reader = new TermReader(terms, design, start);
  const codings = terms.map(({ source, index, size, advance }, term) => {
    const slope = source === 'column' ? slopeLevels(design.x[index], term === 0) : undefined;
    return {
      column: slope?.column,
      count: slope?.column.values.length ?? size,
      moves: source === 'duration' || advance !== 0,
      code: (row: number, period = 1) => slope?.ranks[row] ?? reader.level(term, row, period),
    };
  });
  const moving = codings.filter(({ moves }) => moves);
  const { patterns, examples } = rowPatterns(
    n,
    codings.filter(({ moves }) => !moves),
  );
  const combinations = moving.reduce((total, { count }) => total * count, 1);
  if (combinations * examples.length > Number.MAX_SAFE_INTEGER) throw tooLarge();

  // A key is a number with a digit for the row's pattern and one for each moving term.
  const periods = new Map<number, number>();
  const lastKeys = new Float64Array(n);
  for (let row = 0; row < n; row++) {
    for (let first = (start?.[row] ?? 0) + 1, last; first <= time[row]; first = last + 1) {
      last = reader.runEnd(row, first, time[row]);
      let key = patterns[row];
      for (const { count, code } of moving) key = key * count + code(row, first);
      periods.set(key, (periods.get(key) ?? 0) + last - first + 1);
      lastKeys[row] = key;
      if (periods.size > MAX_CELLS) throw tooLarge();
    }
  }
  const keys = Float64Array.from(periods.keys()).sort();
  const events = zeros(keys.length, causes.length);
  for (let row = 0; row < n; row++)
    if (status[row] > 0) events[status[row] - 1][countAtMost(keys, lastKeys[row]) - 1]++;
  const cellRows = take(
    examples,
    Int32Array.from(keys, (key) => Math.floor(key / combinations)),
  );
  let place = combinations;
  return {
    periods: keys.map((key) => periods.get(key) ?? 0),
    terms: codings.map(({ column, count, moves, code }, term) => {
      if (moves) place /= count;
      const codes = moves
        ? Int32Array.from(keys, (key) => Math.floor(key / place) % count)
        : cellRows.map((row) => code(row));
      const { prior, size } = terms[term];
      return {
        prior,
        size,
        column,
        codes,
        count,
        events: events.map((counts) => sumByGroup(counts, codes, count)),
      };
    }),
  };
}
