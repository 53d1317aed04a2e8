import { EffectIntegral } from '@surv/core/mixed';
import { createRandom } from '@surv/core/random';
import { denseRanks, sequence } from '@surv/core/risk-sets';
import { expectClose } from '@surv/testing';
import { expect, test } from 'vitest';
import { standardLaw } from '../laws/standardized';
import { exactEvents, IntegralTable } from './tabulated-integral';

const random = createRandom(2);
const count = 41;
const events = new Float64Array(count).map((_, i) => [0, 1, 2, 7][i % 4]);
const linear = events.map(() => 2 * random.normal() - 1).fill(Math.log(1e-100), 0, 1);
const direction = new Float64Array(count + 1).map(() => random.normal());
const read = (integral) =>
  ['value', 'score', 'values', 'means', 'variances', 'meanSlopes'].map((name) => integral[name]);

test.each([
  ['lognormal', 0],
  ['lognormal', 0.7],
  ['lognormal', 2.5],
  ['loglogistic', 1],
  ['skew-normal', 1],
])('the table of the %s law at %d gives the integral of each cluster', (name, sd) => {
  const law = standardLaw(name, 3, sd);
  const table = new IntegralTable(denseRanks(events), law, sd);
  const at = (unit, x, out) => exactEvents(events[unit], x, out);
  // The second call needs some panels of the first, and some new ones.
  for (const own of [linear, linear.map((u) => u + 1.5)]) {
    const units = { starts: sequence(count + 1), linear: own, at };
    const direct = new EffectIntegral(units, law, sd, new Float64Array(count));
    const tabulated = table.at(own);
    expectClose(read(tabulated), read(direct), 1e-6);
    // The rule itself has a digit less in the information, however many terms the series has.
    expectClose(tabulated.times(direction), direct.times(direction), 1e-5);
  }
});

test('a point without a value leaves the table usable', () => {
  const table = new IntegralTable(denseRanks(events), standardLaw('lognormal', 0, 1), 1);
  const { value } = table.at(linear);
  expect(table.at(linear.with(3, Infinity)).value).toBeNaN();
  expect(table.at(linear).value).toBe(value);
});
