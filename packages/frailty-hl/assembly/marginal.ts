// The passes over rows of marginal/hazards.ts, and the series of marginal/tabulated-integral.ts.
import { pair, plus, real, setReal, whole } from '../../core/assembly/cells';
import { gatherSums, RiskRows, spreadSets } from './risk-rows';
import { add, clear, column, multiply, predict, project } from './vectors';

/** The rows at one value of the parameters. A parametric baseline has no `riskRows`. */
@unmanaged
export class Exposure {
  rows: i32;
  width: i32;
  x: usize;
  clusters: usize;
  riskRows: RiskRows;
  sizes: usize;
  risks: usize;
  expected: usize;
}

/** How a direction moves each row's eta and m, and each cluster's A. */
export function followRows(
  own: Exposure,
  direction: usize,
  moves: usize,
  changes: usize,
  totals: usize,
): void {
  const rows = own.rows,
    clusters = own.clusters,
    risks = own.risks,
    expected = own.expected;
  predict(own.x, own.width, direction, moves, rows);
  if (changetype<usize>(own.riskRows))
    spreadSets(own.riskRows, direction + ((<usize>own.width) << 3), own.sizes, changes);
  else clear(changes, rows);
  for (let i = 0; i < rows; i++) {
    const change = real(expected, i) * real(moves, i) + real(risks, i) * real(changes, i);
    setReal(changes, i, change);
    add(totals, whole(clusters, i), change);
  }
}

/**
 * What is due to the coefficients and the log jumps, when each cluster's A has its `pulls`, and its rows'
 * `moves` and `changes` count `frailties` times. `parts` are due to the `members` among the rows.
 */
export function collectRows(
  own: Exposure,
  pulls: usize,
  frailties: usize,
  moves: usize,
  changes: usize,
  count: i32,
  members: usize,
  parts: usize,
  out: usize,
): void {
  const rows = own.rows,
    clusters = own.clusters,
    risks = own.risks,
    expected = own.expected;
  for (let i = 0; i < rows; i++) {
    const cluster = whole(clusters, i),
      frailty = real(frailties, cluster),
      pull = real(pulls, cluster);
    setReal(changes, i, real(changes, i) * frailty + pull * real(expected, i));
    setReal(moves, i, (real(moves, i) * frailty + pull) * real(risks, i));
  }
  for (let j = 0; j < count; j++) add(changes, whole(members, j), real(parts, j));
  project(own.x, own.width, changes, out, rows);
  if (!changetype<usize>(own.riskRows)) return;
  const sums = gatherSums(own.riskRows, moves);
  multiply(out + ((<usize>own.width) << 3), sums, own.sizes, own.riskRows.walk.sets);
}

/**
 * Sums Chebyshev's series of `functions` functions, an even number, at each of the `points`. A panel of
 * width 1 has `terms` rows of coefficients, and `panels` gives each point's.
 */
export function sumSeries(
  coefficients: usize,
  terms: i32,
  functions: i32,
  panels: usize,
  points: usize,
  count: i32,
  basis: usize,
  out: usize,
): void {
  for (let i = 0; i < count; i++) {
    const x = 2 * (real(points, i) - floor(real(points, i))) - 1;
    for (let k = 0, last = x, value = 1.0; k < terms; k++) {
      setReal(basis, k, value);
      const next = 2 * x * value - last;
      last = value;
      value = next;
    }
    const first = whole(panels, i) * terms * functions;
    for (let f = 0; f < functions; f += 2) {
      let sum = f64x2.splat(0);
      for (let k = 0, at = first + f; k < terms; k++, at += functions)
        sum = plus(sum, v128.load64_splat(basis + ((<usize>k) << 3)), pair(coefficients, at));
      setReal(column(out, f), i, f64x2.extract_lane(sum, 0));
      setReal(column(out, f + 1), i, f64x2.extract_lane(sum, 1));
    }
  }
}
