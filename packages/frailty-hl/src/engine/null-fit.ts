import { type FitContext, maximizeLikelihood } from '@surv/core';
import { findUninformative } from '@surv/core/authoring';
import { cholesky, largestSize, logDeterminant, type Matrix, sum } from '@surv/core/linalg';
import { type Evaluation, infiniteEstimates } from '@surv/core/optimize';
import type { Conditional } from '../risks/likelihood';
import { fixedInformation, type FixedModel, fixedPredictor, fixedScore } from './h-likelihood';

/** Keeps an infinite estimate near 15 standard deviations, so that all else can be reported. */
const TAMING_RIDGE = 1e-6;

export interface FixedLikelihood extends Evaluation {
  readonly conditional: Conditional;
}

/** The model without random terms: the start, and the null of the test of a variance. */
export interface NullFit {
  readonly beta: Float64Array;
  /** The likelihood at `beta`. */
  readonly at: FixedLikelihood;
  readonly logLik: number;
  readonly logDeterminant: number;
  /** Positive for each infinite estimate. Random effects, which a prior holds, cannot cure one. */
  readonly ridge: Float64Array;
  readonly converged: boolean;
}

export function fixedLikelihoodAt(model: FixedModel, beta: Float64Array): FixedLikelihood {
  const conditional = model.likelihood.at(fixedPredictor(model, beta), beta);
  const { information } = fixedInformation(model, conditional);
  return {
    value: conditional.value,
    score: fixedScore(model, conditional),
    information,
    conditional,
  };
}

/** A column can vary over the rows and still not within any risk set, as a function of time does. */
export function uninformativeColumns(
  { information, conditional }: FixedLikelihood,
  x: Matrix,
): readonly number[] {
  return findUninformative(information, () => x, 1e-11 * sum(conditional.weights));
}

export function fitNull(
  model: FixedModel,
  start: Float64Array,
  names: readonly string[],
  context: Pick<FitContext, 'warn' | 'progress'>,
  atStart = fixedLikelihoodAt(model, start),
): NullFit {
  const objective = (beta: Float64Array) =>
    beta.every((value, j) => value === start[j]) ? atStart : fixedLikelihoodAt(model, beta);
  const settings = { names, x: model.x, maxIterations: 50 };
  const { estimate, at, converged } = maximizeLikelihood(objective, start, settings, context);
  const infinite = converged ? [] : infiniteEstimates(at, (j) => largestSize(model.x[j]));
  return {
    beta: converged ? estimate : start,
    at: converged ? at : atStart,
    logLik: at.value,
    logDeterminant: logDeterminant(cholesky(at.information)),
    ridge: start.map((_, j) => (infinite.includes(j) ? TAMING_RIDGE : 0)),
    converged,
  };
}
