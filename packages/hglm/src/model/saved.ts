import { floats, type ShareContext, type Shared } from '@surv/core';
import { cannotShare } from '@surv/core/authoring';
import { dot, multiply, take } from '@surv/core/linalg';
import * as z from 'zod/mini';
import type { FinalMode } from '../engine/fit';
import { DISTRIBUTIONS } from '../engine/laws';
import {
  inverseForm,
  savedFactorSchema,
  saveFactor,
  type SparseVector,
} from '../engine/saved-factor';
import { FAMILY_NAMES } from '../glm/families';
import type { Problem } from './problem';
import { coefficientsOf } from './report';
import type { Response } from './responses';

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
  problem: Problem,
  { setting, beta, z: effects }: FinalMode,
): Estimates {
  return {
    coefficients: coefficientsOf(problem, beta),
    effects,
    terms: setting.model.terms.map(({ firstEffect, distribution, places }, index) => {
      const { factor, field } = setting.terms[index];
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
  problem: Problem,
  mode: FinalMode,
  responses: readonly Response[],
): SavedFit {
  const { factor, border } = mode.curvature;
  return {
    ...saveEstimates(problem, mode),
    equations: responses.map(({ label, family, counts }, index) => ({
      label,
      family,
      counts,
      dispersion: mode.setting.dispersions[index],
    })),
    curvature: saveFactor(factor),
    root: multiply(problem.toData, border.root),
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
