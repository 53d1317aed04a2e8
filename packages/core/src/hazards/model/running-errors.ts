// The errors of hazards r H that are multiples of a running sum. With M the sum of xbar dH, q = r (x H - M).
// So a variance is the product of a row's weights r^2 (1, x'Vx, -2Vx) with a set's terms (var + M'VM, H^2, HM).
import {
  addScaled,
  dot,
  type Matrix,
  multiply,
  quadraticForm,
  times as product,
  zeros,
} from '../../linalg';
import { once } from '../../model/table';
import { bucketRows } from '../../risk-sets';
import type { Baseline } from './baseline';
import type { CenteredRows, RunningErrors } from './hazard-sums';

interface RiskRows extends CenteredRows {
  /** Each row's stratum. */
  codes: Int32Array;
  risks: Float64Array;
  /** The last risk set of the row's stratum up to a time, or -1. */
  lastSet: (row: number, time: number) => number;
}

/** So many rows of one stratum are filled by one product. */
const RUN = 96;

function scaleInto(out: Float64Array, factor: number, values: Float64Array): void {
  for (let index = 0; index < out.length; index++)
    out[index] = values[index] && factor * values[index];
}

/** Adds each row's share times r to its stratum's total, and writes that times H to `loads`. */
function gatherShares(
  { codes, risks }: RiskRows,
  first: number,
  shares: Float64Array,
  whole: number,
  levels: Float64Array,
  loads: Float64Array,
  totals: Float64Array,
): void {
  for (let index = 0; index < shares.length; index++) {
    const stratum = codes[first + index];
    const share = shares[index] / whole;
    const factor = share === 0 || levels[stratum] === 0 ? 0 : share * risks[first + index];
    totals[stratum] += factor;
    loads[index] = factor * levels[stratum];
  }
}

export function runningErrors(
  baseline: Baseline,
  rows: RiskRows,
  covariance: Matrix,
): RunningErrors {
  const { times, stratumStarts, hazard, ownVariance, meanHazards } = baseline;
  const { x, codes, risks, lastSet } = rows;
  const width = x.length + 2;
  const [values, means, gradient] = zeros(x.length, 3);
  function meansAt(set: number, earlier = -1): Float64Array {
    for (let j = 0; j < x.length; j++)
      means[j] = (meanHazards[j][set] ?? 0) - (meanHazards[j][earlier] ?? 0);
    return means;
  }

  const known = new Array<number[] | undefined>(hazard.length);
  const termsOf = (set: number) =>
    (known[set] ??= [
      ownVariance[set] + quadraticForm(covariance, meansAt(set)),
      hazard[set] ** 2,
      ...means.map((mean) => hazard[set] * mean),
    ]);
  const weights = new Float64Array(width).fill(1);
  let current = -1;
  /** Without the factor r^2. */
  function weightsOf(row: number): Float64Array {
    if (row === current) return weights;
    current = row;
    for (let j = 0; j < x.length; j++) values[j] = x[j][row];
    const weighted = product(covariance, values);
    weights[1] = dot(values, weighted);
    for (let j = 0; j < x.length; j++) weights[j + 2] = -2 * weighted[j];
    return weights;
  }

  function variance(row: number, time: number): number {
    const set = lastSet(row, time);
    if (set < 0) return 0;
    const own = weightsOf(row);
    const terms = termsOf(set);
    let total = 0;
    for (let j = 0; j < width; j++) total += own[j] * terms[j];
    return risks[row] < Infinity ? risks[row] * risks[row] * total : NaN;
  }

  // The length of the path of M, in the norm of V.
  const lengths = once(() => {
    let total = 0;
    return hazard.map(
      (_, set) => (total += Math.sqrt(Math.abs(quadraticForm(covariance, meansAt(set, set - 1))))),
    );
  });
  function errorChange(row: number, from: number, to: number): number {
    const low = lastSet(row, from);
    const high = lastSet(row, to);
    if (high < 0) return 0;
    if (low < 0) {
      const first = times[stratumStarts[codes[row]]];
      return Math.sqrt(Math.abs(variance(row, first))) + errorChange(row, first, to);
    }
    const path = lengths();
    const moved =
      Math.sqrt(weightsOf(row)[1]) * (hazard[high] - hazard[low]) + path[high] - path[low];
    return risks[row] * Math.sqrt(ownVariance[high] - ownVariance[low] + moved * moved);
  }

  const strata = once(() => bucketRows(codes, stratumStarts.length - 1));
  function fill(at: Float64Array, hazards: Float64Array, variances?: Float64Array): void {
    const { order, starts } = strata();
    const cellsOf = (all: Float64Array, row: number) =>
      all.subarray(row * at.length, (row + 1) * at.length);
    for (let stratum = 0; stratum + 1 < starts.length; stratum++) {
      const members = [...order.subarray(starts[stratum], starts[stratum + 1])];
      if (members.length === 0) continue;
      const sets = Array.from(at, (time) => lastSet(members[0], time));
      const profile = Float64Array.from(sets, (set) => hazard[set] ?? 0);
      for (const row of members) scaleInto(cellsOf(hazards, row), risks[row], profile);
      if (!variances) continue;
      const terms = Array.from(weights, (_, j) =>
        Float64Array.from(sets, (set) => (set < 0 ? 0 : termsOf(set)[j])),
      );
      const products = zeros(at.length, Math.min(RUN, members.length));
      for (let from = 0; from < members.length; from += RUN) {
        const run = members.slice(from, from + RUN);
        multiply(
          terms,
          run.map((row) => weightsOf(row).slice()),
          products,
        );
        run.forEach((row, k) => {
          scaleInto(
            cellsOf(variances, row),
            risks[row] < Infinity ? risks[row] ** 2 : NaN,
            products[k],
          );
          products[k].fill(0);
        });
      }
    }
  }

  const [totals, levels] = zeros(stratumStarts.length, 2);
  const loads = once(() => new Float64Array(rows.n));
  function sharedVariance(
    first: number,
    shares: Float64Array,
    whole: number,
    time: number,
  ): number {
    const { order, starts } = strata();
    const sets = new Map<number, number>();
    for (let place = 0; place < order.length; place = starts[codes[order[place]] + 1]) {
      const [stratum, set] = [codes[order[place]], lastSet(order[place], time)];
      [totals[stratum], levels[stratum]] = [0, hazard[set] ?? 0];
      if (set >= 0) sets.set(stratum, set);
    }
    const own = loads().subarray(0, shares.length);
    gatherShares(rows, first, shares, whole, levels, own, totals);
    x.forEach((column, j) => (gradient[j] = dot(own, column.subarray(first, first + own.length))));
    let total = 0;
    for (const [stratum, set] of sets) {
      total += totals[stratum] ** 2 * ownVariance[set];
      addScaled(gradient, -totals[stratum], meansAt(set));
    }
    return total + quadraticForm(covariance, gradient);
  }

  return { variance, errorChange, fill, sharedVariance };
}
