import { type FitContext, maximizeLikelihood } from '@surv/core';
import { halvingRest, likelihoodOf, type PartialLikelihoodData } from '@surv/core/hazards';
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

/** The Cox fit of one cause, whose events count by `data.eventWeights`. These may be negative. */
export function fitCause(
  data: PartialLikelihoodData,
  names: readonly string[],
  context: Reporting,
  start: Float64Array = new Float64Array(names.length),
) {
  const { sweep, eventWeights, weights, ties } = data;
  const own =
    ties === 'grouped' && eventWeights ? halvingRest(sweep, eventWeights, weights) : sweep;
  const likelihood = likelihoodOf({ ...data, sweep: own });
  const { estimate, at, converged } = maximizeLikelihood(
    likelihood.evaluate,
    start,
    { names, x: data.x },
    context,
  );
  const state = likelihood.at(estimate);
  const fit: CauseFit = {
    estimate,
    converged,
    hazard: likelihood.jumps(state),
    shifts: state.shifts,
  };
  return { fit, likelihood, sweep, state, information: at.information };
}

export type SolvedCause = ReturnType<typeof fitCause>;
