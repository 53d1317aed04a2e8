import { normalLogDensity, normalUpper } from '@surv/core/distributions';
import { gaussHermite } from '@surv/core/quadrature';
import { createRandom } from '@surv/core/random';
import { expectClose, pluck, warningCodes } from '@surv/testing';
import { expect, test } from 'vitest';
import { frailty, mixedAft } from '../index';

const random = createRandom(3);
const effects = Array.from({ length: 200 }, () => 0.8 * random.normal());
/** 30 families of two pairs. Each pair also has a slope of its own. */
const families = Array.from({ length: 120 }, (_, row) => {
  const [id, family, x] = [row >> 1, row >> 2, random.normal()];
  const linear = (0.7 + effects[100 + id]) * x + effects[id] + effects[60 + family];
  const time = Math.exp(linear + 0.6 * random.normal());
  const [seen, status] = [Math.min(time, 3), Number(time < 3)];
  return { id, family, x, time: seen, status, entry: row % 3 ? 0 : seen * random.uniform() };
});
const rows = ({ coefficients, parameters }) => [...coefficients, ...parameters];
const nested = 'x + (1 | family) + (1 | id)';

const { nodes, weights } = gaussHermite(80);
const mean = (of) => nodes.reduce((total, node, l) => total + weights[l] * of(node), 0);
const product = (list, of) => list.reduce((total, item) => total * of(item), 1);
const within = (key, level) => families.filter((row) => row[key] === level);

/** The mean over a family's effects, by a plain rule, of the product of its rows' chances. */
const overFamily = (family, [outer, inner], chance, of = () => 1) =>
  mean(
    (y) =>
      of(Math.sqrt(outer) * y) *
      product([2 * family, 2 * family + 1], (id) => {
        const pair = within('id', id);
        const effect = (z) => Math.sqrt(outer) * y + Math.sqrt(inner) * z;
        return mean((z) => product(pair, (row) => chance(row, effect(z))));
      }),
  );

const logSum = (count, of) =>
  Array.from({ length: count }, (_, i) => Math.log(of(i))).reduce((a, b) => a + b);

function normalChances(intercept, slope, residual) {
  const sd = Math.sqrt(residual);
  const m = (time, { x }, effect) => (Math.log(time) - intercept - slope * x - effect) / sd;
  return {
    exit: (row, effect) =>
      row.status
        ? Math.exp(normalLogDensity(m(row.time, row, effect))) / sd
        : normalUpper(m(row.time, row, effect)),
    entry: (row, effect) => (row.entry ? normalUpper(m(row.entry, row, effect)) : 1),
  };
}

test('nested log times are conditioned on the whole family surviving to its entries', () => {
  const { result } = mixedAft.fit(families, `Surv(entry, time, status) ~ ${nested}`);
  expect(result.choices).toEqual({ criterion: 'marginal' });
  const [intercept, slope, outer, inner, residual] = pluck(rows(result), 'estimate');
  const { exit, entry } = normalChances(intercept, slope, residual);
  const over = (chance, of) => (family) => overFamily(family, [outer, inner], chance, of);
  const logLik = logSum(30, over(exit)) - logSum(30, over(entry));
  expectClose(result.statistics.marginalDeviance, -2 * logLik, 1e-6);
  const first = over(exit, (effect) => effect)(0) / over(exit)(0);
  expectClose(result.table('randomEffects').estimate[0], first, 1e-4);
});

test.each([nested, 'x + (1 + x | id)', 'x + (0 + x | family) + (1 | id)'])(
  'uncensored, %s is a linear mixed model',
  (terms) => {
    const data = families.map((row) => ({ ...row, status: 1 }));
    const [exact, linear] = ['marginal', 'ml'].map((criterion) =>
      mixedAft.fit(data, `Surv(time, status) ~ ${terms}`, { criterion, classical: true }),
    );
    const both = (read) => [read(exact), read(linear)];
    expectClose(...both(({ result }) => pluck(rows(result), 'estimate')), 1e-5);
    expectClose(...both(({ result }) => result.statistics.marginalDeviance), 1e-7);
    expectClose(...both((model) => model.table('randomEffects').estimate), 1e-4);
    const asked = { times: [1], randomEffects: 'population' };
    expectClose(
      ...both((model) =>
        pluck(model.predict(data.slice(0, 3), asked).tables.predictions, 'estimate'),
      ),
      1e-5,
    );
  },
);

test('nested frailties maximise their exact likelihood', () => {
  const options = { baseline: 'exponential' };
  const { result } = frailty.fit(families, `Surv(time, status) ~ ${nested}`, options);
  expect(result.choices.criterion).toBe('marginal');
  const estimates = pluck(rows(result), 'estimate');
  const deviance = ([intercept, slope, ...variances]) =>
    -2 *
    logSum(30, (family) =>
      overFamily(family, variances, ({ x, time, status }, effect) => {
        const linear = intercept + slope * x + effect;
        return Math.exp(status * linear - time * Math.exp(linear));
      }),
    );
  expectClose(result.statistics.marginalDeviance, deviance(estimates), 1e-5);
  estimates.forEach((estimate, j) => {
    const [below, above] = [-1e-3, 1e-3].map((gap) => deviance(estimates.with(j, estimate + gap)));
    expectClose((above - below) / 2e-3, 0, 0.02);
  });
  const { tables, parameters } = result;
  const own = tables.profile.filter(({ term }) => term === parameters[0].term);
  const near = own.reduce((a, b) =>
    Math.abs(b.variance - parameters[0].upper) < Math.abs(a.variance - parameters[0].upper) ? b : a,
  );
  expectClose(near.rise, 3.84, 0.03);
});

test('heavily censored log times with no exact likelihood get no intervals', () => {
  const data = families.map((row, index) => ({
    ...row,
    rater: index % 7,
    time: Math.min(row.time, 0.6),
    status: Number(row.time < 0.6),
  }));
  const crossed = 'Surv(time, status) ~ x + (1 | id) + (1 | rater)';
  const model = mixedAft.fit(data, crossed);
  expect(warningCodes(model.result)).toContain('few-events');
  expect(pluck(rows(model.result), 'lower').every((limit) => limit === null)).toBe(true);
  expect(
    model.predict(data.slice(0, 1), { times: [1] }).tables.predictions[0].estimate,
  ).toBeGreaterThan(0);
  const named = mixedAft.fit(data, crossed, { criterion: 'reml' }).result;
  expect(named.coefficients[1].se).toBeGreaterThan(0);
});
