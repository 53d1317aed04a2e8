import { joinIntegers, type Matrix, take } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import { call, type Operand, resident, room, updated } from '../kernels/call';
import type { RiskRows } from './risk-rows';

/** What profiling out Breslow's baseline leaves at one linear predictor. */
export interface Profile {
  readonly rows: RiskRows;
  /** Each stratum's largest linear predictor, which is taken off before exp. */
  readonly shifts: Float64Array;
  /** e_j, the exponential of the shifted linear predictor. */
  readonly risks: Float64Array;
  /** S_k, their sum over a risk set. */
  readonly totals: Float64Array;
  /** Breslow's jumps d_k / S_k. */
  readonly jumps: Float64Array;
  /** c_k = d_k / S_k^2. */
  readonly curvatures: Float64Array;
}

/** What a step baseline is read from. */
export type StepFit = Omit<Profile, 'totals' | 'curvatures'>;

/**
 * The log-likelihood of the data given the random effects. Minus its Hessian in the linear predictor
 * is W = diag(weights) - sum_k c_k (a_k e)(a_k e)', the sum being there only with a profile
 * (Ha, Jeong and Lee 2017, 4.35).
 */
export interface Conditional {
  readonly value: number;
  /** The score in each row's linear predictor. */
  readonly residuals: Float64Array;
  readonly weights: Float64Array;
  /** The derivative of each weight in its linear predictor. In a hazard row both are mu_j, the expected events. */
  readonly expected: Float64Array;
  readonly profile?: Profile;
  /** Where times are grouped: the baseline, and what the events add to the slopes of a leverage. */
  readonly grouped?: {
    baseline(): StepFit;
    /** The likelihood whose exposures to competing causes are those at this point, if it has any. */
    settled(): Likelihood | undefined;
    addSlopes(
      sums: Record<'diagonal' | 'squares' | 'crosses', Float64Array>,
      out: Float64Array,
    ): void;
  };
  /** With normal errors: the derivatives in their standard deviation. Later rows, if any, have none. */
  readonly inResidualSd?: () => {
    score: number;
    residualSlopes: Float64Array;
    weightSlopes: Float64Array;
  };
  /** The part that depends on the coefficients otherwise than through the linear predictor. */
  readonly direct?: { readonly score: Float64Array; readonly information: Matrix };
}

/** The engine's view of the outcome. */
export interface Likelihood {
  readonly riskRows?: RiskRows;
  /** The rows of the frame that it has a second time, after all the others. */
  readonly copies?: Int32Array;
  /** Without the dispersions `theta`, any that it depends on are 1. */
  at(linear: Float64Array, coefficients: Float64Array, theta?: Float64Array): Conditional;
}

/** W, as the record that the kernels know as `Curvature`. */
export function curvatureRecord({ weights, profile }: Conditional): Operand {
  const ofSets = profile
    ? [profile.rows.record, resident(profile.risks), resident(profile.curvatures)]
    : [undefined];
  return [weights.length, resident(weights), room(weights.length), ...ofSets];
}

/** W x in O(n). */
export function weigh(conditional: Conditional, x: Float64Array): Float64Array {
  const out = x.slice();
  call('weigh', curvatureRecord(conditional), updated(out));
  return out;
}

/** A column of the frame, over the rows of its likelihood. */
export function withCopies<Values extends Float64Array | Int32Array>(
  values: Values,
  copies?: Int32Array,
): Values {
  if (!copies) return values;
  return take(values, joinIntegers([sequence(values.length), copies]));
}
