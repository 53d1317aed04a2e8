import { createRandom } from '@surv/core/random';
import { expectClose, pluck } from '@surv/testing';
import { expect, test } from 'vitest';
import { frailty, splineFrailty } from '../index';

const random = createRandom(2);
const effects = Array.from({ length: 30 }, () => 0.7 * random.normal());
const data = Array.from({ length: 720 }, (_, row) => {
  const [id, site] = [row % 24, row % 6];
  const time = random.exponential() / Math.exp(effects[id] + effects[24 + site]);
  return { id, site, w: site % 2, time, status: 1 };
});

test.each(['(1 | site)', '(1 | site) + (1 | id)'])(
  'with few clusters, a Weibull spline with %s has the variances of REML',
  (terms) => {
    const formula = `Surv(time, status) ~ w + ${terms}`;
    const fit = (more) =>
      splineFrailty.fit(data, formula, { splineOrder: 2, basisSize: 2, ...more }).result;
    const [restricted, usual] = [fit(), fit({ criterion: 'ml' })];
    expect(restricted.choices).toEqual({ criterion: 'reml' });
    const other = frailty.fit(data, formula, { baseline: 'weibull', classical: true }).result;
    const variances = pluck(restricted.parameters, 'estimate');
    expectClose(variances, pluck(other.parameters.slice(1), 'estimate'), 0.005);
    expect(usual.parameters[0].estimate).toBeLessThan(0.7 * variances[0]);
    expect(restricted.statistics.logLik).toBe(usual.statistics.logLik);
  },
);
