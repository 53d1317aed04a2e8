import { type FitOptions, option } from '@surv/core';
import * as z from 'zod/mini';
import { chainOptions } from '../chains/run';

const positive = z.number().check(z.positive());
export const VAGUE_RATE = { shape: 0.01, rate: 0.01 };

export const wearOptions = {
  precision: option.numbers(
    [1, 3, 10, 30, 100, 300, 1000, 3000, 10000],
    'The precision c of the process, or a list to choose from by DIC',
    { above: 0 },
  ),
  pieces: option.numbers(
    undefined,
    'Pieces of the baseline, or a list to choose from; by default one for every 10 event times, and at most 10',
    { whole: true, min: 1 },
  ),
  breaks: option.numbers(undefined, 'The inner cut points of the baseline, in place of pieces', {
    above: 0,
    rising: true,
  }),
  process: option.choice(
    ['gamma', 'none'],
    'gamma',
    'The hidden process; none is proportional hazards with the same pieces and priors',
  ),
  standardize: option.flag(
    true,
    'Centre and scale each column before fitting, so that the precision refers to the average subject',
  ),
  priorSd: option.number(
    100,
    'The standard deviation of the normal prior of each coefficient, on the fitted columns',
    { above: 0 },
  ),
  ratePrior: option.custom(
    z.strictObject({ shape: z.optional(positive), rate: z.optional(positive) }),
    undefined,
    "The gamma prior of each piece's rate. By default its shape is 0.01, and its rate is 0.01 times the mean time",
    'an object such as {"shape": 0.01, "rate": 0.01}, both above 0',
  ),
  sampler: option.choice(
    ['marginal', 'gibbs'],
    'marginal',
    'Integrate the jumps and rates out, or draw them in turn',
  ),
  ...chainOptions({ iterations: 1000, warmup: 200 }),
};

export type WearOptions = FitOptions<typeof wearOptions>;
