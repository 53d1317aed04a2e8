// The positions of the effects and the parameters, and the sparse pattern of H_zz.
import { SurvError } from '@surv/core';
import { type Cells, joinCells, type SparsePattern, sparsePattern } from '@surv/core/linalg';
import { pairSlots } from '@surv/core/mixed';
import { sequence } from '@surv/core/risk-sets';
import { condense } from './condense';
import { minimumDegree } from './minimum-degree';
import {
  type EffectTerm,
  type FixedPart,
  isGaussian,
  type MixedModel,
  type PlacedTerm,
} from './model';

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
export function tiesOf({ terms, effects }: Pick<MixedModel, 'terms' | 'effects'>): Cells {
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
  // The levels of a lone term share no row, so no order makes any fill.
  if (terms.length === 1 && !terms[0].places) return sparsePattern(ties, sequence(size));
  const { order, denseCount } = minimumDegree(ties, last);
  if (denseCount > LARGEST_DENSE_PART)
    throw new SurvError(
      'too-large',
      `The random terms tie ${denseCount} effects to one another, over the limit of ${LARGEST_DENSE_PART}. Remove a crossed term, or merge levels or places.`,
    );
  // The kernels take a full block far faster than the sparse loops take a nearly full one.
  return sparsePattern(joinCells([ties, fromFirst(order.subarray(size - denseCount))]), order);
}

export function layOut(whole: FixedPart, wholeTerms: readonly EffectTerm[]): MixedModel {
  const [fixed, given] = isGaussian(whole) ? condense(whole, wholeTerms) : [whole, wholeTerms];
  let [firstEffect, firstColumn, firstParameter] = [0, 0, fixed.x.length];
  const terms = given.map((term) => {
    const rank = term.covariance.factor(Float64Array.from(term.covariance.start)).length;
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
