import { floats, type PredictOptions, type RandomTerm, type SimulateRequest } from '@surv/core';
import { addProduct, type Matrix, multiply, zeros } from '@surv/core/linalg';
import { checkGivenEffect } from '@surv/core/mixed';
import type { Random } from '@surv/core/random';
import type { Groups } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import { partOf } from '../engine/layout';
import { type Distribution, DISTRIBUTIONS, lawOf } from '../laws/catalog';
import { lognormal } from '../laws/lognormal';
import type { TermEffects } from './effects';
import type { Estimate } from './estimate';
import { isSharedFrailty } from './options';

const termSchema = z.object({
  /** For each column, the effect of each level. Of `ar1`, the forecast for a subject's next row. */
  fitted: z.array(floats),
  /** Normal effects are this matrix times independent standard ones. */
  root: z.array(floats),
  /** Of neighbouring rows under `ar1`. */
  correlation: z.optional(z.number()),
  /** In place of `root`, for a shared frailty that is not log-normal. */
  law: z.optional(
    z.object({ distribution: z.enum(DISTRIBUTIONS), shape: z.number(), dispersion: z.number() }),
  ),
});

export const savedEffectsSchema = z.array(termSchema);
export type SavedTerm = z.infer<typeof termSchema>;

/** What new rows give of a random term. */
type NewTerm = Pick<RandomTerm, 'x' | 'groups' | 'ownGroups'>;

/** Of `ar1`, from the effect of each row. */
export function savedSeries(
  { codes, count }: Groups,
  effects: Float64Array,
  root: SavedTerm['root'],
  correlation: number,
): SavedTerm {
  const next = new Float64Array(count);
  codes.forEach((subject, row) => (next[subject] = correlation * effects[row]));
  return { fitted: [next], root, correlation };
}

export function saveEffects(
  { frame, fit }: Estimate,
  effects: readonly TermEffects[],
  distribution: Distribution,
  shape = 0,
): SavedTerm[] {
  const { structures, layout } = fit.model;
  return effects.map(({ term, estimates: fitted }, index) => {
    const reported = structures[index].report(
      partOf(fit.laplace.mode.theta, layout.parameterStarts, index),
    );
    const root = [...fit.laplace.mode.priors[index].root];
    if (term.kind === 'ar1')
      return savedSeries(term.groups, fitted[0], root, reported[1].estimate || 0);
    if (!isSharedFrailty(frame.terms)) return { fitted, root };
    const dispersion = reported[0].estimate;
    const isNormal = distribution === 'lognormal' || dispersion === 0;
    return {
      fitted,
      root: [Float64Array.of(isNormal ? Math.sqrt(dispersion) : 0)],
      law: isNormal ? undefined : { distribution, shape, dispersion },
    };
  });
}

/** Adds each row's z'v. A row of no known level gets nothing. */
function addEffects(out: Float64Array, x: Matrix, codes: Int32Array, effects: Matrix): void {
  x.forEach((column, j) => {
    for (let row = 0; row < out.length; row++)
      if (codes[row] >= 0) out[row] += column[row] * effects[j][codes[row]];
  });
}

/** The random part of each new row's linear predictor. For the population it is 0, and mixing comes later. */
export function chosenEffects(
  saved: readonly SavedTerm[],
  terms: readonly NewTerm[],
  choice: PredictOptions['randomEffects'],
): Float64Array {
  const out = new Float64Array(terms[0].x[0].length);
  if (choice === 'fitted')
    terms.forEach(({ x, groups }, index) => addEffects(out, x, groups.codes, saved[index].fitted));
  if (typeof choice !== 'number') return out;
  checkGivenEffect(terms.flatMap(({ x }) => x).length);
  return addProduct(out, terms[0].x, [choice]);
}

/** Whether a prediction is the mean over the effect of the level with this code, which is -1 if it is new. */
export function isAveraged({ randomEffects, classical }: PredictOptions, code: number): boolean {
  return randomEffects === 'population' || (randomEffects === 'fitted' && code < 0 && !classical);
}

/** For normal effects, the variance of the part of each row's z'v that is averaged over. */
export function averagedVariances(
  saved: readonly SavedTerm[],
  terms: readonly NewTerm[],
  options: PredictOptions,
): Float64Array {
  const variances = new Float64Array(terms[0].x[0].length);
  terms.forEach(({ x, groups }, index) => {
    for (const loadings of multiply(x, saved[index].root))
      for (let row = 0; row < variances.length; row++)
        if (isAveraged(options, groups.codes[row])) variances[row] += loadings[row] ** 2;
  });
  return variances;
}

export function averagesAny(terms: readonly NewTerm[], options: PredictOptions): boolean {
  return terms.some(({ groups }) => groups.codes.some((code) => isAveraged(options, code)));
}

/** From a row's cumulative hazard at the chosen effects to that of its mean survival over the others. */
export function averagedHazard(
  saved: readonly SavedTerm[],
  terms: readonly NewTerm[],
  options: PredictOptions,
): (row: number, hazard: number) => number {
  const [{ law }] = saved;
  if (law) {
    const mix = lawOf(law.distribution, law.shape).population(law.dispersion);
    return (row, hazard) =>
      isAveraged(options, terms[0].groups.codes[row]) ? mix(hazard) : hazard;
  }
  const variances = averagedVariances(saved, terms, options);
  let last = { variance: 0, mix: (hazard: number) => hazard };
  return (row, hazard) => {
    const variance = variances[row];
    if (variance === 0) return hazard;
    if (variance !== last.variance) last = { variance, mix: lognormal.population(variance) };
    return last.mix(hazard);
  };
}

/** A new effect for each level, by column. */
export function drawLevels({ root, law }: SavedTerm, levels: number, random: Random): Matrix {
  const own = law && lawOf(law.distribution, law.shape);
  if (own) return [new Float64Array(levels).map(() => own.draw(law.dispersion, random))];
  const standard = zeros(levels, root.length).map((column) => column.map(() => random.normal()));
  return Array.from(root[0], (_, j) =>
    addProduct(
      new Float64Array(levels),
      standard,
      root.map((column) => column[j]),
    ),
  );
}

function addSeries(
  out: Float64Array,
  { ownGroups }: NewTerm,
  sd: number,
  rho: number,
  random: Random,
): void {
  const latest = new Float64Array(ownGroups.count).fill(NaN);
  ownGroups.codes.forEach((subject, row) => {
    const fresh = sd * random.normal();
    latest[subject] = Number.isNaN(latest[subject])
      ? fresh
      : rho * latest[subject] + Math.sqrt(1 - rho * rho) * fresh;
    out[row] += latest[subject];
  });
}

/** The random part of each row's linear predictor in a simulation. */
export function simulatedEffects(
  saved: readonly SavedTerm[],
  terms: readonly NewTerm[],
  { random, randomEffects }: Pick<SimulateRequest, 'random' | 'randomEffects'>,
): Float64Array {
  if (randomEffects === 'fitted') return chosenEffects(saved, terms, 'fitted');
  const out = new Float64Array(terms[0].x[0].length);
  terms.forEach((term, index) => {
    const { root, correlation } = saved[index];
    if (correlation !== undefined) addSeries(out, term, root[0][0], correlation, random);
    else
      addEffects(
        out,
        term.x,
        term.ownGroups.codes,
        drawLevels(saved[index], term.ownGroups.count, random),
      );
  });
  return out;
}
