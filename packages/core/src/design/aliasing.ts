import {
  addProduct,
  type Cholesky,
  cholesky,
  dot,
  gram,
  type Matrix,
  mean,
  solveCholesky,
  summarize,
  take,
  zeros,
} from '../linalg';
import { type Groups, groupSizes } from '../risk-sets';

import { INTERCEPT } from './block';
import { rowsWhere } from './complete-rows';
import type { DataRules, FormulaRules, Rows } from './design';

/** Shares of a column's centred sum of squares. Cross-products cannot be trusted below the first. */
const DOUBTFUL = 1e-9;
const TOLERANCE = 1e-13;
/** The share of its raw sum of squares that the rounding of its own values may leave. */
const ROUNDING = 1e-29;
const CHUNK_ROWS = 1824;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** The names of the columns that a fit under these rules leaves out. */
export function aliasedColumns(
  { x, names, strata, terms }: Rows,
  rules: FormulaRules & DataRules,
): string[] {
  if (rules.keepAliased || (rules.rightSide ?? 'terms') !== 'terms') return [];
  const first = names[0] === INTERCEPT ? 1 : 0;
  // A free baseline takes up a constant in each stratum; an intercept, one for all rows.
  const absorbed = rules.intercept ? first === 1 : (strata ?? true);
  const cells = new Set(terms.flatMap((term) => (term.cells ? term.columns : [])));
  // The columns of cells are redundant by design and always stay, so any other is judged after them.
  const order = [...cells, ...[...x.keys()].slice(first).filter((column) => !cells.has(column))];
  return findAliased(
    order.map((column) => x[column]),
    absorbed,
  )
    .filter((position) => position >= cells.size)
    .map((position) => names[order[position]]);
}

/** The cross-products of the columns, less what the constants take up. */
function productsWithin(x: Matrix, absorbed: Groups | boolean) {
  const groups = typeof absorbed === 'object' ? absorbed : undefined;
  const sizes = groups && Float64Array.from(groupSizes(groups));
  // Deviations from the first value, so that a constant column is exactly 0 however it rounds.
  const origins = x.map((column) => (absorbed ? column[0] : 0));
  const centers = x.map((column, j) =>
    absorbed ? groupMeans(column, origins[j], groups, sizes) : new Float64Array(1),
  );
  return { within: centredGram(x, origins, centers, groups?.codes), centers, groups, sizes };
}

/** Rows from all over the data, with one in which each column is not 0; or whole groups, if those are small. */
function sampleRows(x: Matrix, size: number, groups?: Groups): Int32Array {
  const { length: n } = x[0];
  if (groups && 8 * groups.count > size) {
    const { codes, count } = groups;
    return rowsWhere(n, (row) => codes[row] * n < size * count);
  }
  const spread = Array.from({ length: size }, (_, k) => Math.floor(((k * GOLDEN_RATIO) % 1) * n));
  const filled = x.map((column) =>
    Math.max(
      column.findIndex((value) => value !== 0),
      0,
    ),
  );
  return Int32Array.from(new Set([...spread, ...filled]));
}

/**
 * Spares a large design its cross-products. No pivot is smaller in all the rows than in a sample of them,
 * so it is enough that the sample's are large against the sums of squares of all.
 */
function isPlainlyIndependent(x: Matrix, absorbed: Groups | boolean): boolean {
  const size = 64 + 16 * x.length;
  if (x[0].length < 4 * size) return false;
  const groups = typeof absorbed === 'object' ? absorbed : undefined;
  const rows = sampleRows(x, size, groups);
  const sample = x.map((column) => take(column, rows));
  const own = groups ? { ...groups, codes: take(groups.codes, rows) } : absorbed;
  const floors = x.map((column) => {
    const { squares, mean, size: n } = summarize(column);
    return DOUBTFUL * (absorbed ? squares : squares + n * mean * mean);
  });
  return cholesky(productsWithin(sample, own).within, floors).redundant.length === 0;
}

/**
 * The columns that are, from left to right, combinations of earlier ones: under 1e-13 of their
 * centred sum of squares is left. (A cubic in the years 2005 to 2020 has 2e-12.)
 * `absorbed` are groups that have a constant each, such as strata;
 * `true` is one constant for all rows.
 */
