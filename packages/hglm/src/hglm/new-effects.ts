import { type RandomTerm, type Rows, SurvError } from '@surv/core';
import { dot, inverseRoot, type Matrix, multiply, times } from '@surv/core/linalg';
import type { SparseVector } from '../engine/saved-factor';
import type { SavedFit, SavedTerm } from '../model/saved';
import { correlationsOf, distancesTo } from '../terms/spatial';

/** Adds a new row's loadings on the fitted effects, and returns the variance that those leave. */
type Placer = (row: number, out: SparseVector) => number;

/** For each term, C: the loading of each new row on each standardized effect of its level. */
export function loadingsOf({ terms }: SavedFit, rows: Rows): Matrix[] {
  return terms.map(({ factor, field }, index) =>
    field ? [new Float64Array(rows.n).fill(factor[0][0])] : multiply(rows.random[index].x, factor),
  );
}

export function varianceOf(loadings: Matrix, row: number): number {
  let total = 0;
  for (const column of loadings) total += column[row] ** 2;
  return total;
}

function levelPlacer({ firstEffect }: SavedTerm, { groups }: RandomTerm, loadings: Matrix): Placer {
  return (row, out) => {
    const level = groups.codes[row];
    if (level < 0) return varianceOf(loadings, row);
    for (let k = 0; k < loadings.length; k++)
      out.set(firstEffect + level * loadings.length + k, loadings[k][row]);
    return 0;
  };
}

/** Simple kriging from the fitted places. */
function fieldPlacer(
  { firstEffect, factor: [[scale]] }: SavedTerm,
  { coordinates, range }: NonNullable<SavedTerm['field']>,
  [x, y]: Matrix,
): Placer {
  const root = inverseRoot(correlationsOf(coordinates, range))?.root;
  if (!root)
    throw new SurvError('bad-model', 'The places of the saved spatial term are not distinct.');
  return (row, out) => {
    const correlations = distancesTo(coordinates, x[row], y[row]).map((distance) =>
      Math.exp(-distance / range),
    );
    const half = correlations.map((_, j) => dot(root[j], correlations));
    times(root, half).forEach((weight, place) => out.set(firstEffect + place, scale * weight));
    return scale ** 2 * Math.max(0, 1 - dot(half, half));
  };
}

export function placerOf(state: SavedFit, rows: Rows): Placer {
  const loadings = loadingsOf(state, rows);
  const placers = state.terms.map((term, index) =>
    term.field
      ? fieldPlacer(term, term.field, rows.specials.spatial[0].x)
      : levelPlacer(term, rows.random[index], loadings[index]),
  );
  return (row, out) => {
    out.clear();
    let variance = 0;
    for (const place of placers) variance += place(row, out);
    return variance;
  };
}

/** The fitted random part of each row's linear predictor. */
export function fittedEffects({ effects }: SavedFit, place: Placer, count: number): Float64Array {
  const [out, loadings] = [new Float64Array(count), new Map<number, number>()];
  for (let row = 0; row < count; row++) {
    place(row, loadings);
    for (const [effect, loading] of loadings) out[row] += loading * effects[effect];
  }
  return out;
}
