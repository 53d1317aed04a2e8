import { loadModel } from '@surv/core';
import { gaussHermite } from '@surv/core/quadrature';
import { createRandom } from '@surv/core/random';
import { expectClose, pluck, warningCodes } from '@surv/testing';
import { expect, test } from 'vitest';
import { frailty } from '../index';
import { Series } from './series';
import { SeriesIntegral } from './series-integral';

/** A subject's rows are not next to each other. */
function draw(subjects, size, sd, rho, seed = 3) {
  const random = createRandom(seed);
  const effects = Array.from({ length: subjects }, () => random.normal());
  return Array.from({ length: subjects * size }, (_, row) => {
    const [id, x] = [row % subjects, random.normal()];
    effects[id] = rho * effects[id] + Math.sqrt(1 - rho * rho) * random.normal();
    const time = random.exponential() / Math.exp(0.7 * x + sd * effects[id]);
    return { row, id, x, time: Math.min(time, 3), status: Number(time < 3) };
  });
}
const formula = 'Surv(time, status) ~ x + ar1(id)';
const pairs = draw(80, 2, 1, 0.5);
const estimates = ({ coefficients, parameters }) =>
  pluck([...coefficients, ...parameters], 'estimate');

test('series of two rows maximise the likelihood of a two-dimensional quadrature', () => {
  const { result } = frailty.fit(pairs, formula, { baseline: 'exponential' });
  expect(result.choices.criterion).toBe('marginal');
  const { nodes, weights } = gaussHermite(60);
  const mean = (of) => nodes.reduce((total, node, l) => total + weights[l] * of(node), 0);
  const overPair = ([intercept, slope, variance, rho], id, of = () => 1) => {
    const chance = ({ x, time, status }, effect) => {
      const linear = intercept + slope * x + effect;
      return Math.exp(status * linear - time * Math.exp(linear));
    };
    return mean((y) => {
      const first = Math.sqrt(variance / (1 - rho * rho)) * y;
      const next = mean((z) => chance(pairs[80 + id], rho * first + Math.sqrt(variance) * z));
      return of(first) * chance(pairs[id], first) * next;
    });
  };
  const deviance = (at) =>
    pairs.slice(0, 80).reduce((total, { id }) => total - 2 * Math.log(overPair(at, id)), 0);
  const top = estimates(result);
  expectClose(result.statistics.marginalDeviance, deviance(top), 1e-6);
  top.forEach((estimate, j) => {
    const [below, above] = [-1e-3, 1e-3].map((gap) => deviance(top.with(j, estimate + gap)));
    expectClose((above - below) / 2e-3, 0, 0.01);
  });
  const first = overPair(top, 0, (effect) => effect) / overPair(top, 0);
  expectClose(result.table('randomEffects').estimate[0], first, 1e-4);
});

const groups = { codes: Int32Array.of(0, 1, 0, 0, 1, 2, 0), count: 3 };
const events = Float64Array.of(1, 0, 1, 0, 1, 1, 1);
const linear = Float64Array.of(-1, 0.3, 0.5, -2, 0, 1, -0.4);

test.each([
  ['effects', -0.6],
  ['innovations', 0.5],
  ['effects', 0.998],
])('by the deviation of the %s, at %d, the derivatives match differences', (deviation, rho) => {
  const series = new Series(groups, deviation, rho);
  const point = Float64Array.of(...linear, ...series.start);
  const at = (own) => new SeriesIntegral(series, events, own.subarray(0, 7), own.subarray(7));
  const here = at(point);
  point.forEach((own, j) => {
    const [below, above] = [-1e-4, 1e-4].map((gap) => at(point.with(j, own + gap)));
    expectClose(here.score[j], (above.value - below.value) / 2e-4, 1e-5);
    const column = below.score.map((score, k) => (score - above.score[k]) / 2e-4);
    expectClose(here.times(point.map((_, k) => Number(k === j))), column, 1e-4);
  });
});

test('without correlation, the likelihood is that of an intercept for each row', () => {
  const options = { baseline: 'exponential', criterion: 'marginal' };
  const { result } = frailty.fit(pairs, 'Surv(time, status) ~ x + (1 | row)', options);
  const [intercept, slope, variance] = estimates(result);
  const column = (of) => Float64Array.from(pairs, of);
  const { value } = new SeriesIntegral(
    new Series({ codes: Int32Array.from(pairs, ({ id }) => id), count: 80 }, 'effects'),
    column(({ status }) => status),
    column(({ x, time }) => intercept + slope * x + Math.log(time)),
    Float64Array.of(0, Math.sqrt(variance)),
  );
  const logTimes = pairs.reduce((total, { time, status }) => total + status * Math.log(time), 0);
  expectClose(-2 * (value - logTimes), result.statistics.marginalDeviance, 1e-6);
});

test('the fit is repeated from its choices, saved, and shared without its effects', () => {
  const model = frailty.fit(pairs, formula);
  const { result } = model;
  expect(result.parameters[0].upper).toBeGreaterThan(result.parameters[0].estimate);
  expect(estimates(frailty.fit(pairs, formula, result.choices).result)).toEqual(estimates(result));
  const next = (own) => own.predictMatrix([{ id: 0, x: 0 }], { type: 'linear' });
  const last = result.tables.randomEffects.findLast(({ level }) => level === '0');
  const saved = loadModel(JSON.stringify(model), [frailty]);
  expectClose(next(saved), last.estimate * result.parameters[1].estimate);
  expectClose(next(model.share()), 0);
});

test('an effect that never changes puts the correlation on its bound, with open limits', () => {
  const { result } = frailty.fit(draw(30, 4, 1, 1, 1), formula);
  const [variance, correlation] = result.parameters;
  expect(warningCodes(result)).toContain('boundary-variance');
  expect(correlation).toMatchObject({ estimate: 0.999, se: null });
  expect(variance.lower).toBe(0);
  expect(variance.upper).toBeGreaterThan(0.05);
});

test.each([{ ties: 'grouped' }, { positive: true }, { variance: 1 }])(
  'with %o there is no exact likelihood',
  (options) => {
    expect(frailty.fit(pairs, formula, options).result.choices?.criterion).toBeUndefined();
    expect(() => frailty.fit(pairs, formula, { ...options, criterion: 'marginal' })).toThrow(
      'under ar1() needs',
    );
  },
);
