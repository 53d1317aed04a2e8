import { expectClose, sample } from '@surv/testing';
import { expect, it } from 'vitest';
import { deepFrailty, deepPoissonGamma, ffpSurv, neuralEm } from '../index';

const kidney = await sample('kidney');
const formula = 'Surv(time, status) ~ sex + (1 | id)';

it.each([
  ['deep-frailty', deepFrailty, kidney, formula, {}],
  ['ffp-surv', ffpSurv, kidney, formula, { intervalWidth: 60 }],
  [
    'deep-poisson-gamma',
    deepPoissonGamma,
    await sample('epil-train'),
    'y ~ lbase + (1 | subject)',
    {},
  ],
  [
    'neural-em',
    neuralEm,
    await sample('sim-semi-competing'),
    'Surv(t1, d1) + Surv(t2, d2) ~ x',
    { hidden: [] },
  ],
])(
  'ends the interval of the variance of %s where the deviance has risen by 3.84',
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
