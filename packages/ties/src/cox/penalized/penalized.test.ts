import { createRandom } from '@surv/core/random';
import {
  awkwardRows,
  expectClose,
  expectRefusal,
  pluck,
  repeated,
  sample,
  warningCodes,
} from '@surv/testing';
import { expect, it } from 'vitest';
import { cox } from '../../index';
import { column } from '../cox.fixture';

const veteran = await sample('veteran');
const random = createRandom(4);
const noise = Array.from({ length: 90 }, (_, j) => `n${j}`);
const rows = awkwardRows(50).map((row) => ({
  ...row,
  ...Object.fromEntries(noise.map((name) => [name, 3 * random.normal()])),
}));
const total = (values) => values.reduce((a, b) => a + b, 0);

it('agrees with glmnet 4.1', () => {
  const options = { penalty: 'elastic-net', lambda: 0.05, ties: 'breslow' };
  const model = cox.fit(
    veteran,
    'Surv(time, status) ~ trt + karno + diagtime + age + prior',
    options,
  );
  expectClose(
    column(model, 'estimate'),
    [0.10210987789, -0.030703027467, 0, 0, -0.00034813750338],
    1e-6,
  );
  expect(model.result.coefficients[2]).toMatchObject({ estimate: 0, se: null, p: null });
  expect(model.result.statistics.df).toBe(3);
});

it.each([
  ['lasso', 1],
  ['elastic-net', 0.5],
  ['ridge', 0],
])('meets the optimality conditions of a %s with more columns than rows', (penalty, alpha) => {
  const [names, lambda] = [['x', 'z', ...noise], 0.02];
  const formula = `Surv(start, time, status) ~ ${names.join(' + ')} + strata(site) + offset(shift)`;
  const model = cox.fit(rows, formula, { penalty, lambda, weights: 'weight', residuals: true });
  // The martingale residuals of a plain fit with that linear predictor give the score.
  const fixed = rows.map((row, index) => ({
    ...row,
    linear: model.table('residuals').linear[index],
  }));
  const plain = cox.fit(fixed, 'Surv(start, time, status) ~ strata(site) + offset(linear)', {
    weights: 'weight',
    residuals: true,
  });
  expectClose(
    [model.result.statistics.logLik, model.predictMatrix(rows, { times: 4 })],
    [plain.result.statistics.logLik, plain.predictMatrix(fixed, { times: 4 })],
  );
  const { martingale } = plain.table('residuals');
  const mean = (value) =>
    total(rows.map((row, index) => row.weight * value(row, index))) / total(pluck(rows, 'weight'));
  column(model, 'estimate').forEach((estimate, j) => {
    const center = mean((row) => row[names[j]]);
    const sd = Math.sqrt(mean((row) => (row[names[j]] - center) ** 2));
    const slope = mean((row, index) => martingale[index] * row[names[j]]) / sd;
    if (estimate === 0) expect(Math.abs(slope)).toBeLessThan(lambda * alpha + 1e-7);
    else
      expectClose(
        slope,
        lambda * (alpha * Math.sign(estimate) + (1 - alpha) * sd * estimate),
        1e-7,
      );
  });
  expect(warningCodes(model.result)).toEqual([]);
});

it('cross-validates by the likelihood that each fold adds', () => {
  const [formula, lambda] = ['Surv(time, status) ~ x + z + n1 + n2', [0.01, 0.3, 0.08]];
  const model = cox.fit(rows, formula, { penalty: 'lasso', lambda, folds: 3, shuffle: false });
  const expected = lambda.map((own) =>
    total(
      [0, 1, 2].map((fold) => {
        const part = cox.fit(
          rows.filter((_, index) => index % 3 !== fold),
          formula,
          { penalty: 'lasso', lambda: own },
        );
        const whole = cox.fit(rows, formula, { init: column(part, 'estimate'), maxIterations: 0 });
        return whole.result.statistics.logLik - part.result.statistics.logLik;
      }),
    ),
  );
  expectClose(pluck(model.result.tables.path, 'cvLogLik'), expected, 1e-6);
  expect(model.result.statistics.lambda).toBe(lambda[expected.indexOf(Math.max(...expected))]);
});

