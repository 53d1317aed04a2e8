import { toRows } from '@surv/core';
import { integrate } from '@surv/core/quadrature';
import { normalLogDensity, normalUpper } from '@surv/core/distributions';
import { expectClose, pluck, sample } from '@surv/testing';
import { cox } from '@surv/ties';
import { expect, test } from 'vitest';
import { compareFrailty, competingFrailty, frailty, mixedAft } from '../index';

const [kidney, twins] = (await Promise.all(['kidney', 'sim-twins'].map(sample))).map(toRows);
const formula = 'Surv(time, status) ~ sex + (1 | id)';
const rows = ({ coefficients, parameters }) => [...coefficients, ...parameters];
const visits = kidney.map((row) => ({
  ...row,
  time: Math.min(Math.ceil(row.time / 60), 5),
  status: row.time > 300 ? 0 : row.status,
}));

// The references are from glmer of lme4, with 50 nodes.
test('grouped times are a complementary log-log model of each visit', () => {
  const { result } = frailty.fit(visits, formula, { ties: 'grouped' });
  expectClose(pluck(rows(result), 'estimate'), [-1.37029637, 0.51984616], 1e-4);
  expectClose(result.coefficients[0].se, 0.51877222, 1e-4);
  expectClose(result.statistics.marginalDeviance, 177.47998517, 1e-7);
});

test('an exponential baseline is a Poisson model', () => {
  const { result } = frailty.fit(kidney, formula, { baseline: 'exponential' });
  expectClose(pluck(rows(result), 'estimate'), [-2.37458005, -1.3570304, 0.3305383], 1e-4);
  expectClose(pluck(result.coefficients, 'se'), [0.68237753, 0.38368968], 1e-4);
});

test('small clusters choose the exact likelihood, and the choice gives the same fit', () => {
  const model = frailty.fit(kidney, formula);
  const { choices, statistics, parameters } = model.result;
  expect(choices).toEqual({ criterion: 'marginal', ties: 'breslow' });
  expect(rows(frailty.fit(kidney, formula, choices).result)).toEqual(rows(model.result));
  const none = frailty.fit(kidney, formula, { variance: 0 });
  expectClose(compareFrailty(none, model).chisq, statistics.varianceChisq, 1e-7);
  const held = frailty.fit(kidney, formula, { variance: parameters[0].upper }).result;
  expectClose(held.statistics.marginalDeviance - statistics.marginalDeviance, 3.8415, 3e-3);
  expect(frailty.fit(kidney.slice(0, 40), formula).result.choices.criterion).toBe('reml');
});

test('without frailty it is Cox, with strata, offsets and late entry', () => {
  const data = kidney.map((row) => ({ ...row, from: row.id % 3 ? 0 : row.time / 2 }));
  const fixed = 'Surv(from, time, status) ~ age + strata(sex) + offset(age / 30)';
  const options = { criterion: 'marginal', variance: 0 };
  const own = frailty.fit(data, `${fixed} + (1 | id)`, options).result.coefficients[0];
  const [other] = cox.fit(data, fixed, { ties: 'breslow', classical: true }).result.coefficients;
  expectClose([own.estimate, own.se], [other.estimate, other.se], 1e-6);
});

test.each([
  { distribution: 'loglogistic' },
  { distribution: 'inverse-gaussian' },
  { distribution: 'skew-normal', shape: -4 },
  { distribution: 'gamma', ties: 'grouped' },
  { baseline: 'weibull' },
])("with %j the variance's error is the curvature of its profile", (options) => {
  const fit = (more) =>
    frailty.fit(options.ties ? visits : kidney, formula, { ...options, ...more });
  const { parameters, statistics } = fit().result;
  const { estimate, se } = parameters.find(({ term }) => term === 'id/variance');
  const [below, above] = [-0.005, 0.005].map(
    (gap) => fit({ variance: estimate + gap }).result.statistics.marginalDeviance,
  );
  expectClose(below, above, 1e-7);
  expectClose(0.005 / Math.sqrt((below + above) / 2 - statistics.marginalDeviance), se, 2e-3);
});

test('heavy ties are grouped, whatever the method', () => {
  const data = [0, 100, 200].flatMap((by) => visits.map((row) => ({ ...row, id: row.id + by })));
  expect(frailty.fit(data, formula).result.choices.ties).toBe('grouped');
  expect(frailty.fit(data, formula, { meanOrder: 0 }).result.choices).toEqual({
    criterion: 'reml',
    ties: 'grouped',
  });
});

test('uncensored twins are a linear mixed model', () => {
  const [exact, linear] = ['marginal', 'ml'].map(
    (criterion) =>
      mixedAft.fit(
        twins.map((row) => ({ ...row, dead: 1 })),
        'Surv(age, dead) ~ male + (1 | pair)',
        { zygosity: 'zygosity', components: 'GE', criterion, classical: true },
      ).result,
  );
  expectClose(pluck(rows(exact), 'estimate'), pluck(rows(linear), 'estimate'), 1e-6);
  expectClose(exact.statistics.marginalDeviance, linear.statistics.marginalDeviance, 1e-7);
  for (const column of ['estimate', 'se'])
    expectClose(exact.table('randomEffects')[column], linear.table('randomEffects')[column], 1e-4);
});

test('late entry divides by the chance that the whole cluster survives to it', () => {
  const data = twins.slice(0, 200);
  const { result } = mixedAft.fit(data, 'Surv(entry, age, dead) ~ male + (1 | pair)');
  const [intercept, slope, variance, residual] = pluck(rows(result), 'estimate');
  const sd = Math.sqrt(residual);
  const logMean = (pair, chance) => {
    const given = (z) =>
      data
        .filter((row) => row.pair === pair)
        .map((row) => {
          const mean = intercept + slope * row.male + Math.sqrt(variance) * z;
          return chance(row, (time) => (Math.log(time) - mean) / sd);
        })
        .reduce((a, b) => a * b, Math.exp(normalLogDensity(z)));
    return Math.log(integrate(given, -9, 9));
  };
  const exit = ({ age, dead }, m) =>
    dead ? Math.exp(normalLogDensity(m(age))) / sd : normalUpper(m(age));
  let logLik = 0;
  for (const pair of new Set(pluck(data, 'pair')))
    logLik += logMean(pair, exit) - logMean(pair, ({ entry }, m) => normalUpper(m(entry)));
  expect(variance).toBeGreaterThan(0);
  expectClose(result.statistics.marginalDeviance, -2 * logLik, 1e-6);
});

test('causes that compete within one visit share its failures in proportion to their hazards', () => {
  // At x = 0, 2 and 4 of 10 fail of the two causes; at x = 1, 6 and 2 of 10.
  const data = ['1122220000', '1111112200'].flatMap((codes, x) =>
    Array.from(codes, (code, id) => ({ id: id % 5, x, time: 1, status: Number(code) })),
  );
  const { result } = competingFrailty.fit(data, 'Surv(time, status) ~ x + (1 | id)', {
    ties: 'grouped',
    variance: 0,
  });
  const total = Math.log(Math.log(0.2) / Math.log(0.4));
  const shares = [6 / 8 / (2 / 6), 2 / 8 / (4 / 6)];
  expectClose(
    pluck(result.coefficients, 'estimate'),
    shares.map((share) => total + Math.log(share)),
    1e-5,
  );
});
