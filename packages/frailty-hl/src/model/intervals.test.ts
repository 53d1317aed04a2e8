import { toRows } from '@surv/core';
import { expectClose, pluck, sample } from '@surv/testing';
import { expect, test } from 'vitest';
import { frailty, mixedAft, splineFrailty } from '../index';

const [kidney, trial, cgd] = (
  await Promise.all(['kidney', 'sim-random-slope', 'cgd-gap'].map(sample))
).map(toRows);
const shared = 'Surv(time, status) ~ sex + (1 | id)';
const gamma = { distribution: 'gamma', criterion: 'marginal' };

test('a fit that holds the variance at its upper limit is worse by z^2', () => {
  const { parameters, statistics, tables } = frailty.fit(kidney, shared, gamma).result;
  const held = frailty.fit(kidney, shared, { ...gamma, variance: parameters[0].upper }).result;
  expect(held.statistics.marginalDeviance - statistics.marginalDeviance).toBeCloseTo(3.8415, 1);
  expectClose(Math.min(...pluck(tables.profile, 'deviance')), statistics.marginalDeviance, 1e-5);
});

test('the mean of balanced groups has the df and the profile of their mean square', () => {
  const rows = trial
    .slice(0, 40)
    .map(({ time }, row) => ({ id: row % 8, time: time * 3 ** (row % 8) }));
  const { coefficients, parameters } = mixedAft.fit(rows, 'Surv(time) ~ (1 | id)').result;
  expect(coefficients[0].df).toBeCloseTo(7, 1);
  const [{ estimate, upper }, residual] = parameters;
  const ratio = (upper + residual.estimate / 5) / (estimate + residual.estimate / 5);
  expect(7 * (Math.log(ratio) + 1 / ratio - 1)).toBeCloseTo(3.8415, 1);
});

test('the limits of effects are those of positive, and their estimates the usual ones', () => {
  const [own, adjusted, usual] = [{}, { positive: true }, { classical: true }].map(
    (options) =>
      frailty.fit(kidney, shared, { ...gamma, ...options }).result.tables.randomEffects[20],
  );
  expect(own.estimate).toBe(usual.estimate);
  expect(own.upper).toBeCloseTo(adjusted.upper, 2);
});

test("a parametric fit's variance has the error that its profile's curvature gives", () => {
  const fit = (options) =>
    frailty.fit(kidney, shared, { ...gamma, baseline: 'weibull', ...options }).result;
  const [{ estimate, se }] = fit({}).parameters.slice(-1);
  const [a, b, c] = [-0.01, 0, 0.01].map(
    (step) => fit({ variance: estimate + step }).statistics.marginalDeviance,
  );
  expect(se).toBeCloseTo(Math.sqrt(2e-4 / (a - 2 * b + c)), 3);
});

test.each([
  ['(1 | id) + ar1(id)', 'ar1(id)'],
  ['(1 | id) + ar1(id)', '(1 | id)'],
  ['(1 | center) + (1 | id)', '(1 | id)'],
  ['(1 + treat | center)', '(1 | center)'],
])('%s fits no worse than %s', (...terms) => {
  const [larger, nested] = terms.map(
    (own) =>
      frailty.fit(cgd, `Surv(gap, status) ~ treat + ${own}`, { meanOrder: 0, classical: true })
        .result.statistics.restrictedDeviance,
  );
  expect(larger).toBeLessThan(nested + 0.01);
});

test('a penalised fit has no errors', () => {
  const model = frailty.fit(kidney, shared, { penalty: 'lasso', lambda: [0.01] });
  expect(model.result.coefficients[0]).toMatchObject({ se: null, lower: null, p: null });
  const [risk] = model.predict([{ sex: 1 }], { type: 'risk', randomEffects: 'zero' }).tables
    .predictions;
  expect(risk.se).toBeUndefined();
});

test("a new cluster's path has the mean of its survival over a gamma frailty", () => {
  const rows = kidney.map((row) => ({ ...row, start: 0 }));
  const model = frailty.fit(rows, 'Surv(start, time, status) ~ sex + (1 | id)', gamma);
  const path = [
    { id: 99, start: 0, time: 30, sex: 1 },
    { id: 99, start: 30, time: 200, sex: 2 },
  ];
  const [own, atZero] = ['fitted', 'zero'].map(
    (randomEffects) => model.predictMatrix(path, { id: 'id', times: [150], randomEffects })[0],
  );
  const variance = model.result.parameters[0].estimate;
  expectClose(own, (1 - variance * Math.log(atZero)) ** (-1 / variance));
});

test('the spline model averages over a new cluster, and is on the log scale', () => {
  const model = splineFrailty.fit(kidney, shared);
  for (const type of ['survival', 'hazard']) {
    const at = (randomEffects) =>
      model.predictMatrix([{ id: 99, sex: 1 }], { type, times: [100], randomEffects });
    expect(at('fitted')).toEqual(at('population'));
  }
  const { statistics } = splineFrailty.fit(kidney, shared, {
    timeScale: 'log',
    classical: true,
  }).result;
  expect(model.result.statistics.logLik).toBe(statistics.logLik);
});
