import { floats } from '@surv/core';
import * as z from 'zod/mini';
import { scalingSchema } from '../engine/inputs';
import { architectureSchema } from '../engine/network';

const linearized = {
  ...architectureSchema,
  scaling: scalingSchema,
  maxTime: z.number(),
  rho: z.number(),
  priorSd: z.number(),
  /** The weights at which the network is linearised. */
  mode: floats,
  /** Orthonormal. In every other direction the weights have the spread of their prior. */
  directions: z.array(floats),
};

const meanFieldSchema = z.object({
  ...linearized,
  draws: z.int().check(z.positive()),
  seed: z.number(),
  /** Along the directions the weights have this mean, and the covariance `root` times its transpose. */
  mean: floats,
  root: z.array(floats),
  /** Of phi. */
  shape: z.number(),
  rate: z.number(),
});
export type MeanField = z.infer<typeof meanFieldSchema>;

const laplaceSchema = z.object({
  ...linearized,
  /** At the mode. */
  phi: z.number(),
  /** Times its transpose, the covariance of the weights along the directions and, last, of log phi. */
  root: z.array(floats),
});
export type Laplace = z.infer<typeof laplaceSchema>;

export const posteriorSchema = z.union([meanFieldSchema, laplaceSchema]);
export type Posterior = MeanField | Laplace;
