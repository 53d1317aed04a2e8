import { floats, linearPredictor, type Rows } from '@surv/core';
import * as z from 'zod/mini';
import { type Estimates, estimatesSchema, savedFitSchema } from '../model/saved';
import { type Side, sideOf, sideSchema } from './survey';

/** A bootstrap sample's fit, with the standardized effects from which it was drawn. */
const replicateSchema = z.extend(estimatesSchema, { drawn: floats });

export const areaStateSchema = z.extend(savedFitSchema, {
  sides: z.array(sideSchema),
  /** For each outcome and area, the number of rows and their mean. */
  samples: z.array(z.object({ n: floats, direct: floats })),
  /** The fit at variances that are never 0, which gives the areas' errors and limits. */
  forLimits: z.optional(savedFitSchema),
  replicates: z.optional(z.array(replicateSchema)),
});

export type Replicate = z.infer<typeof replicateSchema>;
export type AreaState = z.infer<typeof areaStateSchema>;

/** An outcome's linear predictor, without the area's effect. */
export function fixedPart({ coefficients }: Estimates, side: Side, rows: Rows): Float64Array {
  return linearPredictor(sideOf(rows, side), coefficients.subarray(side.first));
}

/** An outcome's effect in the area of this level; 0 in an area without a sample. */
export function effectOf(
  { terms: [{ factor }], effects }: Estimates,
  outcome: number,
  level: number,
): number {
  let total = 0;
  for (let k = 0; level >= 0 && k < factor.length; k++)
    total += factor[k][outcome] * effects[level * factor.length + k];
  return total;
}

export function linearPart(
  estimates: Estimates,
  sides: readonly Side[],
  outcome: number,
  rows: Rows,
  levels: Int32Array,
): Float64Array {
  return fixedPart(estimates, sides[outcome], rows).map(
    (value, row) => value + effectOf(estimates, outcome, levels[row]),
  );
}
