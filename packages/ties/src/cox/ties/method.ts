import type { FitContext } from '@surv/core';
import type { BaselineJumps, PartialLikelihood, PartialLikelihoodData } from '@surv/core/hazards';
import type { Matrix } from '@surv/core/linalg';
import type { Evaluation } from '@surv/core/optimize';
import type { CoxOptions } from '../options';

/** One treatment of tied event times. The Cox fit knows no more of it than this. */
export interface TiesMethod {
  /** For the summary, after "Ties by". */
  description: string;
  /** What exp(beta) is. */
  ratio: string;
  /**
   * The rule of the likelihood that it is given. A `counted` one only starts from that rule: it takes
   * weights as copies of rows, and has none of the diagnostics that are made of the rule's steps.
   */
  rule: Pick<PartialLikelihoodData, 'ties' | 'counted'>;
  /** The options that belong to it alone. */
  options?: readonly (keyof CoxOptions)[];
  likelihood(approximate: PartialLikelihood, call: TiesCall): TiedLikelihood;
}

export interface TiesCall {
  options: CoxOptions;
  /** Of the fitted columns. */
  names: readonly string[];
  context: Pick<FitContext, 'warn' | 'progress'>;
}

/** A likelihood of the standardized columns. */
export interface TiedLikelihood {
  evaluate: (coefficients: Float64Array) => Evaluation;
  /** The null likelihood, and what the score test is made of. */
  atZero(): Evaluation;
  /** Where to start, if there is a better place than 0. */
  start?(): Float64Array;
  /** False if a fit on which it rests has failed. */
  sound?: boolean;
  /** The information behind `se`, if it is not that of `evaluate`. */
  information?(estimate: Float64Array): Matrix;
  fitted(estimate: Float64Array): FittedHazards;
}

/** What follows from an estimate. */
export interface FittedHazards {
  jumps: () => BaselineJumps;
  /** The sets whose jump is infinite, as every row fails. */
  certain?: number[];
  /** Each row's expected number of events. */
  expected(): Float64Array;
  /** Outputs of this method alone. */
  statistics?: { sumSquaredHazards: number };
  tables?: {
    ties: { method: string; discrepancy: number; accurateLogLik: number }[];
    tiesCoefficients: { method: string; term: string; estimate: number; se: number }[];
  };
}
