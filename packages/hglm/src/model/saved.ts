import { floats, integers, type ShareContext, type Shared } from '@surv/core';
import { cannotShare } from '@surv/core/authoring';
import { dot, multiply, type SparseCholesky, take } from '@surv/core/linalg';
import * as z from 'zod/mini';
import type { FinalMode } from '../engine/fit';
import { DISTRIBUTIONS } from '../engine/laws';
import { FAMILY_NAMES } from '../glm/families';
import { coefficientsOf } from './report';
import type { Response } from './responses';
import type { WorkingScale } from './working-scale';

const savedFactorSchema = z.object({
  places: integers,
  /** Of the columns before the tail: where each starts, the places of its rows, and its values. */
  starts: integers,
  rows: integers,
  values: floats,
  tailInverse: z.array(floats),
});

type SavedFactor = z.infer<typeof savedFactorSchema>;

/** The non-zero elements of a vector, by index. */
export type SparseVector = Map<number, number>;

function saveFactor(factor: SparseCholesky): SavedFactor {
  const { places, starts, indices } = factor.pattern;
  const end = starts[factor.tailStart];
  return {
    places,
    starts: starts.slice(0, factor.tailStart + 1),
    rows: take(places, indices.subarray(0, end)),
    values: factor.values.slice(0, end),
    tailInverse: factor.tailInverse(),
  };
}

/** c'A^-1 c. It visits only the columns that the elements of c reach. */
function inverseForm(factor: SavedFactor, vector: SparseVector): number {
  const { places, starts, rows, values, tailInverse } = factor;
  const tailStart = starts.length - 1;
  const rest: SparseVector = new Map();
  for (const [index, value] of vector) rest.set(places[index], value);
  let total = 0;
  for (;;) {
    let j = tailStart;
    for (const place of rest.keys()) j = Math.min(j, place);
    if (j === tailStart) break;
    const solved = (rest.get(j) ?? 0) / values[starts[j]];
    rest.delete(j);
    total += solved * solved;
    for (let slot = starts[j] + 1; slot < starts[j + 1]; slot++)
      rest.set(rows[slot], (rest.get(rows[slot]) ?? 0) - values[slot] * solved);
  }
  const [reached, left] = [[...rest.keys()], [...rest.values()]];
  reached.forEach((place, j) => {
    const column = tailInverse[place - tailStart];
    for (let i = 0; i < reached.length; i++)
      total += left[j] * column[reached[i] - tailStart] * left[i];
  });
  return total;
}

const termSchema = z.object({
  /** Lambda: the effects of a level are this times its standardized ones. */
  factor: z.array(floats),
  firstEffect: z.number(),
  distribution: z.enum(DISTRIBUTIONS),
  field: z.optional(z.object({ coordinates: z.array(floats), range: z.number() })),
});

export const estimatesSchema = z.object({
  coefficients: floats,
  /** Standardized. */
  effects: floats,
  terms: z.array(termSchema),
});

export const savedFitSchema = z.extend(estimatesSchema, {
  equations: z.array(
    z.object({
      label: z.string(),
      family: z.enum(FAMILY_NAMES),
      counts: z.boolean(),
      dispersion: z.number(),
    }),
  ),
  /** H^-1 is the inverse of `curvature`, in the effects, plus uu' for each u = (root, -spread). A model that was shared without its small clusters has no `curvature`. */
  curvature: z.optional(savedFactorSchema),
  root: z.array(floats),
  spread: z.array(floats),
});

export type SavedTerm = z.infer<typeof termSchema>;
export type Estimates = z.infer<typeof estimatesSchema>;
export type SavedFit = z.infer<typeof savedFitSchema>;

export function saveEstimates(
  working: WorkingScale,
  { components, beta, z: effects }: FinalMode,
): Estimates {
  return {
    coefficients: coefficientsOf(working, beta),
    effects,
    terms: components.model.terms.map(({ firstEffect, distribution, places }, index) => {
      const { factor, field } = components.terms[index];
      return {
        factor: [...factor],
        firstEffect,
        distribution,
        ...(places &&
          field && { field: { coordinates: [...places.coordinates], range: field.range } }),
      };
    }),
  };
}

export function saveFit(
  working: WorkingScale,
  mode: FinalMode,
  responses: readonly Response[],
): SavedFit {
  const { factor, border } = mode.curvature;
  return {
    ...saveEstimates(working, mode),
    equations: responses.map(({ label, family, counts }, index) => ({
      label,
      family,
      counts,
      dispersion: mode.components.dispersions[index],
    })),
    curvature: saveFactor(factor),
    root: multiply(working.toData, border.root),
    spread: multiply(border.coupling, border.root),
  };
}

/** a'H^-1 a, for a made of one vector over the coefficients and one over the standardized effects. */
export function errorVariance(
  { curvature, root, spread }: SavedFit,
  inCoefficients: Float64Array,
  inEffects?: SparseVector,
): number {
  let total = 0;
  if (inEffects?.size) total = curvature ? inverseForm(curvature, inEffects) : NaN;
  for (let j = 0; j < root.length; j++) {
    let part = dot(root[j], inCoefficients);
    if (inEffects) for (const [effect, value] of inEffects) part -= spread[j][effect] * value;
    total += part * part;
  }
  return total;
}

/** The curvature joins every cluster to others, so it goes if any does, and their limits with it. */
export function shareFit(state: SavedFit, { clusters }: ShareContext): Shared<SavedFit> {
  if (state.terms.some(({ field }) => field))
    throw cannotShare('its spatial term lists the places of the rows');
  const kept: number[] = [];
  const terms = state.terms.map((term, index) => {
    const [firstEffect, width] = [kept.length, term.factor.length];
    for (const level of clusters[index])
      for (let k = 0; k < width; k++) kept.push(term.firstEffect + level * width + k);
    return { ...term, firstEffect };
  });
  if (kept.length === state.effects.length) return { state };
  const [effects, ...spread] = [state.effects, ...state.spread].map((own) => take(own, kept));
  return { state: { ...state, terms, effects, spread, curvature: undefined } };
}
