import { toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { fineGray } from '@surv/regression';
import {
  expectClose,
  expectRefusal,
  numericGradient,
  pluck,
  sample,
  testContract,
} from '@surv/testing';
import { describe, expect, test } from 'vitest';
import { denseCriteria, indicators } from '../engine/dense.fixture';
import { competingFrailty, frailty } from '../index';

const all = toRows(await sample('sim-competing-frailty'));
const data = all.filter(({ id }) => id <= 40);
const formula = 'Surv(time, status) ~ x1 + x2 + (1 | id)';
const fit = (options, rows = data) =>
  competingFrailty.fit(rows, formula, { ...options, classical: true });
const estimates = (rows) => pluck(rows, 'estimate');

testContract(competingFrailty, { data, formula, options: { covarianceStructure: 'unstructured' } });
testContract(
  competingFrailty,
  { data, formula, options: { hazard: 'subdistribution', cause: 2 } },
  'subdistribution',
);

test('independent effects give the separate fits, and their predictions', () => {
  const model = fit({ covarianceStructure: 'independent' });
  const separate = [1, 2].map((cause) =>
    frailty.fit(data, formula, { cause, meanOrder: 0, classical: true }),
  );
  for (const part of ['coefficients', 'parameters'])
    for (const field of ['estimate', 'se'])
      expectClose(
        pluck(model.result[part], field),
        separate.map(({ result }) => pluck(result[part], field)),
        1e-5,
      );
  const asked = { type: 'survival', times: [0.4], randomEffects: 'population' };
  const [both, first, second] = [model, ...separate].map(
    (own) => own.predictMatrix([{ x1: 0.5, x2: 1 }], asked)[0],
  );
  expectClose(both, first * second, 1e-4);
});

test('with two causes the exchangeable structure is the unstructured one, and both find the negative sign', () => {
  const [one, other, shared] = ['exchangeable', 'unstructured', 'shared'].map(
    (covarianceStructure) => fit({ covarianceStructure }, all).result.parameters,
  );
  expectClose(estimates(one), estimates(other), 1e-5);
  expect([other[2].estimate < -0.2, shared[1].estimate < -0.2]).toEqual([true, true]);
});

describe('three causes, against dense matrices', () => {
  const rows = all
    .filter(({ id }) => id <= 12)
    .map((row, index) => ({ ...row, status: row.status === 1 && index % 2 ? 3 : row.status }));
  const stacked = [1, 2, 3].flatMap((stratum) =>
    rows.map((row) => ({ ...row, stratum, status: Number(row.status === stratum) })),
  );
  const criteria = denseCriteria(
    stacked,
    indicators(pluck(stacked, 'stratum'), pluck(stacked, 'x1')),
  );
  const matrix = (size, cell) =>
    Array.from({ length: size }, (_, j) =>
      Float64Array.from({ length: size }, (_, i) => cell(i, j)),
    );
  const models = {
    shared: ([variance, ...loadings]) => ({
      z: indicators(
        pluck(stacked, 'id'),
        stacked.map(({ stratum }) => [1, ...loadings][stratum - 1]),
      ),
      sigma: matrix(12, (i, j) => (i === j ? variance : 0)),
      adjustment: Math.log(variance),
    }),
    exchangeable: ([a, b, c, rho]) => ({
      z: indicators(stacked.map(({ id, stratum }) => 3 * id + stratum)),
      sigma: matrix(36, (i, j) =>
        Math.floor(i / 3) === Math.floor(j / 3)
          ? (i === j ? 1 : rho) * Math.sqrt([a, b, c][i % 3] * [a, b, c][j % 3])
          : 0,
      ),
      adjustment: Math.log(a * b * c * (1 - rho) ** 2 * (1 + 2 * rho)),
    }),
  };

  test.each(Object.keys(models))('the %s estimate solves its equations', (covarianceStructure) => {
    const { result } = competingFrailty.fit(rows, 'Surv(time, status) ~ x1 + (1 | id)', {
      covarianceStructure,
      positive: true,
    });
    const at = (theta) => {
      const { z, sigma, adjustment } = models[covarianceStructure](Array.from(theta));
      return {
        restricted: criteria(estimates(result.coefficients), z, sigma).restricted,
        adjustment,
      };
    };
    const theta = estimates(result.parameters);
    expectClose(-2 * at(theta).restricted, result.statistics.restrictedDeviance);
    expectClose(
      numericGradient((near) => Object.values(at(near)).reduce((a, b) => a + b), theta),
      theta.map(() => 0),
      1e-4,
    );
  });
});

test("without a frailty, the subdistribution model is Fine and Gray's", () => {
  const [ours, plain] = [
    fit({ hazard: 'subdistribution', cause: 2, variance: 0 }),
    fineGray.fit(data, 'Surv(time, status) ~ x1 + x2', { cause: 2 }),
  ];
  const asked = { type: 'cumulativeIncidence', times: [0.3, 0.9] };
  expectClose(
    [estimates(ours.result.coefficients), ours.predictMatrix(data, asked)],
    [estimates(plain.result.coefficients), plain.predictMatrix(data, asked)],
    1e-6,
  );
  expectRefusal(() => ours.predict(data, { type: 'survival', times: [1] }), 'subdistribution');
});

test.each([{ hazard: 'subdistribution' }, { covarianceStructure: 'shared' }])(
  'both routes agree: %j',
  (options) => {
    const [exact, compressed] = ['exact', 'compressed'].map(
      (route) => fit({ ...options, route }, all).result,
    );
    expectClose(estimates(compressed.parameters), estimates(exact.parameters), 1e-4);
  },
);

test('population incidences are the shares of simulated rows', () => {
  const model = fit({ covarianceStructure: 'unstructured' });
  const rows = Array.from({ length: 20_000 }, (_, id) => ({ id, x1: 0, x2: 1 }));
  const drawn = toRows(model.simulate(rows, { censor: 0.5 }));
  const shares = [1, 2].map(
    (cause) => drawn.filter(({ status }) => status === cause).length / rows.length,
  );
  expectClose(
    shares,
    model.predictMatrix([rows[0]], {
      type: 'cumulativeIncidence',
      times: [0.5],
      randomEffects: 'population',
    }),
    0.011,
  );
});

describe('unknown causes', () => {
  const random = createRandom(4);
  const hidden = data.map((row) => ({
    ...row,
    status: row.status > 0 && random.uniform() < 0.4 ? null : row.status,
  }));
  const [complete, imputed] = [fit({}), fit({ missingCause: 'impute', imputations: 30 }, hidden)];

  test('are kept, and widen the errors without moving the estimates far', () => {
    expect([
      imputed.result.n,
      imputed.result.events,
      fit({}, hidden).result.n < data.length,
    ]).toEqual([data.length, complete.result.events, true]);
    const widening = imputed.result.coefficients.map(({ estimate, se }, j) => {
      expect(Math.abs(estimate - complete.result.coefficients[j].estimate)).toBeLessThan(2 * se);
      return se / complete.result.coefficients[j].se;
    });
    expect(Math.max(...widening)).toBeGreaterThan(1.1);
  });

  test('leave the chance of any failure much as it was', () => {
    const survival = (model) =>
      model.predictMatrix([{ x1: 0, x2: 0 }], {
        type: 'survival',
        times: [0.1, 0.5],
        randomEffects: 'zero',
      });
    expectClose(survival(imputed), survival(complete), 0.02);
  });
});

test.each([
  [{ hazard: 'subdistribution', missingCause: 'impute' }, 'missingCause'],
  [{ hazard: 'subdistribution', cause: 3 }, 'cause'],
  [{ cause: 1 }, 'cause'],
  [{ covarianceStructure: 'unstructured', dispersionOrder: 2 }, 'dispersionOrder'],
  [{ covarianceStructure: 'exchangeable', jeffreys: true }, 'jeffreys'],
])('%j is refused', (options, word) => {
  expectRefusal(() => fit(options), word);
});
