import { type Grouping, SurvError } from '@surv/core';
import { type EffectLayout, pairSlots } from '@surv/core/mixed';
import {
  type Cells,
  crossProduct,
  joinCells,
  type Matrix,
  minimumDegree,
  type SparsePattern,
  sparsePattern,
} from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import type { FamilyRows } from '../glm/likelihood';
import type { Covariance } from '../terms/covariances';
import type { Places } from '../terms/spatial';
import { condense } from './condense';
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
  readonly covariance: Covariance;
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
export interface Model extends FixedPart, EffectLayout {
  readonly terms: readonly PlacedTerm[];
  readonly effectCount: number;
  readonly firstDispersion: number;
  readonly parameterCount: number;
}

function effectsOf({ firstEffect, rank }: PlacedTerm, levels: Int32Array): Int32Array[] {
  return Array.from({ length: rank }, (_, k) =>
    levels.map((level) => firstEffect + level * rank + k),
  );
}

function cellsAmong(columns: readonly Int32Array[]): Cells[] {
  return columns.flatMap((first, k) => columns.slice(0, k).map((second) => ({ first, second })));
}

/** Ties the first index to the others. Eliminating it ties them all. */
function fromFirst(indices: Int32Array): Cells {
  return { first: indices.subarray(1), second: indices.subarray(1).map(() => indices[0]) };
}

/** The cells of H_zz that tie effects together. */
export function tiesOf({ terms, effects }: Pick<Model, 'terms' | 'effects'>): Cells {
  const ofTerms = terms.flatMap((term) => {
    // A resampled level may have no rows, and its effects still need their covariances.
    const own = effectsOf(term, sequence(term.groups.count));
    return term.places ? [fromFirst(own[0])] : cellsAmong(own);
  });
  return joinCells([...cellsAmong(effects), ...ofTerms]);
}

/** Its copies take about a gigabyte. */
const LARGEST_DENSE_PART = 5000;

function patternOf(
  terms: readonly PlacedTerm[],
  effects: readonly Int32Array[],
  size: number,
): SparsePattern {
  const last = new Uint8Array(size);
  for (const term of terms)
    if (term.places) last.fill(1, term.firstEffect, term.firstEffect + term.groups.count);
  const ties = tiesOf({ terms, effects });
  const { order, denseCount } = minimumDegree(ties, last);
  if (denseCount > LARGEST_DENSE_PART)
    throw new SurvError(
      'too-large',
      `The random terms tie ${denseCount} effects to one another, over the limit of ${LARGEST_DENSE_PART}. Remove a crossed term, or merge levels or places.`,
    );
  // The kernels take a full block far faster than the sparse loops take a nearly full one.
  return sparsePattern(joinCells([ties, fromFirst(order.subarray(size - denseCount))]), order);
}

export function layOut(whole: FixedPart, wholeTerms: readonly EffectTerm[]): Model {
  const [fixed, given] = isGaussian(whole) ? condense(whole, wholeTerms) : [whole, wholeTerms];
  let [firstEffect, firstColumn, firstParameter] = [0, 0, fixed.x.length];
  const terms = given.map((term) => {
    const rank = term.covariance.factor(term.covariance.start).length;
    const placed = { ...term, rank, firstEffect, firstColumn, firstParameter };
    firstEffect += rank * term.groups.count;
    firstColumn += rank;
    firstParameter += term.covariance.start.length;
    return placed;
  });
  const effects = terms.flatMap((term) => effectsOf(term, term.groups.codes));
  const pattern = patternOf(terms, effects, firstEffect);
  return {
    ...fixed,
    terms,
    effects,
    pattern,
    effectCount: firstEffect,
    firstDispersion: firstParameter,
    parameterCount: firstParameter + fixed.equations.filter(({ dispersion }) => dispersion).length,
    pairs: pairSlots(pattern, effects),
  };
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
