import { GroupedState } from '@surv/core/hazards';
import {
  addMatrix,
  addScaled,
  crossProduct,
  divide,
  gram,
  type Matrix,
  product,
  transpose,
} from '@surv/core/linalg';
import type { Sweep } from '@surv/core/risk-sets';
import type { SolvedCause } from './cause-fit';

/** The sum of `weights`, times `values`, over each whole risk set. */
export function setSums(sweep: Sweep, weights: Float64Array, values?: Float64Array): Float64Array {
  const { survivors, failing } = sweep.gather(weights, values);
  addScaled(survivors, 1, failing);
  return survivors;
}

function setMeans({ state }: SolvedCause, column: Float64Array): Float64Array {
  return divide(setSums(state.sweep, state.weightedRisk, column), state.steps.total);
}

/** Under the grouped likelihood a failure is at risk for half of its own set, and its event counts g + m / 2. */
function groupedParts(state: GroupedState, sweep: Sweep, column: Float64Array) {
  const { failsAt } = sweep.sets;
  const { ownJumps: jumps } = state;
  const means = state.centered(column);
  const exposed = (values: Float64Array) =>
    sweep.spread(
      values,
      values.map((value) => value / 2),
    );
  const [hazards, centers] = [exposed(jumps), exposed(product(means, jumps))];
  const own = column.map((value, row) => {
    const m = failsAt[row] < 0 ? 0 : jumps[failsAt[row]] * state.risk[row];
    return m > 0 ? (m / Math.expm1(m) + m / 2) * (value - means[failsAt[row]]) : 0;
  });
  return {
    own,
    atRisk: column.map((value, row) => state.risk[row] * (value * hazards[row] - centers[row])),
  };
}

/**
 * The two ways in which a row moves the score of a column z, neither multiplied by its weight:
 * `own`, z less the mean of the risk set in which it fails; and `atRisk`, its share of the risk sets.
 */
export function scoreParts(solved: SolvedCause, column: Float64Array, expected: Float64Array) {
  const { sweep, state } = solved;
  if (state instanceof GroupedState) return groupedParts(state, sweep, column);
  const { failsAt } = sweep.sets;
  const { risk } = state;
  const means = setMeans(solved, column);
  const atRisk = sweep.spread(product(means, solved.fit.hazard));
  const own = new Float64Array(column.length);
  for (let row = 0; row < own.length; row++) {
    atRisk[row] = column[row] * expected[row] - risk[row] * atRisk[row];
    if (failsAt[row] >= 0) own[row] = column[row] - means[failsAt[row]];
  }
  return { own, atRisk };
}

/**
 * The variance of the weighted score in Theorem 9.6 of Tang (2012): over the events,
 * sum r^2 e (z - E)(z - E)' / S0, with r a row's weight, e its risk and E the set's mean.
 */
export function predictableVariation(solved: SolvedCause): Matrix {
  const { likelihood, state, fit } = solved;
  const { sweep, x, weightedRisk } = state;
  const { weights } = likelihood.data;
  const squared = weights ? product(weightedRisk, weights) : weightedRisk;
  const means = x.map((column) => setMeans(solved, column));
  const sums = x.map((column) => setSums(sweep, squared, column));
  const total = gram(x, product(squared, sweep.spread(fit.hazard)));
  const mixed = crossProduct(sums, means, fit.hazard);
  addMatrix(total, -1, mixed);
  addMatrix(total, -1, transpose(mixed));
  addMatrix(total, 1, gram(means, product(setSums(sweep, squared), fit.hazard)));
  return total;
}
