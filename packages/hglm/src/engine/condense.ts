import { addScaled, dot, multiplyInPlace, shifted, sum, take, transpose } from '@surv/core/linalg';
import { bucketRows, denseRanks, type Groups } from '@surv/core/risk-sets';
import type { EffectTerm, Equation, FixedPart } from './model';

/** A row that stands for several: its value in each column of Z and X and in y, and a row whose levels it has. */
interface Summary {
  readonly values: Float64Array;
  readonly example: number;
}

/** What is left of a column that repeats earlier ones, as a share of its length. */
const ROUNDING = 1e-13;

/** The rows that have the same level in every term. */
function cellsOf(terms: readonly EffectTerm[]): Groups {
  return terms.slice(1).reduce<Groups>((cells, { groups }) => {
    const keys = new Float64Array(cells.codes).map(
      (cell, row) => cell * groups.count + groups.codes[row],
    );
    const { ranks, distinct } = denseRanks(keys);
    return { codes: ranks, count: distinct.length };
  }, terms[0].groups);
}

/**
 * The rows of R, in the QR decomposition by modified Gram-Schmidt, for the pivots from `first` up to
 * `last`. The later columns are left with what those do not explain.
 */
function sweep(columns: readonly Float64Array[], first: number, last: number): Float64Array[] {
  const sizes = columns.slice(0, last).map((column) => Math.sqrt(dot(column, column)));
  const rows = [];
  for (let j = first; j < last; j++) {
    const length = Math.sqrt(dot(columns[j], columns[j]));
    if (length <= ROUNDING * sizes[j]) continue;
    const row = new Float64Array(columns.length);
    row[j] = length;
    for (let k = j + 1; k < columns.length; k++) {
      row[k] = dot(columns[j], columns[k]) / length;
      addScaled(columns[k], -row[k] / length, columns[j]);
    }
    rows.push(row);
  }
  return rows;
}

/** At most a row for each cell and column of Z, and then a triangle of rows that no effect touches. */
function summarize(
  fixed: FixedPart,
  terms: readonly EffectTerm[],
  cells: Groups,
  { from, to }: Equation,
): Summary[] {
  const { order, starts } = bucketRows(cells.codes.subarray(from, to), cells.count);
  const own = (column: Float64Array) => take(column.subarray(from, to), order);
  const roots = own(fixed.weights).map(Math.sqrt);
  const random = terms.flatMap(({ x }) => x);
  const columns = [...random, ...fixed.x, shifted(fixed.y, fixed.offset, -1)].map((column) =>
    multiplyInPlace(own(column), roots),
  );
  const summaries: Summary[] = [];
  for (let cell = 0; cell < cells.count; cell++) {
    const within = columns.map((column) => column.subarray(starts[cell], starts[cell + 1]));
    for (const values of sweep(within, 0, random.length))
      summaries.push({ values, example: from + order[starts[cell]] });
  }
  for (const values of sweep(columns, random.length, columns.length))
    summaries.push({ values, example: from });
  return summaries;
}

/**
 * Gaussian responses enter the likelihood only through the cross-products of Z, X and y. This gives a
 * few rows with the same ones, so that no evaluation touches the data's own. An equation keeps its
 * size and its constant. Where that would not halve the rows, as with crossed terms, they are kept.
 */
export function condense(
  fixed: FixedPart,
  terms: readonly EffectTerm[],
): [FixedPart, readonly EffectTerm[]] {
  const cells = cellsOf(terms);
  const width = sum(terms.map(({ x }) => x.length));
  if (2 * cells.count * width > fixed.n) return [fixed, terms];
  const byEquation = fixed.equations.map((equation) => summarize(fixed, terms, cells, equation));
  const summaries = byEquation.flat();
  const n = summaries.length;
  const examples = summaries.map(({ example }) => example);
  const columns = transpose(summaries.map(({ values }) => values));
  const [x, y] = [columns.slice(width, -1), columns[columns.length - 1]];
  const before = (index: number) => sum(byEquation.slice(0, index).map(({ length }) => length));
  const equations = fixed.equations.map((equation, index) => ({
    ...equation,
    from: before(index),
    to: before(index + 1),
  }));
  const ones = new Float64Array(n).fill(1);
  return [
    { ...fixed, n, x, y, equations, trials: ones, weights: ones, offset: new Float64Array(n) },
    terms.map((term) => ({
      ...term,
      x: columns.splice(0, term.x.length),
      groups: { ...term.groups, codes: take(term.groups.codes, examples) },
    })),
  ];
}
