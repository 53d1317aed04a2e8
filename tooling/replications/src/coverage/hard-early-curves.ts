import type { Model } from '@surv/core';
import type { Random } from '@surv/core/random';
import { aalenJohansen, kaplanMeier, multiState, nelsonAalen } from '@surv/tables';
import { defineCoverage, holds } from '../coverage';
import { observe, repeat, weibull } from '../draw';

const SETTINGS = [
  [30, 0.1],
  [30, 0.2],
  [100, 0.03],
  [100, 0.07],
  [500, 0.01],
  [500, 0.02],
];

/** Coverage swings with the expected count of events, so no one setting speaks for the interval. */
const early = (rows: number, share: number, truth: number, more = {}) => ({
  formula: 'Surv(time, status) ~ 1',
  design: `${rows} rows, when ${Math.round(100 * share)}% have had the event`,
  options: { times: -Math.log(1 - share), ...more },
  generate: (random: Random) => ({
    data: repeat(rows, () => ({
      from: 'well',
      ...observe(3 * random.uniform(), weibull(random, 1)),
    })),
  }),
  covered: ({ result }: Model) => ({
    curve: holds(
      result.tables.at.find(({ state }) => state !== 'well'),
      truth,
    ),
  }),
});

export default defineCoverage(
  [
    ...SETTINGS.map(([rows, share]) => ({
      estimator: kaplanMeier,
      ...early(rows, share, 1 - share),
    })),
    { estimator: nelsonAalen, ...early(100, 0.07, -Math.log(0.93)) },
    { estimator: aalenJohansen, ...early(100, 0.07, 0.07) },
    { estimator: multiState, ...early(100, 0.07, 0.07, { fromState: 'from' }) },
  ],
  {
    differences:
      'An exact binomial interval covers at least 95% at every share, and so more at most of them.',
  },
);
