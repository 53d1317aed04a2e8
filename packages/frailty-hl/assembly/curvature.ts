// Products with W, and its leverages. The formulas are in risks/breslow.ts and routes/leverage.ts.
import { pair, plus, real, setPair, setReal } from '../../core/assembly/cells';
import { addTimes, addTransposed, Design } from './design';
import { gatherSums, RiskRows, spreadSums } from './risk-rows';
import { clear, column, multiply, predict, project } from './vectors';

/** Without risk sets W is diagonal, and `riskRows` is 0. `work` has a cell for each row. */
@unmanaged
export class Curvature {
  rows: i32;
  weights: usize;
  work: usize;
  riskRows: RiskRows;
  risks: usize;
  curvatures: usize;
}

function hasSets(w: Curvature): bool {
  return changetype<usize>(w.riskRows) !== 0;
}

/** The sum over j of a_kj e_j x_j. */
function gatherRisks(w: Curvature, x: usize): usize {
  multiply(w.work, w.risks, x, w.rows);
  return gatherSums(w.riskRows, w.work);
}

/** Leaves in `work` the sum over k of a_kj c_k sums_k. */
function spreadCurved(w: Curvature, sums: usize): void {
  multiply(sums, sums, w.curvatures, w.riskRows.walk.sets);
  spreadSums(w.riskRows, w.work);
}

/** out += left right, element by element. */
function addProducts(out: usize, left: usize, right: usize, length: i32): void {
  for (let i = 0; i < length; i += 2)
    setPair(out, i, plus(pair(out, i), pair(left, i), pair(right, i)));
}

/** Replaces x by W x. */
export function weigh(w: Curvature, x: usize): void {
  if (!hasSets(w)) return multiply(x, x, w.weights, w.rows);
  spreadCurved(w, gatherRisks(w, x));
  for (
    let i = 0, rows = w.rows, weights = w.weights, risks = w.risks, work = w.work;
    i < rows;
    i += 2
  ) {
    const own = f64x2.mul(pair(weights, i), pair(x, i));
    setPair(x, i, f64x2.sub(own, f64x2.mul(pair(risks, i), pair(work, i))));
  }
}

/** out = (X Z)' W (X Z) step, for the first `width` columns of X. `linear` is room for the rows. */
export function informationTimes(
  w: Curvature,
  z: Design,
  x: usize,
  width: i32,
  step: usize,
  linear: usize,
  out: usize,
): void {
  const effects = (<usize>width) << 3;
  predict(x, width, step, linear, w.rows);
  addTimes(z, step + effects, linear);
  weigh(w, linear);
  project(x, width, linear, out, w.rows);
  addTransposed(z, linear, out + effects);
}

/** Each column j of `out` is X'W x_j, and below that Z'W x_j if there is a Z. */
export function fixedColumns(
  w: Curvature,
  z: Design,
  x: usize,
  width: i32,
  weighted: usize,
  out: usize,
): void {
  for (let j = 0; j < width; j++) {
    memory.copy(weighted, column(x, j), (<usize>w.rows) << 3);
    weigh(w, weighted);
    project(x, j + 1, weighted, column(out, j), w.rows);
    for (let i = 0; i < j; i++) setReal(column(out, i), j, real(column(out, j), i));
    if (changetype<usize>(z)) addTransposed(z, weighted, column(out, j) + ((<usize>width) << 3));
  }
}

@unmanaged
export class Leverage {
  diagonal: usize;
  squares: usize;
  crosses: usize;
}

/** Adds uu' to P for each column u; or if there is a Z, for Z times each. `room` has a cell for each row. */
export function addLeverages(
  w: Curvature,
  z: Design,
  columns: usize,
  count: i32,
  room: usize,
  sums: Leverage,
): void {
  for (let j = 0; j < count; j++) {
    let u = column(columns, j);
    if (changetype<usize>(z)) {
      clear(room, w.rows);
      addTimes(z, u, room);
      u = room;
    }
    addProducts(sums.diagonal, u, u, w.rows);
    if (!hasSets(w)) continue;
    const totals = gatherRisks(w, u);
    addProducts(sums.squares, totals, totals, w.riskRows.walk.sets);
    spreadCurved(w, totals);
    addProducts(sums.crosses, u, w.work, w.rows);
  }
}

/** out += t. */
export function leverageSlopes(
  w: Curvature,
  sums: Leverage,
  expected: usize,
  totals: usize,
  out: usize,
): void {
  if (hasSets(w)) {
    const own = gatherRisks(w, sums.diagonal);
    for (let k = 0; k < w.riskRows.walk.sets; k++)
      setReal(own, k, (2 * real(sums.squares, k)) / real(totals, k) - real(own, k));
    spreadCurved(w, own);
    for (let i = 0; i < w.rows; i++)
      setReal(out, i, real(w.risks, i) * (real(w.work, i) - 2 * real(sums.crosses, i)));
  }
  addProducts(out, expected, sums.diagonal, w.rows);
}
