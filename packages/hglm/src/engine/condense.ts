import {
  divide,
  joinFloats,
  joinIntegers,
  type Matrix,
  multiplyInPlace,
  shifted,
  sum,
  take,
} from '@surv/core/linalg';
import { denseRanks, type Groups, sequence } from '@surv/core/risk-sets';
import type { EffectTerm, Equation, FixedPart } from './model';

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

function cellProducts({ codes, count }: Groups, left: Float64Array, right: Float64Array) {
  const totals = new Float64Array(count);
  for (let row = 0; row < codes.length; row++) totals[codes[row]] += left[row] * right[row];
  return totals;
}

function subtractShares(
  target: Float64Array,
  shares: Float64Array,
  source: Float64Array,
  codes: Int32Array,
) {
  for (let row = 0; row < codes.length; row++) target[row] -= shares[codes[row]] * source[row];
}

/**
 * Each cell's rows of R, in the QR decomposition by modified Gram-Schmidt, for the pivots from `first` up to
 * `last`: element [j][k][cell]. A pivot that repeats earlier ones has a row of zeros. The later columns are
 * left with what the pivots do not explain.
 */
function sweep(columns: Matrix, first: number, last: number, cells: Groups): Matrix[] {
  const pivots = columns.slice(first, last);
  const sizes = pivots.map((pivot) => cellProducts(cells, pivot, pivot));
  return pivots.map((pivot, j) => {
    const lengths = cellProducts(cells, pivot, pivot).map((square, cell) =>
      square > ROUNDING ** 2 * sizes[j][cell] ? Math.sqrt(square) : Infinity,
    );
    return columns.map((column, k) => {
      if (k < first + j) return new Float64Array(cells.count);
      const row = divide(cellProducts(cells, pivot, column), lengths);
      if (column !== pivot) subtractShares(column, divide(row, lengths), pivot, cells.codes);
      return row;
    });
  });
}

/**
 * An equation's weighted columns of Z, X and y as `layers`, which each have one row of every cell, and then a
 * triangle of rows that no effect touches.
 */
export function summarize(
  fixed: FixedPart,
  terms: readonly EffectTerm[],
  { codes, count }: Groups,
  { from, to }: Equation,
): { layers: Matrix[]; triangle: Matrix[] } {
  const roots = fixed.weights.subarray(from, to).map(Math.sqrt);
  const random = terms.flatMap(({ x }) => x);
  const columns = [...random, ...fixed.x, shifted(fixed.y, fixed.offset, -1)].map((column) =>
    multiplyInPlace(column.slice(from, to), roots),
  );
  const layers = sweep(columns, 0, random.length, { codes: codes.subarray(from, to), count });
  const whole = { codes: new Int32Array(to - from), count: 1 };
  return { layers, triangle: sweep(columns, random.length, columns.length, whole) };
}

/** For each cell, a row that it has. */
function examplesOf({ codes, count }: Groups): Int32Array {
  const examples = new Int32Array(count);
  for (let row = 0; row < codes.length; row++) examples[codes[row]] = row;
  return examples;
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
  const ofCells = examplesOf(cells);
  const byEquation = fixed.equations.map((equation) => {
    const { layers, triangle } = summarize(fixed, terms, cells, equation);
    return [...layers, ...triangle].map((layer, pivot) => {
      const kept = sequence(layer[pivot].length).filter((cell) => layer[pivot][cell] > 0);
      return { values: layer.map((column) => take(column, kept)), examples: take(ofCells, kept) };
    });
  });
  const parts = byEquation.flat();
  const examples = joinIntegers(parts.map((part) => part.examples));
  const n = examples.length;
  const columns = parts[0].values.map((_, k) => joinFloats(parts.map(({ values }) => values[k])));
  const [x, y] = [columns.slice(width, -1), columns[columns.length - 1]];
  const before = (index: number) =>
    sum(
      byEquation
        .slice(0, index)
        .flat()
        .map((part) => part.examples.length),
    );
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
