import { createRandom } from '@surv/core/random';
import { expectClose, pluck, warningCodes } from '@surv/testing';
import { expect, test } from 'vitest';
import { frailty } from '../index';

const random = createRandom(5);
const effects = Array.from({ length: 220 }, () => 0.7 * random.normal());
/** 200 pairs in 10 sites, or in 5 regions. */
const pairs = Array.from({ length: 400 }, (_, row) => {
  const [id, x] = [row >> 1, random.normal()];
  const site = id % 10;
  const time = random.exponential() / Math.exp(0.7 * x + effects[id] + effects[200 + site]);
  return { id, site, region: site % 5, rater: row % 7, x, time, status: 1 };
});
const fit = (terms, options = {}, data = pairs) =>
  frailty.fit(data, `Surv(time, status) ~ x + ${terms}`, options);

test.each([
  '(1 | site) + ar1(id)',
  '(1 + x | id)',
  '(1 | id) + (1 | rater)',
  '(1 | region) + (1 | id)',
])('%s in many pairs has estimates, and no intervals', (terms) => {
  const model = fit(terms);
  const { coefficients, parameters, tables } = model.result;
  expect(warningCodes(model.result)).toContain('few-events');
  const effects = [...tables.randomEffects, ...(tables.clusterRatios ?? [])];
  for (const { se, lower, upper } of [...coefficients, ...parameters, ...effects])
    expect([se, lower, upper]).toEqual([null, null, null]);
  expect(coefficients[0].p).toBeNull();
  const [published] = fit(terms, { classical: true }).result.coefficients;
  expect(published.se).toBeGreaterThan(0);
  expectClose(coefficients[0].estimate, published.estimate, 1e-8);
  const { predictions } = model.predict(pairs.slice(0, 1), { times: [1] }).tables;
  expect(predictions[0].estimate).toBeGreaterThan(0);
});

test.each([
  ['a named criterion', 'ar1(id)', { criterion: 'reml' }, 60],
  ['a named order', 'ar1(id)', { meanOrder: 0 }, 60],
  ['a held variance', 'ar1(id)', { variance: 0 }, 60],
  ['ample events', '(1 | site) + (1 | rater)', {}, 400],
  ['fewer pairs', '(1 | id) + (1 | rater)', {}, 80],
  ['a lone slope', '(0 + x | id)', {}, 400],
])('intervals stay with %s', (_, terms, options, size) => {
  const { result } = fit(terms, options, pairs.slice(0, size));
  expect(result.coefficients[0].se).toBeGreaterThan(0);
  expect(warningCodes(result)).not.toContain('few-events');
});

test('many pairs in ten sites get the exact likelihood, and its intervals', () => {
  const { result } = fit('(1 | site) + (1 | id)');
  expect(result.choices.criterion).toBe('marginal');
  expect(pluck(result.parameters, 'lower').every((limit) => limit > 0)).toBe(true);
});
