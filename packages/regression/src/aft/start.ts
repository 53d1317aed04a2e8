import { linearPredictor } from '@surv/core';
import { leastSquares, type Matrix, sum, take } from '@surv/core/linalg';
import { infiniteEstimates, maximize } from '@surv/core/optimize';
import { sequence } from '@surv/core/risk-sets';
import type { Law } from '../parametric/laws';
import type { Observations } from '../parametric/observations';
import { type AftData, LocationScale, scaleCount, withLaw } from './likelihood';

const PILOT_ROWS = 5000;
/** A time this many scales above its fitted value would dominate an extreme-value likelihood. */
const WILD = 12;

export function midpointsOf({ y, width }: Observations): Float64Array {
  return width ? y.map((value, row) => value + width[row] / 2) : y;
}

/** The coefficients of `y` on `x`, and the root mean square and greatest size of the residuals. */
export function linearFit(x: Matrix, y: Float64Array, weights?: Float64Array) {
  const coefficients = leastSquares(x, y, weights);
  const fitted = linearPredictor({ n: y.length, x }, coefficients);
  let [squares, largest] = [0, 0];
  for (let row = 0; row < y.length; row++) {
    const residual = y[row] - fitted[row];
    squares += (weights ? weights[row] : 1) * residual * residual;
    largest = Math.max(largest, Math.abs(residual));
  }
  return {
    coefficients,
    spread: Math.sqrt(squares / (weights ? sum(weights) : y.length)),
    largest,
  };
}

/** Least squares, with a generous scale: Newton's steps come in from a far tail only one unit at a time. */
function roughStart(data: AftData): Float64Array {
  const { coefficients, spread, largest } = linearFit(
    data.x,
    midpointsOf(data.observations),
    data.weights,
  );
  const scale = spread > 1e-8 ? Math.max(2 * spread, largest / 10) : 1;
  return Float64Array.from([
    ...coefficients,
    ...new Array<number>(scaleCount(data)).fill(Math.log(scale)),
  ]);
}

/** Evenly spaced rows. */
function pilotOf({
  observations: { kinds, y, width, entry },
  x,
  weights,
  strata,
  scale,
}: AftData): AftData {
  const rows = sequence(PILOT_ROWS).map((index) => Math.floor((index * y.length) / PILOT_ROWS));
  return {
    observations: {
      kinds: take(kinds, rows),
      y: take(y, rows),
      width: width && take(width, rows),
      entry: entry && take(entry, rows),
    },
    x: x.map((column) => take(column, rows)),
    weights: weights && take(weights, rows),
    strata: strata && { count: strata.count, codes: take(strata.codes, rows) },
    scale,
  };
}

/** With many rows, the fit to a few of them halves the steps over all, unless they miss a rare level or a wild time. */
export function startOf(data: AftData, law: Law): Float64Array {
  const { y } = data.observations;
  if (y.length < 4 * PILOT_ROWS || scaleCount(data) > PILOT_ROWS / 100) return roughStart(data);
  const pilot = pilotOf(data);
  const { estimate, at, converged } = maximize(
    withLaw(new LocationScale(pilot), law).evaluate,
    roughStart(pilot),
    { tolerance: 1e-6 },
  );
  if (!converged || infiniteEstimates(at).length > 0) return roughStart(data);
  const leastScale = data.scale ?? Math.exp(Math.min(...estimate.subarray(data.x.length)));
  const fitted = linearPredictor({ n: y.length, x: data.x }, estimate);
  for (let row = 0; row < y.length; row++)
    if (y[row] - fitted[row] > WILD * leastScale) return roughStart(data);
  return estimate;
}
