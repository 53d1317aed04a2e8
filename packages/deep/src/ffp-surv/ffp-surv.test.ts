import { toRows } from '@surv/core';
import { gammaLogDensity } from '@surv/core/distributions';
import { integrate } from '@surv/core/quadrature';
import { createRandom } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { expectClose, expectRefusal, pluck, sample, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { expectGradient, normalColumns } from '../engine/gradients.fixture';
import { ffpSurv } from '../index';
import { LinearModel } from '../shared/linear-model';
import { LinearTerms } from '../shared/linear-terms';
import { panelObjective } from './fit';
import { groupTimes } from './intervals';
import { PanelLikelihood } from './likelihood';
import { Spell } from './spell';

const kidney = await sample('kidney');
const formula = 'Surv(time, status) ~ age + sex + (1 | id)';
const fit = (options = {}, data = kidney) =>
  ffpSurv.fit(data, formula, { intervalWidth: 60, ...options });

describe('a spell that ends in an event', () => {
  function update(B) {
    const law = { shape: 2.5, rate: 1.5 };
    return [
      Object.assign(new Spell(), { A: 0.7, B, fails: true }).forward(law),
      law.shape,
      law.rate,
    ];
  }

  it('has the likelihood, mean and variance that quadrature gives', () => {
    const joint = (u) =>
      1.5 * Math.exp(gammaLogDensity(1.5 * u, 2.5) - 0.7 * u) * -Math.expm1(-0.9 * u);
    const [mass, first, second] = [0, 1, 2].map((power) =>
      integrate((u) => u ** power * joint(u), 0, 40),
    );
    const [logLik, shape, rate] = update(0.9);
    expectClose(
      [logLik, shape / rate, shape / rate ** 2],
      [Math.log(mass), first / mass, second / mass - (first / mass) ** 2],
      1e-7,
    );
  });

  it('tends to the update of continuous time, and to that of a censoring', () => {
    for (const B of [1e-6, 1e-90, 1e-200])
      expectClose(update(B).slice(1), [3.5, 2.2 + B / 2], 1e-11);
    expectClose(update(1e30).slice(1), [2.5, 2.2]);
  });
});

describe('the panel likelihood', () => {
  const rows = sequence(30);
  const outcome = {
    time: Float64Array.from(rows, (row) => (row * row) % 7),
    status: rows.map((row) => Number(row % 5 > 0)),
  };
  const likelihood = new PanelLikelihood(
    groupTimes(outcome, rows, 1, () => undefined),
    { codes: rows.map((row) => row % 4), count: 4 },
  );
  const terms = new LinearTerms(
    { x: normalColumns(30, 2), names: ['a', 'b'] },
    rows,
    () => undefined,
  );
  const objective = (held) =>
    panelObjective(likelihood, new LinearModel(terms, {}, likelihood.arrange(rows)), held);
  const point = Float64Array.of(0.4, -0.6, -1, 0, 0.5);

  it('has its gradient, through the updated frailties', () => {
    for (const logVariance of [-6, 0, 2])
      expectGradient(objective(undefined), Float64Array.of(...point, logVariance));
    expectGradient(objective(undefined), Float64Array.of(0.4, -0.6, -1, -250, 0.5, 0), 1e-6);
    expectGradient(objective(0), point);
  });

  it('has its score in the variance at 0', () => {
    const [near, at] = [1e-7, 0].map((variance) => objective(variance)(point, point.slice()));
    expectClose(likelihood.scoreAtZero, (at - near) / 1e-7, 1e-4);
  });
});

describe('the linear form', () => {
  it("equals R's glm with the complementary log-log link, at a variance of 0", () => {
    const { result } = fit({ variance: 0 });
    expectClose(
      [...pluck(result.coefficients, 'estimate'), result.statistics.logLik],
      [0.00338801745, -0.599988106, -94.116252],
      1e-5,
    );
    expectClose(
      pluck(result.tables.baseline.slice(0, 2), 'hazard'),
      [1.65640125, 0.598260065],
      1e-5,
    );
    expect(result.tables.baseline.at(-1)).toEqual({
      time: 540,
      hazard: null,
      cumulativeHazard: null,
    });
    expect(warningCodes(result)).toEqual(['infinite-hazard']);
  });

  it('equals a separate fit in PyTorch, by automatic differentiation', () => {
    const { coefficients, parameters, statistics, tables } = fit({ classical: true }).result;
    const rows = [...coefficients, ...parameters];
    expectClose(pluck(rows, 'estimate'), [0.00535053212, -1.407309, 0.466240083], 1e-5);
    expectClose(pluck(rows, 'se'), [0.0127990953, 0.624778687, 0.301801047], 1e-5);
    expectClose([statistics.logLik, statistics.increments], [-91.8263955, 9], 1e-8);
    expectClose(
      [tables.randomEffects[1].shape, tables.randomEffects[1].rate],
      [3.09073325, 2.3355081],
      1e-5,
    );
  });

  it('forecasts the next spell from the posterior, and a new subject from the prior', () => {
    const model = fit();
    const { coefficients, parameters, tables } = model.result;
    const hazard =
      Math.exp(40 * coefficients[0].estimate + 2 * coefficients[1].estimate) *
      tables.baseline[1].cumulativeHazard;
    const survival = (id, randomEffects) =>
      model.predictMatrix([{ age: 40, sex: 2, id }], { times: [60, 119, 540], randomEffects });
    const curve = (shape, rate) => [...Array(2).fill((1 + hazard / rate) ** -shape), 0];
    expectClose(
      survival(2, 'fitted'),
      curve(tables.randomEffects[1].shape, tables.randomEffects[1].rate),
    );
    expectClose(
      survival(99, 'population'),
      curve(1 / parameters[0].estimate, 1 / parameters[0].estimate),
    );
  });

  it("depends on neither the unit of time nor the adjacency of a subject's rows", () => {
    const rows = toRows(kidney).map((row) => ({ ...row, time: Math.floor(row.time / 60) / 10 }));
    const dealt = [0, 1].flatMap((side) => rows.filter((_, row) => row % 2 === side));
    expectClose(fit({ intervalWidth: 0.1 }, dealt).result.statistics.logLik, -91.8263955, 1e-8);
  });
});

it('learns a curved effect with a network, and gives every subject a posterior', () => {
  const random = createRandom(1);
  const rows = Array.from({ length: 400 }, (_, id) => {
    const frailty = random.gamma(1);
    return Array.from({ length: 5 }, () => {
      const [x, z] = [random.normal(), random.integer(2)];
      const time =
        (4 * random.exponential()) / (frailty * Math.exp(1.5 * Math.cos(2 * x) + 0.5 * z));
      return { id, x, z, time: Math.floor(Math.min(time, 12)), status: Number(time < 12) };
    });
  }).flat();
  const [data, test] = [
    rows.filter((_, row) => row % 5 > 0),
    rows.filter((_, row) => row % 5 === 0),
  ];
  const [neural, linear] = [[16], []].map(
    (hidden) =>
      ffpSurv.fit(data, 'Surv(time, status) ~ net(x) + z + (1 | id)', {
        hidden,
        test,
        learningRate: 0.02,
      }).result,
  );
  expectClose([neural.parameters[0].estimate, neural.coefficients[0].estimate], [1, 0.5], 0.15);
  expect(neural.statistics.testConcordance).toBeGreaterThan(
    linear.statistics.testConcordance + 0.05,
  );
  expect(neural.statistics.testConcordance).toBeGreaterThan(
    neural.statistics.testConcordancePopulation + 0.05,
  );
  expect(pluck(neural.tables.randomEffects, 'multiplier')).not.toContain(1);
});

it('doubts fine intervals, and refuses one interval or no subjects', () => {
  expect(warningCodes(fit({ intervalWidth: 1 }).result)).toContain('fine-intervals');
  expectRefusal(() => fit({ intervalWidth: 1000 }), 'intervalWidth');
  expectRefusal(() => fit({ validation: 'status' }), 'validation', 'subject');
  expectRefusal(() => ffpSurv.fit(kidney, 'Surv(time, status) ~ age'), 'random');
  expectRefusal(
    () => ffpSurv.fit(kidney, 'Surv(0 * time, time, status) ~ age + (1 | id)'),
    'duration',
  );
});