it('starts its own path where the first coefficient is about to enter', () => {
  const fit = (options) =>
    cox.fit(rows, `Surv(time, status) ~ x + ${noise.join(' + ')}`, { penalty: 'lasso', ...options })
      .result;
  const { tables, warnings } = fit({ folds: 3 });
  expect([tables.path.length, tables.path[0].df, warnings]).toEqual([50, 0, []]);
  expectClose(tables.path[49].lambda / tables.path[0].lambda, 0.01);
  expect(fit({ lambda: 0.999 * tables.path[0].lambda }).statistics.df).toBe(1);
});

it('shares a ridge between copies of a column, zeroes a constant, and counts weights as rows', () => {
  const [formula, options] = [
    'Surv(time, status) ~ x + I(2 * x) + I(0 * x + 0.1)',
    { penalty: 'ridge', lambda: 0.1, ties: 'breslow' },
  ];
  const [a, b, constant] = column(
    cox.fit(rows, formula, { ...options, weights: 'copies' }),
    'estimate',
  );
  expectClose(
    [a, b],
    [2 * b, column(cox.fit(repeated(rows), formula, options), 'estimate')[1]],
    1e-5,
  );
  expect(constant).toBe(0);
});

it('says when it has not converged, and refuses what needs a variance', () => {
  const fit = (options) => cox.fit(rows, 'Surv(time, status) ~ x + z', options);
  expect(fit({ penalty: 'ridge', lambda: 0.01, maxIterations: 1 }).result.converged).toBe(false);
  expectRefusal(() => fit({ penalty: 'ridge', anova: 'wald' }), 'penalty', 'anova');
  expectRefusal(() => fit({ penalty: 'lasso', alpha: 0.3 }), 'alpha', 'elastic-net');
  expectRefusal(() => fit({ lambda: 1 }), 'lambda', 'penalty');
  expectRefusal(() => fit({ penalty: 'lasso', folds: 51 }), 'folds', '50 rows');
});

it('says when the grid is too high, and when a lambda of 0 leaves an estimate infinite', () => {
  const fit = (terms, options) =>
    cox.fit(rows, `Surv(time, status) ~ ${terms}`, { penalty: 'ridge', ...options });
  expect(warningCodes(fit('x', { lambda: [50, 100], folds: 3 }).result)).toEqual([
    'boundary-penalty',
  ]);
  expect(warningCodes(fit('x + I(status == 0)', { lambda: 0 }).result)).toEqual([
    'monotone-likelihood',
  ]);
  const [free, plain] = [{ lambda: 0 }, { penalty: undefined }].map((options) =>
    fit('x + z', options),
  );
  expectClose(column(free, 'estimate'), column(plain, 'estimate'), 1e-6);
  expect(free.result.converged).toBe(true);
});

it('takes heavy ties as grouped, and with a slight penalty is the plain fit of them', () => {
  const formula = 'Surv(time, status) ~ karno + age';
  const model = cox.fit(veteran, formula, { groupTimes: 90, penalty: 'lasso', lambda: 1e-9 });
  expect(model.result.choices).toEqual({ ties: 'grouped' });
  const plain = cox.fit(veteran, formula, { groupTimes: 90, ties: 'grouped' });
  expectClose(column(model, 'estimate'), column(plain, 'estimate'), 1e-6);
});

it('meets the optimality conditions along a path on which many columns come and go', () => {
  const own = createRandom(9);
  const names = Array.from({ length: 150 }, (_, j) => `v${j}`);
  const common = Float64Array.from({ length: 120 }, () => own.normal());
  const x = names.map(() => common.map((value) => value + own.normal()));
  const time = x[0].map((value) => own.exponential() * Math.exp(-value));
  const data = { time, ...Object.fromEntries(names.map((name, j) => [name, x[j]])) };
  const lambda = 0.004;
  const model = cox.fit(data, 'Surv(time) ~ .', { penalty: 'lasso', lambda, residuals: true });
  const { martingale } = model.table('residuals');
  const gaps = column(model, 'estimate').map((estimate, j) => {
    const center = total([...x[j]]) / 120;
    const sd = Math.sqrt(total([...x[j]].map((value) => (value - center) ** 2)) / 120);
    const slope = total([...x[j]].map((value, row) => value * martingale[row])) / 120 / sd;
    return estimate === 0
      ? Math.abs(slope) - lambda
      : Math.abs(slope - lambda * Math.sign(estimate));
  });
  expect(model.result.statistics.df).toBeGreaterThan(80);
  expect(Math.max(...gaps)).toBeLessThan(1.01e-7);
});
