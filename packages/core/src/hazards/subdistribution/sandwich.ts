import { addScaled, type Matrix, zeros } from '../../linalg';
import type { PartialLikelihood } from '../partial-likelihood/likelihood';
import { meanTimesJump } from '../partial-likelihood/residuals';
import type { SubdistributionSweep } from './sweep';

/** For each cell at u, the sum of G(t-) times the value over the event times t >= u. */
function fromNowOn(sweep: SubdistributionSweep, values: Float64Array, out: Float64Array) {
  const { before, nextSet, cells } = sweep.censoring;
  sweep.stillToCome(values, out);
  for (let cell = 0; cell < out.length; cell++) {
    const set = nextSet[cell] - 1;
    if (set >= 0 && sweep.sets.times[set] === cells.sets.times[cell])
      out[cell] += before[cell] * values[set];
  }
  return out;
}

/** Adds `sign` times the tails strictly before each cell, times what is to come from it on. */
function addPairs(
  total: Float64Array,
  sign: number,
  tails: Float64Array,
  toCome: Float64Array,
  starts: Int32Array,
): void {
  for (let group = 0; group < starts.length - 1; group++) {
    for (let cell = starts[group] + 1; cell < starts[group + 1]; cell++)
      total[cell] += sign * tails[cell - 1] * toCome[cell];
  }
}

/** q(u): how the score moves with the hazard of censoring at u, which thins the tails that span u. */
function scoreSlopes(
  sweep: SubdistributionSweep,
  whole: PartialLikelihood,
  estimate: Float64Array,
) {
  const { count, stratumStarts } = sweep.censoring.cells.sets;
  const slopes = zeros(count, estimate.length);
  const [risks, hazards, buffer] = zeros(count, 3);
  for (const state of whole.states(estimate)) {
    sweep.tailsSoFar(state.risk, undefined, risks);
    fromNowOn(sweep, state.jumps(), hazards);
    state.x.forEach((column, j) => {
      sweep.tailsSoFar(state.risk, column, buffer);
      addPairs(slopes[j], 1, buffer, hazards, stratumStarts);
      fromNowOn(sweep, meanTimesJump(state.columnSums(column), state), buffer);
      addPairs(slopes[j], -1, risks, buffer, stratumStarts);
    });
  }
  return slopes;
}

/** psi: the integral of q(u)/n(u) against each row's martingale of censoring. */
function censoringResiduals({ censoring }: SubdistributionSweep, slopes: Float64Array) {
  const { survivors, failing } = censoring.counts;
  const [stayed, censored] = zeros(slopes.length, 2);
  for (let cell = 0; cell < slopes.length; cell++) {
    const size = survivors[cell] + failing[cell];
    stayed[cell] = -(slopes[cell] * failing[cell]) / (size * size);
    censored[cell] = stayed[cell] + slopes[cell] / size;
  }
  return censoring.cells.spread(stayed, censored);
}

/** The rows' scores in the variance of Fine and Gray (1999), which allows for the estimated censoring curves. */
export function subdistributionScores(
  sweep: SubdistributionSweep,
  likelihood: PartialLikelihood,
  estimate: Float64Array,
): Matrix {
  const residuals = likelihood.scoreResiduals(estimate, true);
  scoreSlopes(sweep, likelihood, estimate).forEach((slopes, j) =>
    addScaled(residuals[j], 1, censoringResiduals(sweep, slopes)),
  );
  return residuals;
}
