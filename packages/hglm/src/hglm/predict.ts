// Predictions for new rows (Ha, Jeong and Lee 2017, 3.3), in the symbols of `engine/mode.ts`.
//
//   eta = offset + x'beta + c'z,   var = a'H^-1 a + r,   a = (c, x)
//
//                   c                   r
//   a fitted level  its row of C        0
//   a new level     0                   the sum of its squared loadings, as for a level without rows
//   any place       sigma R^-1 k        sigma^2 (1 - k'R^-1 k)
//
// R holds the correlations of the fitted places, and k theirs with the new one (simple kriging).
// The response is the mean over what r leaves unknown, and its limits are those of eta through the
// inverse link. For the population they go through that link's mean over the effects.
import {
  linearPredictor,
  type PredictionGrid,
  type Predictor,
  type PredictRequest,
  type RandomTerm,
  type Rows,
  SurvError,
} from '@surv/core';
import { criticalValue, digammaMinusLog, trigamma } from '@surv/core/distributions';
import { addScaled, dot, inverseRoot, type Matrix, multiply, sum, times } from '@surv/core/linalg';
import { checkGivenEffect } from '@surv/core/mixed';
import type { Rule } from '@surv/core/quadrature';
import { FAMILIES, type Family } from '../glm/families';
import { betaRule, normalRule } from '../model/population';
import { errorVariance, type SavedFit, type SavedTerm, type SparseVector } from '../model/saved';
import { correlationsOf, distancesTo } from '../terms/spatial';

/** Adds a new row's loadings on the fitted effects, and returns the variance that those leave. */
type Placer = (row: number, out: SparseVector) => number;

/** For each term, C: the loading of each new row on each standardized effect of its level. */
export function loadingsOf({ terms }: SavedFit, rows: Rows): Matrix[] {
  return terms.map(({ factor, field }, index) =>
    field ? [new Float64Array(rows.n).fill(factor[0][0])] : multiply(rows.random[index].x, factor),
  );
}

function varianceOf(loadings: Matrix, row: number): number {
  let total = 0;
  for (const column of loadings) total += column[row] ** 2;
  return total;
}

/** var(z), which exceeds the 1/Q of Laplace's approximation unless the law is normal. */
function standardizedVariance({ distribution, factor: [[scale]] }: SavedTerm): number {
  if (distribution === 'gaussian' || scale === 0) return 1;
  const shape = (distribution === 'beta' ? 2 : 1) / scale ** 2;
  return shape * trigamma(shape);
}

