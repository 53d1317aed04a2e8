import { createRandom } from '@surv/core/random';
import { expectClose } from '@surv/testing';
import { expect, test } from 'vitest';
import { mixedAft } from '../index';

const random = createRandom(4);
const effects = Array.from({ length: 120 }, () => random.normal());
const data = Array.from({ length: 240 }, (_, row) => {
  const [id, x] = [row >> 1, 1 + random.normal()];
  const time = Math.exp(x + effects[id] + random.normal());
  return { id, x, time, status: 1, entry: Math.exp(random.normal() - 0.5) };
}).filter(({ time, entry }) => time > entry);
const formula = 'Surv(entry, time, status) ~ x + (1 | id)';

test("under late entry the intercept's limits reach further down than up, in any unit of time", () => {
  const [own, scaled] = [1, 10].map((unit) => {
    const rows = data.map((row) => ({ ...row, time: unit * row.time, entry: unit * row.entry }));
    const { estimate, se, lower, upper } = mixedAft.fit(rows, formula).result.coefficients[0];
    return [(estimate - lower) / se, (upper - estimate) / se];
  });
  expectClose(scaled, own, 1e-4);
  expect(own[0]).toBeGreaterThan(2);
  expect(own[1]).toBeLessThan(1.9);
});

test("near the peak they are Wald's", () => {
  const [{ estimate, se, lower, upper }] = mixedAft.fit(data, formula, { level: 0.2 }).result
    .coefficients;
  expectClose((upper - lower) / (2 * se), 0.2533, 3e-3);
  expectClose((upper + lower) / 2, estimate, 0.01);
});
