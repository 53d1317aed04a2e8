import { toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { expectClose, pluck, sample } from '@surv/testing';
import { expect, test } from 'vitest';
import {
  compareFrailty,
  competingFrailty,
  frailty,
  jointFrailty,
  semiCompetingFrailty,
} from '../index';

const visits = toRows(await sample('kidney')).map((row) => ({
  ...row,
  time: Math.min(Math.ceil(row.time / 60), 5),
  status: row.time > 300 ? 0 : row.status,
}));
const formula = 'Surv(time, status) ~ sex + (1 | id)';
const grouped = { ties: 'grouped', criterion: 'ml' };
const rows = ({ coefficients, parameters }) => [...coefficients, ...parameters];

/** Exponential times at these log rates, seen at visits `width` apart until 3. */
function seen(random, width, ...logRates) {
  const waits = logRates.map((log) => random.exponential() / Math.exp(log));
  const first = Math.min(...waits);
  const time = Math.min(width * Math.ceil(first / width), 3);
  return { time, status: first > 3 ? 0 : waits.indexOf(first) + 1 };
}

// The reference is from glm of R.
test('without frailty it is a complementary log-log model of each visit', () => {
  const { result } = frailty.fit(visits, formula, { ...grouped, variance: 0 });
  expectClose(result.coefficients[0].estimate, -0.9575971405, 1e-7);
  expectClose(result.statistics.marginalDeviance, 180.4081553065, 1e-9);
});

test.each(['exact', 'compressed'])(
  'the variance maximises the criterion, by the %s route',
  (route) => {
    const fit = (more) => frailty.fit(visits, formula, { ...grouped, route, ...more }).result;
    const { parameters, statistics } = fit();
    const [below, above] = [-1e-3, 1e-3].map(
      (gap) => fit({ variance: parameters[0].estimate + gap }).statistics.marginalDeviance,
    );
    expect(below).toBeGreaterThan(statistics.marginalDeviance);
    expectClose(below, above, 1e-9);
    expectClose(
      statistics.marginalDeviance,
      fit({ route: 'exact' }).statistics.marginalDeviance,
      1e-9,
    );
  },
);

test('where every row fails, the baseline stays finite and nothing else changes', () => {
  const last = [1, 2].map((sex) => ({ id: sex, sex, time: 6, status: 1 }));
  const [ended, open] = [1, 0].map(
    (status) =>
      frailty.fit([...visits, ...last.map((row) => ({ ...row, status }))], formula, grouped).result,
  );
  expectClose(pluck(rows(ended), 'estimate'), pluck(rows(open), 'estimate'), 1e-6);
  expect(Array.from(ended.table('baseline').hazard).every((jump) => jump > 0 && jump < 1e3)).toBe(
    true,
  );
});

test('causes that compete within one visit share its failures in proportion to their hazards', () => {
  // At x = 0, 2 and 4 of 10 fail of the two causes; at x = 1, 6 and 2 of 10.
  const data = ['1122220000', '1111112200'].flatMap((codes, x) =>
    Array.from(codes, (code, id) => ({ id: id % 5, x, time: 1, status: Number(code) })),
  );
  const options = { ...grouped, variance: 0 };
  const { result } = competingFrailty.fit(data, 'Surv(time, status) ~ x + (1 | id)', options);
  const total = Math.log(Math.log(0.2) / Math.log(0.4));
  const expected = [6 / 8 / (2 / 6), 2 / 8 / (4 / 6)].map((share) => total + Math.log(share));
  expectClose(pluck(result.coefficients, 'estimate'), expected, 2e-3);
});

test('nested terms recover their slope from visits, and the choice gives the same fit', () => {
  const random = createRandom(1);
  const effects = Array.from({ length: 52 }, () => 0.6 * random.normal());
  const data = Array.from({ length: 600 }, (_, row) => {
    const [x, id, site] = [random.normal(), row % 42, row % 7];
    return { x, id, site, ...seen(random, 0.5, 0.7 * x + effects[id] + effects[42 + site]) };
  });
  const shared = 'Surv(time, status) ~ x + (1 | id)';
  const nested = `${shared} + (1 | site)`;
  const model = frailty.fit(data, nested);
  const { choices, coefficients } = model.result;
  expect(choices).toEqual({ criterion: 'reml', ties: 'grouped' });
  expect(Math.abs(coefficients[0].estimate - 0.7)).toBeLessThan(2 * coefficients[0].se);
  expect(rows(frailty.fit(data, nested, choices).result)).toEqual(rows(model.result));
  const [exact, laplace] = [{}, { criterion: 'reml' }].map((own) => frailty.fit(data, shared, own));
  expectClose(compareFrailty(exact, model).chisq, compareFrailty(laplace, model).chisq, 1e-3);
  const breslow = frailty.fit(data, shared, { ties: 'breslow' });
  expect(() => compareFrailty(breslow, model)).toThrow(/same ties/);
  const lasso = frailty.fit(data, nested, { penalty: 'lasso', lambda: [1e-6] }).result;
  expectClose(lasso.coefficients[0].estimate, coefficients[0].estimate, 0.03);
});

test('a joint model recovers its slope and loading from visits', () => {
  const random = createRandom(1);
  const data = Array.from({ length: 400 }, (_, id) => {
    const [x, effect] = [id % 2, 0.7 * random.normal()];
    const event = seen(random, 1, -x - effect);
    return [0, 1, 2, 3].map(() => ({ id, x, y: x + effect + random.normal(), ...event }));
  }).flat();
  const { result } = jointFrailty.fit(data, 'y + Surv(time, status) ~ x + (1 | id)');
  expect(result.choices).toEqual({ ties: 'grouped' });
  for (const name of ['1/x', 'id/1/loading']) {
    const { estimate, se } = rows(result).find(({ term }) => term === name);
    expect(Math.abs(estimate + 1)).toBeLessThan(2 * se);
  }
});

test('grouped illness and death are averaged over the variance, and the choice gives the same fit', () => {
  const random = createRandom(1);
  const data = Array.from({ length: 150 }, (_, id) => {
    const [x, effect] = [id % 2, 0.7 * random.normal()];
    const first = seen(random, 0.5, effect - x, effect - 0.7);
    const after = seen(random, 0.5, effect - 1);
    const [t2, d2] =
      first.status === 1 ? [first.time + after.time, after.status] : [first.time, first.status / 2];
    return { id, x, t1: first.time, d1: Number(first.status === 1), t2, d2 };
  });
  const fit = (options) =>
    semiCompetingFrailty.fit(data, 'Surv(t1, d1) + Surv(t2, d2) ~ x + (1 | id)', options).result;
  const [result, single] = [fit(), fit({ criterion: 'marginal' })];
  expect(result.choices).toEqual({ criterion: 'averaged', ties: 'grouped' });
  expect(rows(fit(result.choices))).toEqual(rows(result));
  expect(result.parameters).toEqual(single.parameters);
  expect(result.coefficients[0].estimate).not.toBe(single.coefficients[0].estimate);
});
