import { toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { expectClose, expectRefusal, pluck, sample, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { aft, gevAft } from '../index';

const [half, frechet, diabetic, lung] = await Promise.all(
  ['sim-gev-half', 'sim-gev-frechet', 'diabetic', 'lung'].map(sample),
);
const formula = 'Surv(time, status) ~ x1 + x2 + (1 | id)';
const eyes = 'Surv(time, status) ~ trt + risk + (1 | id)';
const exact = { criterion: 'ml', approximation: 'quadrature' };
const all = ({ result }, field) => pluck([...result.coefficients, ...result.parameters], field);
const model = gevAft.fit(half, formula, { classical: true });

/** The design of Han (2022, section 5.3). A `limit` of 0.09 censors about 90%. */
function simulated(seed, { clusters, variance = 2, limit, shape = -0.7 }) {
  const random = createRandom(seed);
  return Array.from({ length: clusters }, (_, id) => {
    const effect = Math.sqrt(variance) * random.normal();
    return Array.from({ length: 15 }, () => {
      const [x1, x2, end] = [random.normal(), random.integer(2), limit * random.uniform()];
      const error = (1.2 * (random.exponential() ** -shape - 1)) / shape;
      const time = Math.exp(0.5 + 1.5 * x1 - 1.5 * x2 + effect + error);
      return { id, x1, x2, time: Math.min(time, end), status: Number(time <= end) };
    });
  }).flat();
}

// From a separate implementation in Python, whose densities agree with scipy's genextreme.
describe('reference values', () => {
  it('REML, with a negative shape', () => {
    expectClose(
      all(model, 'estimate'),
      [0.5312576, 1.538047, -1.516327, 1.196766, -0.6810636, 1.975177],
      1e-4,
    );
    expectClose(all(model, 'se'), [0.15275, 0.036608, 0.06761, 0.032569, 0.027832, 0.31171], 1e-4);
    const { statistics, tables } = model.result;
    expectClose(
      ['marginalAic', 'conditionalAic', 'restrictedDeviance', 'effectiveDf'].map(
        (name) => statistics[name],
      ),
      [3077.7481, 2845.9466, 3078.3458, 96.446873],
      1e-5,
    );
    expectClose(
      [tables.randomEffects[1].estimate, tables.randomEffects[1].se],
      [1.561564, 0.36509],
      1e-4,
    );
  });

  it('quadrature, with a positive shape', () => {
    const fit = gevAft.fit(frechet, formula, exact);
    expectClose(
      all(fit, 'estimate'),
      [0.5939043, 1.580297, -1.332104, 0.8682849, 0.1547972, 0.3818125],
      1e-4,
    );
    expectClose(all(fit, 'se'), [0.09255, 0.043314, 0.079101, 0.039146, 0.057922, 0.078288], 1e-4);
  });

  it('pairs, where the three criteria differ', () => {
    const fits = [{}, { criterion: 'ml' }, exact].map(
      (options) => gevAft.fit(diabetic, eyes, options).result,
    );
    expectClose(
      fits.map(({ parameters }) => parameters[1].estimate),
      [-0.7148, -0.94, -0.3574],
      0.005,
    );
    expectClose(
      fits.map(({ statistics }) => statistics.marginalDeviance),
      [867.464, 855.7, 878.347],
      1e-4,
    );
  });

  it('no random term', () => {
    const fit = gevAft.fit(lung, 'Surv(time, status) ~ age + sex');
    expectClose(
      all(fit, 'estimate'),
      [5.623799, -0.01190176, 0.3748628, 1.056573, -0.5468549],
      1e-4,
    );
    expect(warningCodes(fit.result)).toEqual(['irregular-shape']);
  });
});

it('at shape 0 is the Weibull model of 1/time', () => {
  const fit = gevAft.fit(lung, 'Surv(time, status) ~ age + sex', { shape: 0 });
  const mirror = aft.fit(lung, 'Surv(1 / time, status, type = "left") ~ age + sex').result;
  expectClose(
    all(fit, 'estimate').slice(0, 3),
    mirror.coefficients.map(({ estimate }) => -estimate),
    1e-4,
  );
  expectClose(all(fit, 'se').slice(0, 3), pluck(mirror.coefficients, 'se'), 1e-4);
  expect(fit.result.parameters[1]).toEqual({ term: 'shape', estimate: 0 });
});

it('follows a power of the times, the unit of a column and an offset', () => {
  const fit = gevAft.fit(
    half,
    'Surv(time^0.01, status) ~ I(x1 * 1000) + x2 + offset(x2) + (1 | id)',
  );
  const [intercept, first, second, scale, shape, variance] = all(fit, 'estimate');
  expectClose(
    [100 * intercept, 1e5 * first, 100 * (second + 1), 100 * scale, shape, 1e4 * variance],
    all(model, 'estimate'),
    1e-4,
  );
});

it('recovers the truth with 90% censored', () => {
  const fit = gevAft.fit(simulated(1, { clusters: 400, limit: 0.09 }), formula);
  expect(fit.result.events / fit.result.n).toBeLessThan(0.12);
  const errors = all(fit, 'se');
  const distances = [0.5, 1.5, -1.5, 1.2, -0.7, 2].map(
    (truth, j) => (all(fit, 'estimate')[j] - truth) / errors[j],
  );
  expect(Math.max(...distances.map(Math.abs))).toBeLessThan(3);
});

describe('doubts', () => {
  it.each([{}, { criterion: 'ml' }, exact])('finds a variance of exactly 0 under %j', (options) => {
    const rows = toRows(lung).slice(0, 100);
    const data = [0, 1, 2].flatMap((id) => rows.map((row) => ({ ...row, id })));
    const fit = gevAft.fit(data, 'Surv(time, status) ~ sex + (1 | id)', options);
    expect(fit.result.parameters[2]).toEqual({
      term: 'id/variance',
      estimate: 0,
      lower: 0,
      upper: expect.any(Number),
    });
    expect([...warningCodes(fit.result).slice(0, 2), fit.result.converged]).toEqual([
      'few-clusters',
      'boundary-variance',
      true,
    ]);
    if (options.criterion)
      expectClose(
        all(fit, 'estimate').slice(0, 4),
        all(gevAft.fit(data, 'Surv(time, status) ~ sex'), 'estimate'),
      );
  });

  it('tells of a shape at its limit', () => {
    const data = simulated(2, { clusters: 10, variance: 0, limit: 1e6, shape: -1.5 });
    const { result } = gevAft.fit(data, 'Surv(time, status) ~ x1 + x2');
    expect(warningCodes(result)).toContain('boundary-shape');
    expect(result.parameters[1].se).toBeUndefined();
  });

  it('tells of a level without events', () => {
    const data = toRows(diabetic).map((row) => ({ ...row, status: row.trt ? 0 : row.status }));
    const { result } = gevAft.fit(data, eyes, { criterion: 'ml', shape: -0.2 });
    expect([warningCodes(result)[0], result.converged]).toEqual(['monotone-likelihood', false]);
    expectRefusal(() => gevAft.fit(data, eyes), 'trt', 'infinite');
  });
});

describe('predictions', () => {
  const rows = [{ x1: 0.3, x2: 1, id: 2 }];
  const predicted = (options, field = 'estimate', data = rows) =>
    pluck(model.predict(data, options).tables.predictions, field);

  it('has the survival of the formula, which is 0 past the end of the support', () => {
    const [scale, shape] = pluck(model.result.parameters, 'estimate');
    const [mean] = predicted({ type: 'linear' });
    const survival = 1 - Math.exp(-((1 + (shape * (Math.log(2) - mean)) / scale) ** (-1 / shape)));
    expectClose(predicted({ times: [0, 2, 1.001 * Math.exp(mean - scale / shape)] }), [
      1,
      survival,
      0,
    ]);
  });

  it('averages over the population', () => {
    const deviation = Math.sqrt(model.result.parameters[2].estimate);
    const grid = Array.from({ length: 801 }, (_, k) => (k - 400) / 50);
    const given = predicted(
      { times: 3, randomEffects: 'zero' },
      'estimate',
      grid.map((z) => ({ x1: 0.3 + (deviation * z) / all(model, 'estimate')[1], x2: 1 })),
    );
    const mean =
      given.reduce((total, value, k) => total + value * Math.exp(-(grid[k] ** 2) / 2), 0) /
      (50 * Math.sqrt(2 * Math.PI));
    expectClose(predicted({ times: 3, randomEffects: 'population' }), mean, 1e-5);
    expectClose(
      predicted({ type: 'quantile', probs: 1 - mean, randomEffects: 'population' }),
      3,
      1e-3,
    );
  });

  it.each(['fitted', 'population'])(
    'has a %s hazard that is the slope of the cumulative one',
    (randomEffects) => {
      const [before, after] = predicted({
        type: 'cumulativeHazard',
        times: [0.999, 1.001],
        randomEffects,
      });
      expectClose(
        predicted({ type: 'hazard', times: 1, randomEffects }),
        (after - before) / 0.002,
        1e-5,
      );
    },
  );

  it('allows for the error of a fitted effect', () => {
    // At the 36.8% point the shape and scale drop out.
    const [se] = predicted({ type: 'linear' }, 'se');
    const point = { type: 'quantile', probs: Math.exp(-1) };
    expectClose(predicted(point, 'se')[0] / predicted(point)[0], se, 1e-8);
    const { coefficients, tables } = model.result;
    const [ofSum] = predicted({ type: 'linear' }, 'se', [{ x1: 0, x2: 0, id: 2 }]);
    expect(ofSum).toBeLessThan(tables.randomEffects[1].se);
    expect(ofSum).toBeGreaterThan(tables.randomEffects[1].se - coefficients[0].se);
    expectClose(predicted({ type: 'linear', versus: { x2: 0 } }, 'se'), coefficients[2].se);
  });
});

it.each([
  ['Surv(time - time, status) ~ x1', {}, ['time', 'row 1', 'positive']],
  [formula, { shape: -1 }, ['shape']],
  [formula, { approximation: 'quadrature' }, ['quadrature', 'ml']],
  ['Surv(time, status) ~ (x1 | id)', {}, ['random']],
  ['Surv(time, status) ~ (1 | id) + (1 | x2)', {}, ['random']],
  ['Surv(time, status) ~ x1 + strata(x2)', {}, ['strata']],
  ['Surv(time / 2, time, status) ~ x1', {}, ['start']],
  ['Surv(time, status) ~ x1 - 1', {}, ['intercept']],
])('refuses %s with %j', (text, options, words) => {
  expectRefusal(() => gevAft.fit(half, text, options), ...words);
});
