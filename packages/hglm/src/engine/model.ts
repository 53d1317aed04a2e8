import type { Grouping } from '@surv/core';
import { crossProduct, type Matrix } from '@surv/core/linalg';
import type { EffectLayout } from '@surv/core/mixed';
import type { FamilyRows } from '../glm/likelihood';
import type { BoundedCovariance } from '../terms/covariances';
import type { Places } from '../terms/spatial';
import type { Distribution } from './laws';

/** The rows of one response, which lie together. */
export interface Equation extends FamilyRows {
  /** The sum of the case weights. */
  readonly size: number;
  /** The part of the log-likelihood that has no parameter. */
  readonly constant: number;
  /** Where the family has a dispersion: its value when its parameter, a log ratio, is 0. */
  readonly dispersion?: number;
}

export interface EffectTerm {
  readonly name: string;
  readonly names: readonly string[];
  readonly x: Matrix;
  readonly groups: Grouping;
  readonly distribution: Distribution;
  readonly covariance: BoundedCovariance;
  readonly places?: Places;
}

/** Responses and their fixed part, on columns of about unit size. */
export interface FixedPart {
  readonly n: number;
  readonly y: Float64Array;
  readonly trials: Float64Array;
  readonly weights: Float64Array;
  readonly offset: Float64Array;
  readonly x: Matrix;
  readonly equations: readonly Equation[];
  /** A faint precision that holds infinite coefficients still; otherwise 0. */
  readonly ridge: number;
}

/** A term with its positions. Effect k of a level is `firstEffect + level * rank + k`. */
export interface PlacedTerm extends EffectTerm {
  readonly rank: number;
  readonly firstEffect: number;
  readonly firstColumn: number;
  readonly firstParameter: number;
}

/**
 * The linear predictor is offset + X beta + C z, for standardized effects z. C is kept as a few
 * columns, each with an effect and a loading in every row. The parameters are beta, then those of
 * each term, then the dispersions.
 */
export interface MixedModel extends FixedPart, EffectLayout {
  readonly terms: readonly PlacedTerm[];
  readonly effectCount: number;
  readonly firstDispersion: number;
  readonly parameterCount: number;
}

export function thetaOf(term: PlacedTerm, parameters: Float64Array): Float64Array {
  return parameters.slice(term.firstParameter, term.firstParameter + term.covariance.start.length);
}

/** A view of a term's part of a vector with an element for each effect. */
export function partOf(
  { firstEffect, rank, groups }: PlacedTerm,
  values: Float64Array,
): Float64Array {
  return values.subarray(firstEffect, firstEffect + rank * groups.count);
}

export function isGaussian({ equations }: FixedPart): boolean {
  return equations.every(({ family }) => family === 'gaussian');
}

/** X' values. */
export function fixedTotals({ x }: FixedPart, values: Float64Array): Float64Array {
  return crossProduct(x, [values])[0];
}
