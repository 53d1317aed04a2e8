// Bootstrap replicates and folds, as counts of the rows of one sorted design.
import { addScaled, cholesky, dot, mean, solveCholesky, sum, take } from '../../linalg';
import type { Evaluation, Maximum } from '../../optimize';
import { countAtMost, runningSums, sequence } from '../../risk-sets';
import type { PartialLikelihood } from '../partial-likelihood/likelihood';
import type { Baseline, Equation } from './baseline';
import { coefficientsOnDataScale, spreadOver } from './scaling';

const MOST_PASSES = 12;
/** What may be left of the way to the maximum, in standard errors. */
const TOLERANCE = 1e-6;
/** After a step that moves the linear predictor by less than this, the information is not formed again. */
const SMALL_MOVE = 0.03;
/** A pivot under this share of the whole data's may be of a column that the counts have emptied. */
const LEAST_SHARE = 1e-6;

/**
 * Newton's method from the whole data's maximum, whose information serves for the first step. The last step
 * is not evaluated. Undefined unless all goes smoothly: the ordinary fit knows what to do and to say.
 */
function maximizeNear(likelihood: PartialLikelihood, whole: Maximum<Evaluation>, unit: number) {
  const events = sum(likelihood.rows.arrays.setEvents) / unit;
  const estimate = whole.estimate.slice();
  let [decomposition, best, last, isFresh] = [
    cholesky(whole.at.information),
    -Infinity,
    Infinity,
    false,
  ];
  const floors = decomposition.factor.map((column, j) => LEAST_SHARE * column[j] ** 2);
  for (let pass = 0; pass < MOST_PASSES && events > 0; pass++) {
    const { value, score, information } = likelihood.evaluateSpan({}, estimate, !isFresh);
    if (isFresh) decomposition = cholesky(information, floors);
    if (decomposition.redundant.length > 0 || !(value >= best - 1e-10 * Math.abs(best))) break;
    const step = solveCholesky(decomposition, score);
    const size = Math.sqrt(dot(step, score) / unit);
    addScaled(estimate, 1, step);
    // Each step is a like share of the one before, so the next would be about size^2 / last.
    if (pass > 0 && size * Math.min(size / last || 0, 1) < TOLERANCE) return estimate;
    isFresh = pass === 0 || size > SMALL_MOVE * Math.sqrt(events) || (!isFresh && size > last / 8);
    [best, last] = [value, size];
  }
  return undefined;
}

/** Only the times at which a counted row fails. It has no variances. */
function countedBaseline(likelihood: PartialLikelihood, estimate: Float64Array): Baseline {
  const { sets } = likelihood.data.sweep;
  const state = likelihood.at(estimate);
  const kept = sequence(sets.count).filter((k) => state.setEvents[k] > 0);
  const none = new Float64Array(0);
  return {
    times: take(sets.times, kept),
    stratumStarts: sets.stratumStarts.map((start) => countAtMost(kept, start - 1)),
    shifts: state.shifts,
    form: 'running',
    hazard: take(runningSums(sets, state.jumps()), kept),
    ownVariance: none,
    meanHazards: Array.from({ length: likelihood.scaling.width }, () => none),
  };
}

/**
 * Fits of a likelihood that is `resampled` and has no `timing`, in which row i stands `counts[i]` times.
 * An equation's baseline must be read before the next fit.
 */
export function countedFits(likelihood: PartialLikelihood, whole: Maximum<Evaluation>) {
  const { scaling } = likelihood;
  const centers = spreadOver(scaling.centers, scaling);
  // Small weights shrink the information, but not the errors of the estimates.
  const { weights } = likelihood.data;
  const unit = weights ? Math.min(mean(weights), 1) : 1;
  return (counts: Float64Array): Equation | undefined => {
    likelihood.countRows(counts);
    const estimate = maximizeNear(likelihood, whole, unit);
    if (!estimate) return undefined;
    return {
      coefficients: coefficientsOnDataScale(estimate, scaling),
      centers,
      get baseline() {
        return countedBaseline(likelihood, estimate);
      },
    };
  };
}
