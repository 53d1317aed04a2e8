import { floats, type Rows } from '@surv/core';
import {
  equationSchema,
  modelColumns,
  type ModelColumns,
  timeTransformSchema,
} from '@surv/core/hazards';
import * as z from 'zod/mini';
import { smoothColumns } from './smooths';

export const coxStateSchema = z.object({
  /** One, or one for each cause if `byCause`. */
  equations: z.array(equationSchema),
  byCause: z.boolean(),
  /** Whether subjects were followed on after an event of those causes. */
  multiState: z.optional(z.boolean()),
  /** Of the coefficients of all equations. A penalised fit has none. */
  covariance: z.optional(z.array(floats)),
  timeTransform: timeTransformSchema,
  /** Of each `s()`. */
  knots: z.array(z.array(z.number())),
});

export type CoxState = z.infer<typeof coxStateSchema>;

/** The columns that the coefficients multiply, for the rows of the fit or for new ones. */
export function coxColumns(
  rows: Rows,
  { timeTransform, knots }: Pick<CoxState, 'timeTransform' | 'knots'>,
): ModelColumns {
  const smooths = rows.specials.s.map((block, index) => smoothColumns(block, knots[index]));
  return modelColumns(rows, timeTransform, smooths);
}