export function findAliased(x: Matrix, absorbed: Groups | boolean): number[] {
  if (x.length === 0) return [];
  if (isPlainlyIndependent(x, absorbed)) return [];
  const { within, centers, groups, sizes } = productsWithin(x, absorbed);
  const totals = within.map(
    (column, j) => column[j] + (sizes ? betweenSquares(centers[j], sizes) : 0),
  );
  const decomposition = cholesky(
    within,
    totals.map((total) => DOUBTFUL * total),
  );
  for (const j of decomposition.redundant) {
    const floor = Math.max(TOLERANCE * totals[j], ROUNDING * dot(x[j], x[j]));
    const { factor } = decomposition;
    if (within[j][j] - dot(factor[j], factor[j]) <= floor / 100) continue;
    const { rest } = residualOf(x, j, within, decomposition);
    const centred = new Float64Array(rest.length);
    if (absorbed)
      center(centred, rest, rest[0], groupMeans(rest, rest[0], groups, sizes), groups?.codes);
    const left = absorbed ? centred : rest;
    // What is left of it spans the same space, and lets the later columns be judged accurately.
    if (dot(left, left) > floor) return findAliased(x.with(j, left), absorbed);
  }
  return [...decomposition.redundant];
}

/**
 * The columns of which an information says nothing, as their pivot is at most `floor`. That is
 * lowered for a column that is nearly a combination of the earlier ones in `x` already, as a cubic
 * in calendar year is: its pivot is small though the data tell all that they can of it.
 */
export function findUninformative(
  information: Matrix,
  x: () => Matrix,
  floor: number,
): readonly number[] {
  const { redundant } = cholesky(
    information,
    information.map(() => floor),
  );
  if (redundant.length === 0) return redundant;
  const products = gram(x());
  const { factor } = cholesky(products);
  const floors = factor.map((column, j) => {
    const share = column[j] ** 2 / products[j][j];
    return share > TOLERANCE ? floor * Math.min(share / DOUBTFUL, 1) : floor;
  });
  return cholesky(information, floors).redundant;
}

/** Column j less its regression on the earlier ones, row by row, where little cancels. */
export function residualOf(x: Matrix, j: number, products: Matrix, { factor }: Cholesky) {
  const earlier = { factor: factor.slice(0, j), redundant: [] };
  const multipliers = solveCholesky(earlier, products[j].subarray(0, j)).map((slope) => -slope);
  return { rest: addProduct(x[j].slice(), x.slice(0, j), multipliers), multipliers };
}

function groupMeans(
  column: Float64Array,
  origin: number,
  groups?: Groups,
  sizes?: Float64Array,
): Float64Array {
  if (!groups || !sizes) {
    let total = 0;
    for (let row = 0; row < column.length; row++) total += column[row] - origin;
    return Float64Array.of(total / column.length);
  }
  const totals = new Float64Array(groups.count);
  for (let row = 0; row < column.length; row++) totals[groups.codes[row]] += column[row] - origin;
  return totals.map((total, group) => total / sizes[group]);
}

function betweenSquares(means: Float64Array, sizes: Float64Array): number {
  const overall = mean(means, sizes);
  return means.reduce((total, value, group) => total + sizes[group] * (value - overall) ** 2, 0);
}

/** In chunks, so that no centred copy of the whole design is made. */
function centredGram(x: Matrix, origins: number[], centers: Matrix, codes?: Int32Array): Matrix {
  const total = zeros(x.length, x.length);
  const buffers = zeros(Math.min(CHUNK_ROWS, x[0].length), x.length);
  for (let from = 0; from < x[0].length; from += CHUNK_ROWS) {
    const chunk = buffers.map((buffer) => buffer.subarray(0, x[0].length - from));
    chunk.forEach((target, j) =>
      center(target, x[j].subarray(from), origins[j], centers[j], codes?.subarray(from)),
    );
    gram(chunk).forEach((column, j) => column.forEach((value, i) => (total[j][i] += value)));
  }
  return total;
}

function center(
  target: Float64Array,
  column: Float64Array,
  origin: number,
  means: Float64Array,
  codes?: Int32Array,
): void {
  const [common] = means;
  for (let row = 0; row < target.length; row++)
    target[row] = column[row] - origin - (codes ? means[codes[row]] : common);
}
