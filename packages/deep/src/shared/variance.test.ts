import { expectClose, sample } from '@surv/testing';
import { expect, it } from 'vitest';
import { deepFrailty, deepPoissonGamma, ffpSurv } from '../index';

const kidney = await sample('kidney');
const formula = 'Surv(time, status) ~ sex + (1 | id)';

const rats = await sample('rats-female');
const byLitter = 'Surv(time, status) ~ rx + (1 | litter)';

it.each([
  ['deep-frailty', deepFrailty, rats, byLitter, {}],
  ['ffp-surv', ffpSurv, rats, byLitter, { intervalWidth: 20 }],
  [
    'deep-poisson-gamma',
    deepPoissonGamma,
    await sample('epil-train'),
    'y ~ lbase + (1 | subject)',
    {},
  ],
])(
  'ends the interval of the variance of %s, in 50 clusters or more, where the deviance has risen by 3.84',
  (_, estimator, data, text, options) => {
    const { parameters, statistics } = estimator.fit(data, text, options).result;
    const held = estimator.fit(data, text, { ...options, variance: parameters[0].upper }).result;
    expectClose(2 * (statistics.logLik - held.statistics.logLik), 3.841, 0.01);
  },
);

it.each([
  ['deep-frailty', deepFrailty, {}],
  ['ffp-surv', ffpSurv, { intervalWidth: 60 }],
])(
  "averages a new cluster's curve over the frailty in %s, unless classical",
  (_, estimator, options) => {
    for (const [classical, randomEffects] of [
      [false, 'population'],
      [true, 'zero'],
    ]) {
      const model = estimator.fit(kidney, formula, { ...options, variance: 1, classical });
      const ask = (asked) => model.predictMatrix({ sex: [1], id: [999] }, { times: 100, ...asked });
      expect(ask({})).toEqual(ask({ randomEffects }));
    }
  },
);
