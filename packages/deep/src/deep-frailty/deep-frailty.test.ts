import { toRows } from '@surv/core';
import { sum } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { expectClose, expectRefusal, pluck, sample, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { deepCox, deepFrailty } from '../index';
import { frailtyDesign } from './design.fixture';

const [kidney, lung] = await Promise.all([sample('kidney'), sample('lung')]);
const formula = 'Surv(time, status) ~ net(age + sex) + (1 | id)';

describe('with no hidden layer', () => {
  const model = deepFrailty.fit(kidney, formula, { hidden: [] });
  const { coefficients, parameters, statistics, tables } = model.result;

  it("equals R's coxph with a gamma frailty and Breslow's ties", () => {
    expectClose(pluck(coefficients, 'estimate'), [0.00546351009, -1.55639221], 1e-5);
    expectClose(parameters[0].estimate, 0.397313362, 1e-5);
    expectClose(statistics.logLik, -182.053359, 1e-8);
    expectClose(
      [0, 6].map((level) => tables.randomEffects[level].estimate),
      [0.361725881, 0.460536826],
      1e-5,
    );
    expectClose(
      pluck(tables.randomEffects, 'multiplier').reduce((a, b) => a + b),
      38,
    );
  });

  it('predicts for a known cluster, and for the population', () => {
    const first = (randomEffects) =>
      model.predict(kidney, { type: 'survival', times: [30], randomEffects }).tables.predictions[0]
        .estimate;
    expectClose([first('fitted'), first('population')], [0.156725352, 0.352764428], 1e-5);
  });

  it("takes the variance's error from the curvature of its profile", () => {
    const { estimate, se } = parameters[0];
    const at = (shift) =>
      deepFrailty.fit(kidney, formula, { hidden: [], variance: estimate + shift }).result.statistics
        .logLik;
    expectClose(se, 1e-3 / Math.sqrt(2 * at(0) - at(1e-3) - at(-1e-3)), 1e-4);
  });

  it('is deep-cox at a variance of 0', () => {
    const { result } = deepFrailty.fit(lung, 'Surv(time, status) ~ age + sex + (1 | inst)');
    expectClose(pluck(result.coefficients, 'estimate'), [0.0170000451, -0.510996587], 1e-7);
    expect(result.parameters[0].estimate).toBe(0);
    expect(warningCodes(result)).toEqual(['boundary-variance']);
  });

  it('gives the log odds of discordant pairs, with risk sets inside clusters', () => {
    const pairs = Array.from({ length: 30 }, (_, id) =>
      [0, 1].map((x) => ({ id, x, status: 1, time: id + (id < 20 ? 2 - x : 1 + x) })),
    );
    const { result } = deepFrailty.fit(pairs.flat(), 'Surv(time, status) ~ x + (1 | id)', {
      riskSets: 'cluster',
    });
    expectClose(
      [result.coefficients[0].estimate, result.coefficients[0].se],
      [Math.LN2, Math.sqrt(1 / 20 + 1 / 10)],
      1e-7,
    );
  });
});

describe('with a network', () => {
  const { data, test } = frailtyDesign(400, 1);
  const plain = 'Surv(time, status) ~ net(x1 + x2) + treated';
  const fit = (options) =>
    deepFrailty.fit(data, `${plain} + (1 | id)`, { validation: 'valid', test, ...options }).result;
  const rivals = [
    fit({ hidden: [] }),
    deepCox.fit(data, plain, { validation: 'valid', test }).result,
  ];

  it.each([
    {},
    { batchSize: 200, patience: 10 },
    { batchSize: 200, patience: 10, riskSets: 'cluster' },
  ])('recovers the variance and beats the simpler models, with %j', (options) => {
    const { parameters, statistics } = fit(options);
    expectClose(parameters[0].estimate, 1, 0.2);
    for (const rival of rivals) {
      expect(statistics.testConcordance).toBeGreaterThan(rival.statistics.testConcordance + 0.03);
      expect(statistics.testIntegratedBrier).toBeLessThan(rival.statistics.testIntegratedBrier);
    }
    expect(statistics.testConcordanceWithin).toBeGreaterThan(0.65);
    expectClose(statistics.testConcordanceBetween, statistics.testConcordance, 0.001);
  });
});

it('refuses any random term but one intercept', () => {
  for (const right of ['net(age)', 'net(age) + (sex | id)', 'net(age) + (1 | id) + (1 | disease)'])
    expectRefusal(() => deepFrailty.fit(kidney, `Surv(time, status) ~ ${right}`), 'random');
});

describe('with heavy ties', () => {
  const months = { time: [], status: [], age: [], sex: [], id: [] };
  for (const { time, status, age, sex, id } of toRows(kidney))
    for (const [name, value] of Object.entries({
      time: 120 * Math.ceil(time / 120),
      status,
      age,
      sex,
      id,
    }))
      months[name].push(value);

  it("is deep-cox's grouped fit at a variance of 0", () => {
    const options = { hidden: [], ties: 'grouped' };
    const own = deepFrailty.fit(months, formula, { ...options, variance: 0 }).result;
    const plain = deepCox.fit(months, 'Surv(time, status) ~ age + sex', options).result;
    expectClose(pluck(own.coefficients, 'estimate'), pluck(plain.coefficients, 'estimate'), 1e-6);
    expectClose(own.statistics.logLik, plain.statistics.logLik, 1e-8);
  });

  it('takes the times as grouped, and refuses where it cannot', () => {
    const fit = (options) => deepFrailty.fit(months, formula, { hidden: [], ...options }).result;
    expect(fit({}).choices).toEqual({ ties: 'grouped' });
    expectRefusal(() => fit({ riskSets: 'cluster' }), 'ties as heavy as these');
    expect(fit({ riskSets: 'cluster', ties: 'breslow' }).converged).toBe(true);
  });

  it('maximises the exact likelihood, which for pairs has a closed form', () => {
    const random = createRandom(3);
    const pairs = Array.from({ length: 150 }, (_, id) => {
      const frailty = 0.5 * random.gamma(2);
      return [random.normal(), random.normal()].map((x) => {
        const time = Math.ceil(random.exponential() / (frailty * Math.exp(0.7 * x)));
        return { id, x, time: Math.min(time, 3), status: Number(time <= 3) };
      });
    });
    const { result } = deepFrailty.fit(pairs.flat(), 'Surv(time, status) ~ x + (1 | id)', {
      hidden: [],
    });
    // The joint survival is (1 + variance (H1 + H2))^(-1 / variance), and an event is a difference of two.
    const logLik = ([slope, variance, ...cumulative]) => {
      const ends = ({ x, time, status }) =>
        (status ? [time - 1, time] : [time]).map(
          (end) => [0, ...cumulative][end] * Math.exp(slope * x),
        );
      const chances = pairs.map(([first, second]) =>
        ends(first).flatMap((a, i) =>
          ends(second).map((b, j) => (-1) ** (i + j) * (1 + variance * (a + b)) ** (-1 / variance)),
        ),
      );
      return sum(chances.map((terms) => Math.log(sum(terms))));
    };
    const point = [
      ...pluck([...result.coefficients, ...result.parameters], 'estimate'),
      ...pluck(result.tables.baseline, 'cumulativeHazard'),
    ];
    expectClose(result.statistics.logLik, logLik(point), 1e-8);
    for (const j of point.keys())
      expectClose(
        logLik(point.with(j, point[j] + 1e-3)),
        logLik(point.with(j, point[j] - 1e-3)),
        1e-8,
      );
  });
});
