import { type FitContext, maximizeLikelihood } from '@surv/core';
import { halvingRest, type PartialLikelihood } from '@surv/core/hazards';
import type { Matrix } from '@surv/core/linalg';

/** One cause's model, on standardized columns. */
export interface CauseFit {
  estimate: Float64Array;
  /** The baseline's jump at each set, for a row whose linear predictor is its stratum's shift. */
  hazard: Float64Array;
  shifts: Float64Array;
  converged: boolean;
}

/** What every method finds. */
export interface MethodFit {
  causes: CauseFit[];
  /** Of all the estimates, cause after cause; and then of `logBaselineRatios`. */
  covariance: Matrix;
  /** At the centre of the columns, for each cause after the first. */
  logBaselineRatios?: Float64Array;
}

export type Reporting = Pick<FitContext, 'warn' | 'progress'>;

/** The Cox fit of one cause, whose events count by `eventWeights`. These may be negative. */
export function fitCause(
  all: PartialLikelihood,
  eventWeights: Float64Array,
  names: readonly string[],
  context: Reporting,
  start: Float64Array = new Float64Array(names.length),
) {
  const { sweep, weights, ties } = all.data;
  const own = ties === 'grouped' ? halvingRest(sweep, eventWeights, weights) : sweep;
  const likelihood = all.with({ sweep: own, eventWeights });
  const { estimate, at, converged } = maximizeLikelihood(
    likelihood.evaluate,
    start,
    { names, reach: all.reach },
    context,
  );
  const state = likelihood.at(estimate);
  const fit: CauseFit = {
    estimate,
    converged,
    hazard: state.jumps(),
    shifts: state.shifts,
  };
  return { fit, likelihood, sweep, state, information: at.information };
}

export type SolvedCause = ReturnType<typeof fitCause>;
