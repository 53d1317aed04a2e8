import { badOption, type Design, type FitOptions, option } from '@surv/core';
import * as z from 'zod/mini';

const DEFAULT_GRID = { from: 0.02, to: 0.98, step: 0.02 };
const FEWEST_LEVELS = 5;
const MOST_LEVELS = 1000;

export const recurrentQuantileOptions = {
  grid: option.custom(
    z.partial(z.strictObject({ from: z.number(), to: z.number(), step: z.number() })),
    DEFAULT_GRID,
    'The levels of the quantiles, which are all fitted together',
    'an object such as {"from": 0.02, "to": 0.98, "step": 0.01}',
  ),
  range: option.numbers(
    [0.1, 0.9],
    'The two levels between which effects are averaged and tested for constancy',
    { above: 0, below: 1, rising: true },
  ),
  horizon: option.number(
    undefined,
    'The time up to which events count; by default the longest follow-up',
    { above: 0 },
  ),
  baseline: option.choice(
    ['nelson-aalen', 'product-limit'],
    'nelson-aalen',
    'The estimator of how events are spread over time',
  ),
  method: option.choice(
    ['conditional', 'naive'],
    'conditional',
    'Allow for the Poisson noise in the counts, or regress the observed log rates',
  ),
  tolerance: option.number(
    undefined,
    'Stop when the fitted log quantiles move by less. Early stopping is part of the estimator. By default 0.15 over the root of the number of subjects, and at least 0.003',
    { above: 0 },
  ),
  maxIterations: option.count(500, 'The most iterations'),
  replicates: option.count(200, 'Bootstrap samples of subjects; 0 for no standard errors', 0),
  confMethod: option.choice(
    ['wald', 'percentile'],
    'wald',
    'How confidence intervals come from the replicates',
  ),
};

export type RecurrentDesign = Design<'right' | 'counting'>;
export type RecurrentOptions = FitOptions<typeof recurrentQuantileOptions>;

const LEAST_TOLERANCE = 0.003;

/** Moves that are small beside the sampling error only fit noise: they gather the quantiles into atoms, whose bootstrap errors mislead. */
export function readTolerance(
  { tolerance, classical }: RecurrentOptions,
  subjects: number,
): number {
  return tolerance ?? Math.max(classical ? 0 : 0.15 / Math.sqrt(subjects), LEAST_TOLERANCE);
}

/** So that 0.02 + 4 * 0.02 is the 0.1 that a user writes. */
export const roundLevel = (level: number) => Math.round(level * 1e10) / 1e10;

export function readLevels({ grid, range, replicates }: RecurrentOptions): Float64Array {
  const { from = DEFAULT_GRID.from, to = DEFAULT_GRID.to, step = DEFAULT_GRID.step } = grid;
  if (!(roundLevel(from) > 0 && roundLevel(to) < 1 && roundLevel(step) > 0))
    throw badOption('grid', 'must lie strictly between 0 and 1, and have a positive step');
  const count = Math.max(Math.floor((to - from) / step + 1e-9) + 1, 0);
  if (count < FEWEST_LEVELS || count > MOST_LEVELS)
    throw badOption(
      'grid',
      `must have ${FEWEST_LEVELS} to ${MOST_LEVELS} levels, and has ${count}`,
    );
  const levels = new Float64Array(count).map((_, k) => roundLevel(from + k * step));
  if (range.length !== 2 || range[0] < levels[0] || range[1] > levels[count - 1])
    throw badOption(
      'range',
      `is ${range.join(', ')}, and must be two levels within the grid, from ${levels[0]} to ${levels[count - 1]}`,
    );
  if (replicates === 1) throw badOption('replicates', 'must be 0, or at least 2');
  return levels;
}
