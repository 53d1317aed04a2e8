import { linearPredictor, type SimulateRequest, type Simulator } from '@surv/core';
import { addScaled, cholesky, dot, type Matrix } from '@surv/core/linalg';
import { drawLogGamma, type Random } from '@surv/core/random';
import { simulateResponse } from '../model/draw';
import type { SavedFit, SavedTerm } from '../model/saved';
import { checkPlaces, correlationsOf, distinctPlaces } from '../terms/spatial';
import { fittedEffects, loadingsOf, placerOf } from './predict';

function drawStandardized({ distribution, factor: [[scale]] }: SavedTerm, random: Random): number {
  if (distribution === 'gaussian' || scale === 0) return random.normal();
  const shape = scale ** -2;
  if (distribution === 'gamma') return (drawLogGamma(shape, random) - Math.log(shape)) / scale;
  return (drawLogGamma(2 * shape, random) - drawLogGamma(2 * shape, random)) / scale;
}

function drawField(where: Matrix, range: number, random: Random) {
  const { codes, coordinates } = distinctPlaces(where);
  checkPlaces('spatial()', coordinates[0].length, 0);
  const standard = coordinates[0].map(() => random.normal());
  const { factor } = cholesky(correlationsOf(coordinates, range));
  return { codes, z: Float64Array.from(factor, (column) => dot(column, standard)) };
}

function newEffects(state: SavedFit, { rows, random }: SimulateRequest): Float64Array {
  const out = new Float64Array(rows.n);
  loadingsOf(state, rows).forEach((loadings, index) => {
    const term = state.terms[index];
    const drawLevels = ({ codes, count } = rows.random[index].ownGroups) => ({
      codes,
      z: new Float64Array(count).map(() => drawStandardized(term, random)),
    });
    for (const loading of loadings) {
      const { codes, z } = term.field
        ? drawField(rows.specials.spatial[0].x, term.field.range, random)
        : drawLevels();
      for (let row = 0; row < rows.n; row++) out[row] += loading[row] * z[codes[row]];
    }
  });
  return out;
}

export const simulateHglm: Simulator<SavedFit> = (state, request) => {
  const { rows, randomEffects } = request;
  const linear = linearPredictor(rows, state.coefficients);
  addScaled(
    linear,
    1,
    randomEffects === 'new'
      ? newEffects(state, request)
      : fittedEffects(state, placerOf(state, rows), rows.n),
  );
  return [simulateResponse(state, 0, linear, request)];
};