function levelPlacer(
  term: SavedTerm,
  { groups }: RandomTerm,
  loadings: Matrix,
  classical: boolean,
): Placer {
  const { firstEffect } = term;
  const variance = classical ? 1 : standardizedVariance(term);
  return (row, out) => {
    const level = groups.codes[row];
    if (level < 0) return variance * varianceOf(loadings, row);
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

export function placerOf(state: SavedFit, rows: Rows, classical = false): Placer {
  const loadings = loadingsOf(state, rows);
  const placers = state.terms.map((term, index) =>
    term.field
      ? fieldPlacer(term, term.field, rows.specials.spatial[0].x)
      : levelPlacer(term, rows.random[index], loadings[index], classical),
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

/** From a row's linear predictor to what is predicted, and the derivative of that. */
type Scale = (row: number) => Pick<Family, 'mean' | 'derivative'>;

const shiftedBy = ({ mean, derivative }: Pick<Family, 'mean' | 'derivative'>, shift: number) => ({
  mean: (linear: number) => mean(linear + shift),
  derivative: (linear: number) => derivative(linear + shift),
});

function averagedBy({ mean, derivative }: Family, { nodes, weights }: Rule) {
  const average = (f: (linear: number) => number) => (linear: number) => {
    let total = 0;
    for (let k = 0; k < nodes.length; k++) total += weights[k] * f(linear + nodes[k]);
    return total;
  };
  return { mean: average(mean), derivative: average(derivative) };
}

/** The mean over the distribution of the effects. */
function populationScale(state: SavedFit, rows: Rows, family: Family): Scale {
  const [{ distribution }] = state.terms;
  const scales = state.terms.map(({ factor }) => Math.abs(factor[0][0]));
  if (family === FAMILIES.gaussian) {
    // A gamma effect has mean 1, so its log has a mean below 0.
    const means = scales.map((scale) =>
      distribution === 'gamma' && scale > 0 ? digammaMinusLog(scale ** -2) : 0,
    );
    const scale = shiftedBy(family, sum(means));
    return () => scale;
  }
  if (distribution !== 'gaussian') {
    const scale = distribution === 'beta' ? averagedBy(family, betaRule(scales)) : family;
    return () => scale;
  }
  const loadings = loadingsOf(state, rows).flat();
  return normalScale(family, (row) => varianceOf(loadings, row));
}

/** The mean over a normal effect. */
function normalScale(family: Family, varianceAt: (row: number) => number): Scale {
  let last = { variance: 0, scale: shiftedBy(family, 0) };
  return (row) => {
    const variance = varianceAt(row);
    if (variance !== last.variance)
      last = {
        variance,
        scale:
          family === FAMILIES.binomial
            ? averagedBy(family, normalRule(variance))
            : shiftedBy(family, variance / 2),
      };
    return last.scale;
  };
}

/** The mean over the effects of new levels, and over what kriging leaves of a place's. */
function newLevelScale({ terms }: SavedFit, rows: Rows, family: Family, place: Placer): Scale {
  const [{ distribution }] = terms;
  // A gamma effect has mean 1.
  if (family === FAMILIES.gaussian || distribution === 'gamma') return () => family;
  const loadings = new Map<number, number>();
  if (distribution === 'gaussian') return normalScale(family, (row) => place(row, loadings));
  const known = new Map<string, ReturnType<Scale>>();
  return (row) => {
    const scales = terms.flatMap(({ factor }, index) =>
      rows.random[index].groups.codes[row] < 0 ? Math.abs(factor[0][0]) : [],
    );
    const scale = known.get(scales.join()) ?? averagedBy(family, betaRule(scales));
    known.set(scales.join(), scale);
    return scale;
  };
}

function addGivenEffect(
  linear: Float64Array,
  { terms }: SavedFit,
  { random }: Rows,
  effect: number,
): void {
  checkGivenEffect(sum(terms.map(({ factor }) => factor[0].length)));
  addScaled(linear, effect, random.at(0)?.x[0] ?? linear.map(() => 1));
}

function predictOn(
  family: Family,
  state: SavedFit,
  { rows, options, withLimits }: PredictRequest,
): PredictionGrid {
  const { randomEffects: choice, classical } = options;
  const linear = linearPredictor(rows, state.coefficients);
  const place = choice === 'fitted' ? placerOf(state, rows, classical) : undefined;
  if (place) addScaled(linear, 1, fittedEffects(state, place, rows.n));
  if (typeof choice === 'number') addGivenEffect(linear, state, rows, choice);
  const scaleOf = choice === 'population' ? populationScale(state, rows, family) : () => family;
  const meanOf = place && !classical ? newLevelScale(state, rows, family, place) : scaleOf;
  const estimate = linear.map((value, row) => meanOf(row).mean(value));
  if (!withLimits) return { estimate };

  const [se, lower, upper] = [linear.slice(), linear.slice(), linear.slice()];
  const [x, loadings, z] = [
    new Float64Array(rows.x.length),
    new Map<number, number>(),
    criticalValue(options.level),
  ];
  for (let row = 0; row < rows.n; row++) {
    for (let j = 0; j < x.length; j++) x[j] = rows.x[j][row];
    const unknown = place?.(row, loadings) ?? 0;
    const error = Math.sqrt(unknown + errorVariance(state, x, place && loadings));
    const { mean } = scaleOf(row);
    se[row] = meanOf(row).derivative(linear[row]) * error;
    lower[row] = mean(linear[row] - z * error);
    upper[row] = mean(linear[row] + z * error);
  }
  return { estimate, se, lower, upper };
}

export const hglmPredictors = {
  response: {
    run: (state, request) => predictOn(FAMILIES[state.equations[0].family], state, request),
  },
  linear: { run: (state, request) => predictOn(FAMILIES.gaussian, state, request) },
} satisfies Record<string, Predictor<SavedFit>>;
