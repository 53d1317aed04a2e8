import { toRows } from '@surv/core';
import { mean, sum } from '@surv/core/linalg';
import { createRandom, drawPoisson } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import {
  expectClose,
  expectRefusal,
  numericGradient,
  pluck,
  sample,
  warningCodes,
} from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { expectGradient, normalColumns } from '../engine/gradients.fixture';
import { deepPoissonGamma } from '../index';
import { LinearModel } from '../shared/linear-model';
import { LinearTerms } from '../shared/linear-terms';
import { countInformation, countObjective } from './linear';
import { PoissonLikelihood } from './poisson';
import { CountSweeps } from './sweeps';

const [epilepsy, test] = await Promise.all([sample('epil-train'), sample('epil-test')]);
const plain = 'y ~ net(trt + lbase + age + period)';
const formula = `${plain} + (1 | subject)`;

/** Only x1 and x2 matter in the network, and z has the coefficient 0.3. */
function clusteredCounts(clusters: number, variance: number) {
  const random = createRandom(1);
  const rows = Array.from({ length: clusters }, (_, id) => {
    const effect = variance > 0 ? variance * random.gamma(1 / variance) : 1;
    return Array.from({ length: 10 }, () => {
      const [x1, x2, x3, x4, z] = Array.from({ length: 5 }, () => random.normal());
      const truth = Math.exp(Math.cos(1.5 * x1) + 1 / (1 + x2 ** 2) + 0.3 * z);
      return {
        id,
        x1,
        x2,
        x3,
        x4,
        z,
        site: 'abc'[random.integer(3)],
        y: drawPoisson(effect * truth, random),
      };
    });
  }).flat();
  return {
    data: rows.filter((_, row) => row % 10 < 8),
    test: rows.filter((_, row) => row % 10 >= 8),
  };
}

it.each([
  ['a free variance', undefined, [0.2, -0.3, -0.5]],
  ['a held variance', 0.7, [0.2, -0.3]],
  ['fixed effects', Infinity, [0.2, -0.3]],
])('has the gradient and the information of its likelihood, with %s', (_, held, values) => {
  const rows = sequence(24);
  const likelihood = new PoissonLikelihood({
    outcome: { y: Float64Array.from(rows, (row) => (row % 4 > 0 ? (row * row) % 7 : 0)) },
  });
  const sweeps = new CountSweeps(
    likelihood,
    { name: 'id', groups: { codes: rows.map((row) => row % 4), count: 4 } },
    rows,
    held,
  );
  const linear = new LinearModel(
    new LinearTerms({ x: normalColumns(24, 2), names: ['a', 'b'] }, rows, () => undefined),
    {},
    rows,
  );
  const objective = countObjective(linear, sweeps);
  const point = Float64Array.from(values);
  expectGradient(objective, point);
  const slope = (j) => (at) => {
    const gradient = point.slice();
    objective(at, gradient);
    return gradient[j];
  };
  const expected = values.map((_, j) => numericGradient(slope(j), point));
  objective(point, point.slice());
  expectClose(countInformation(linear.x, sweeps, held === undefined), expected, 1e-7);
});

