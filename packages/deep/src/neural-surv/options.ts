import { type FitOptions, option } from '@surv/core';
import * as z from 'zod/mini';
import { networkOptions, timesOption } from '../engine/options';

const positive = z.number().check(z.positive());
const { hidden, activation, test } = networkOptions({ hidden: [16] });

export const bayesianOptions = {
  hidden,
  activation,
  rho: option.number(
    undefined,
    'The Weibull shape of the baseline; by default chosen from the data',
    { above: 0 },
  ),
  ratePrior: option.custom(
    z.strictObject({ shape: z.optional(positive), rate: z.optional(positive) }),
    undefined,
    'The gamma prior of phi; by default exponential, with a mean of five times the crude rate',
    'an object such as {"shape": 1, "rate": 1}, both above 0',
  ),
  priorSd: option.number(
    undefined,
    'Of the normal prior of every weight and bias; by default chosen by the evidence',
    { above: 0 },
  ),
  randomStarts: option.count(3, 'Searches for the mode, of which the highest wins'),
  nodes: option.number(16, 'Quadrature nodes for each row', { whole: true, min: 2, max: 1000 }),
  maxIterations: option.count(500, 'Under classical: the most variational sweeps'),
  tolerance: option.number(
    1e-5,
    "Under classical: stop when a sweep changes no mean of the network by more, nor phi's shape by that share",
    { above: 0 },
  ),
  draws: option.count(1000, 'Under classical: the posterior draws behind a prediction', 2),
  test,
  times: timesOption,
};

export type BayesianOptions = FitOptions<typeof bayesianOptions>;

/** With the options that the data may choose. */
export type Settings = BayesianOptions & {
  [Name in 'rho' | 'ratePrior' | 'priorSd']: NonNullable<BayesianOptions[Name]>;
};

export interface Prior {
  /** Of phi. */
  shape: number;
  rate: number;
  /** Of each weight. */
  variance: number;
}

export function priorOf({ ratePrior: { shape = 1, rate = 1 }, priorSd }: Settings): Prior {
  return { shape, rate, variance: priorSd ** 2 };
}