describe('with no hidden layer', () => {
  const fit = (text, options = {}, data = epilepsy) =>
    deepPoissonGamma.fit(data, text, { hidden: [], ...options });

  it("equals R's glm without a random term", () => {
    const { coefficients, statistics } = fit(plain, { test }).result;
    expectClose(
      pluck(coefficients, 'estimate'),
      [1.17211762, 0.00639254154, 1.23483784, 0.0217005576, -0.0296290874],
      1e-7,
    );
    expectClose(
      pluck(coefficients, 'se'),
      [0.157640347, 0.0542059955, 0.0369027888, 0.00435726968, 0.0314312668],
      1e-6,
    );
    expectClose([statistics.logLik, statistics.testRmspe], [-689.337683, 1.52007002], 1e-7);
  });

  it("equals R's glm.nb with one row a cluster", () => {
    const { coefficients, parameters, statistics } = fit(
      'y ~ trt + lbase + lage + (1 | subject)',
      {},
      test,
    ).result;
    expectClose(
      pluck([...coefficients, ...parameters], 'estimate'),
      [1.79542398, -0.307791749, 1.06767468, 0.275049969, 0.177200438],
      1e-6,
    );
    expectClose(statistics.logLik, -150.149769, 1e-8);
  });

  it("equals the marginal likelihood's maximum by R's nlminb", () => {
    const model = fit(formula, { test });
    const { coefficients, parameters, statistics } = model.result;
    expectClose(
      [coefficients[0].estimate, coefficients[0].se, parameters[0].estimate, parameters[0].se],
      [1.65040631, 0.41248674, 0.306646437, 0.0664167544],
      1e-5,
    );
    expectClose(
      [statistics.logLik, statistics.momentVariance, statistics.testLogLik],
      [-524.476231, 0.359571977, -2.49608357],
      1e-5,
    );
    const first = (randomEffects) =>
      model.predict(test, { randomEffects }).tables.predictions[0].estimate;
    expectClose([first('fitted'), first('population')], [3.34125575, 3.0080972], 1e-5);
  });

  it('equals a factor of the clusters under fixed effects', () => {
    const rows = toRows(epilepsy).filter(({ subject }) => subject <= 12);
    const [fixed, factor] = [
      fit('y ~ period + (1 | subject)', { effects: 'fixed' }, rows),
      fit('y ~ period + factor(subject)', {}, rows),
    ];
    const [ours, theirs] = [fixed, factor].map((model) => {
      const { estimate, se } = model.result.coefficients.find(({ term }) => term === 'period');
      return [estimate, se, model.result.statistics.logLik, model.predictMatrix(rows)];
    });
    expectClose(ours, theirs, 1e-7);
    expectClose(mean(fixed.table('randomEffects').multiplier), 1);
    expect(warningCodes(fit(formula, { effects: 'fixed' }).result)).toEqual([
      'empty-cluster',
      'aliased',
    ]);
  });

  it('finds a variance of 0 in counts that vary less than Poisson ones', () => {
    const { result } = fit('y ~ (1 | id)', {}, { y: [3, 4, 3, 4, 4, 3], id: [1, 1, 2, 2, 3, 3] });
    expect(result.parameters[0].estimate).toBe(0);
    expectClose(result.coefficients[0].estimate, Math.log(3.5));
    expect(warningCodes(result)).toEqual(['boundary-variance']);
  });
});

describe('with a network', () => {
  const { data, test: later } = clusteredCounts(400, 0.5);
  const text = 'y ~ net(x1 + x2 + x3 + x4 + site) + z + (1 | id)';
  const settings = { learningRate: 0.005, test: later };

  it('recovers the variance and a linear effect, and beats the linear model', () => {
    const model = deepPoissonGamma.fit(data, text, { ...settings, validation: 0, epochs: 60 });
    const { parameters, coefficients, statistics } = model.result;
    expectClose([parameters[0].estimate, statistics.momentVariance], [0.5, 0.5], 0.07);
    expectClose(coefficients[0].estimate, 0.3, 0.03);
    expect(statistics.testRmspe).toBeLessThan(
      deepPoissonGamma.fit(data, text, { hidden: [], test: later }).result.statistics.testRmspe -
        0.2,
    );
    // The intercept is a weight, and so has 32 bits.
    expectClose(mean(model.table('randomEffects').multiplier), 1, 1e-6);
    expectClose(sum(model.predictMatrix(data)), sum(pluck(data, 'y')), 1e-6);
  });

  it('finds next to no variance where there is none', () => {
    const { result } = deepPoissonGamma.fit(clusteredCounts(400, 0).data, text, {
      learningRate: 0.005,
    });
    expect(result.parameters[0].estimate).toBeLessThan(0.01);
  });

  it('selects the inputs that matter, by attention and by permutation', () => {
    const model = deepPoissonGamma.fit(data, text, {
      ...settings,
      attentionHeads: 3,
      importance: true,
    });
    const { term, attention, permutation } = model.table('importance');
    expect(term).toEqual(['x1', 'x2', 'x3', 'x4', 'site']);
    expectClose(sum(attention), 1);
    for (const measure of [attention, permutation])
      expect(Math.min(...measure.slice(0, 2))).toBeGreaterThan(5 * Math.max(...measure.slice(2)));
    expect(attention).toContain(0);
  });
});

it('refuses what is not a count, and settings that cannot apply', () => {
  const fit =
    (text, options = {}) =>
    () =>
      deepPoissonGamma.fit(epilepsy, text, options);
  expectRefusal(fit('lbase ~ net(age)'), 'count', 'lbase', 'row 1');
  expectRefusal(fit('Surv(y, period > 1) ~ net(age)'), 'count');
  expectRefusal(fit('I(0 * y) ~ net(age)'), 'is 0');
  expectRefusal(
    fit(plain, { test: toRows(test).map((row) => ({ ...row, y: -1 })) }),
    'count',
    'test',
  );
  expectRefusal(fit('y ~ net(age) + (period | subject)'), 'random');
  expectRefusal(fit(formula, { hidden: [], attentionHeads: 2 }), 'attentionHeads');
  expectRefusal(fit(plain, { effects: 'fixed' }), 'effects');
});
