import { toRows } from '@surv/core';
import { mean, sum } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import {
  estimatesOf,
  expectClose,
  expectRefusal,
  pluck,
  sample,
  testContract,
  warningCodes,
} from '@surv/testing';
import { describe, expect, test } from 'vitest';
import { robustImputation, solveImputed } from '../index';

const [normal, skewed, outliers] = (
  await Promise.all(['om1pm1', 'om2pm2', 'outliers'].map((name) => sample(`sim-missing-${name}`)))
).map(toRows);
const formula = 'y ~ x1 + x2';
const fit = (data, options, own = formula) => robustImputation.fit(data, own, options).result;
const meanOf = ({ parameters: [{ estimate, se }] }) => [estimate, se];

/** The designs of Han (2022), 3.5. */
const OUTCOMES = {
  linear: (x1, x2, random) => 1 + 0.2 * x1 + 0.2 * x2 + random.normal(),
  curved: (x1, x2, random) =>
    (1 + 0.2 * x1 + 0.2 * x2 + Math.exp(x1) + x2 * x2) * random.exponential(),
};
const ODDS = {
  logLinear: (x1, x2) => Math.exp(-0.1 + 0.5 * x1 + 0.5 * x2),
  curved: (x1, x2) => Math.exp(-0.1 + 0.5 * x1 * x1 + 0.5 * x2 * x2),
};

function draw(n, outcome, odds, random) {
  const [x1, x2] = [() => 2 * random.uniform(), () => random.exponential()].map((value) =>
    new Float64Array(n).map(value),
  );
  const truth = x1.map((_, row) => OUTCOMES[outcome](x1[row], x2[row], random));
  return {
    x1,
    x2,
    truth,
    y: truth.map((value, row) =>
      random.uniform() < 1 / (1 + ODDS[odds](x1[row], x2[row])) ? NaN : value,
    ),
  };
}

testContract(robustImputation, { data: normal, formula, options: { probs: [0.5] } });
testContract(
  robustImputation,
  {
    data: normal.slice(0, 150),
    formula,
    options: { method: 'dhglm', gamma: 'cv', gammaGrid: [0, 1], replicates: 4 },
    skip: { 'row order': 'Folds and samples are drawn by position.' },
  },
  'dhglm',
);

test.each([
  [normal, {}, [0.870329, 0.309698, 0.265189, 0.826883, -0.397509, -0.468649, 1.447568], 0.056201],
  [
    normal,
    { gamma: 0.5 },
    [0.873289, 0.307562, 0.266771, 0.851155, -0.411495, -0.423931, 1.448307],
    0.056287,
  ],
  [
    skewed,
    { gamma: 'cv', shuffle: false },
    [-0.095212, 2.380036, 4.253177, -0.382605, 0.126335, 0.321003, 6.667498],
    0.341979,
  ],
  [
    outliers,
    { method: 'dhglm', gamma: 1, replicates: 2 },
    [0.86447, 0.411052, -0.069584, -0.753944, 0.305529, 0.560034, 7.165784, 2, 0.910799],
  ],
  [
    normal,
    { method: 'dhglm', replicates: 2 },
    [0.89621, 0.31428, 0.238423, 0.826883, -0.397509, -0.468649, 1.450555, 9.685785, 0.61262],
  ],
])('agrees with a prototype (%#)', (data, options, estimates, se) => {
  const result = fit(data, options);
  expectClose(estimatesOf(result), estimates, 1e-5);
  if (se) expectClose(result.parameters[0].se, se, 1e-6);
  else expect(warningCodes(result)).toContain('not-doubly-robust');
});

test.each([0, 0.3, 1, 2, 4])(
  'with gamma %f the weights balance the terms, and give the imputed mean',
  (gamma) => {
    const result = fit(normal, { gamma });
    const weighted = (name) =>
      sum(result.tables.weights.map(({ row, weight }) => weight * (normal[row - 1][name] ?? 1)));
    expectClose(['one', 'x1', 'x2', 'y'].map(weighted), [
      500,
      sum(pluck(normal, 'x1')),
      sum(pluck(normal, 'x2')),
      500 * result.parameters[0].estimate,
    ]);
    expect(warningCodes(result).includes('truncated-weights')).toBe(
      pluck(result.tables.weights, 'weight').includes(1),
    );
  },
);

test('gamma 1 gives the mean of regression, and no gaps that of the sample', () => {
  expectClose(meanOf(fit(skewed, { gamma: 1 })), meanOf(fit(skewed, { method: 'regression' })));
  for (const method of ['calibrated', 'regression', 'dhglm'])
    expectClose(meanOf(fit({ y: [1, 2, 6] }, { method }, 'y ~ 1')), [3, Math.sqrt(7 / 3)]);
});

test('either model may be wrong, which regression does not survive', () => {
  const random = createRandom(1);
  const bias = (outcome, odds, options) => {
    const data = draw(150_000, outcome, odds, random);
    return fit(data, options).parameters[0].estimate - mean(data.truth);
  };
  expectClose(bias('linear', 'curved'), 0, 0.008);
  expectClose(bias('curved', 'logLinear'), 0, 0.04);
  expectClose(bias('curved', 'curved', { method: 'regression' }), -0.13, 0.04);
});

test('the standard errors are the spread over samples', () => {
  const random = createRandom(2);
  const fits = Array.from({ length: 300 }, () => fit(draw(800, 'linear', 'logLinear', random)));
  for (let j = 0; j < 7; j++) {
    const [estimates, errors] = ['estimate', 'se'].map((field) =>
      Float64Array.from(fits, (result) => estimatesOf(result, field)[j]),
    );
    const center = mean(estimates);
    expectClose(
      mean(errors) / Math.sqrt(mean(estimates.map((value) => (value - center) ** 2))),
      1,
      0.13,
    );
  }
});

test.each([0, 1])('with gamma %i, a level without gaps keeps its own values', (gamma) => {
  const data = { y: [1, 3, null, null, 10, 11, 15], g: [...'aaaabbb'] };
  const result = fit(data, { gamma }, 'y ~ g');
  expectClose(
    [pluck(result.tables.imputed, 'estimate'), result.parameters[0].estimate],
    [2, 2, 44 / 7],
    1e-7,
  );
  expect(warningCodes(result)).toContain('monotone-likelihood');
});

test.each([0, 0.5, 2, 'cv'])('with gamma %s, gaps beyond the respondents are refused', (gamma) => {
  const x = Array.from({ length: 20 }, (_, row) => row);
  expectRefusal(
    () => fit({ x, y: x.map((value) => (value > 14 ? null : value % 3)) }, { gamma }, 'y ~ x'),
    'overlap',
  );
});

test('a level without respondents, and options of another method, are refused', () => {
  expectRefusal(() => fit({ y: [1, 2, 3, null], g: [...'aaab'] }, {}, 'y ~ g'), 'overlap', 'gb');
  expectRefusal(() => fit(normal, { df: 4 }), 'dhglm');
  expectRefusal(() => fit(normal, { method: 'regression', gamma: 1 }), 'gamma');
  expectRefusal(() => fit(normal, {}, 'y ~ 0 + x1'), 'intercept');
});

describe('any estimating function', () => {
  const reference = fit(normal, { probs: [0.25] });
  const weighted = (f) =>
    sum(reference.tables.weights.map(({ row, weight }) => weight * f(normal[row - 1].y))) / 500;

  test('gives the mean with its error, also through a transformation', () => {
    const [center, se] = meanOf(reference);
    const result = solveImputed(normal, formula, {
      start: { logMean: 3, variance: 0 },
      equations: ([logMean, variance], y) => [
        y - Math.exp(logMean),
        (y - Math.exp(logMean)) ** 2 - variance,
      ],
    });
    expectClose(
      [meanOf(result), result.parameters[1].estimate],
      [Math.log(center), se / center, weighted((y) => (y - center) ** 2)],
      1e-7,
    );
  });

  test('may use the covariates', () => {
    const equations = ([slope], y, index) => normal[index].x1 * (y - slope * normal[index].x1);
    const total = (f) =>
      sum(reference.tables.weights.map(({ row, weight }) => weight * f(normal[row - 1])));
    expectClose(
      meanOf(solveImputed(normal, formula, { start: { slope: 0 }, equations }))[0],
      total(({ x1, y }) => x1 * y) / total(({ x1 }) => x1 * x1),
    );
  });

  test('may move in steps, as that of a quantile', () => {
    const [{ estimate, lower, upper }] = solveImputed(normal, formula, {
      start: { quartile: 0 },
      equations: ([q], y) => Number(y <= q) - 0.25,
    }).parameters;
    expectClose(estimate, reference.tables.quantiles[0].estimate);
    const [, se] = meanOf(
      fit(normal.map((row) => ({ ...row, y: row.y === null ? null : Number(row.y <= estimate) }))),
    );
    expectClose(
      [lower, upper].map((end) => weighted((y) => Number(y <= end))),
      [0.25 - 1.96 * se, 0.25 + 1.96 * se],
      0.01,
    );
  });

  test('is refused without a root', () => {
    expectRefusal(
      () =>
        solveImputed(normal, formula, { start: { a: 1 }, equations: ([a], y) => a * a + y * y }),
      'no root',
    );
    expectRefusal(
      () => solveImputed(normal, formula, { start: { a: 1 }, equations: () => [1, 2] }),
      '2 values',
    );
  });
});

test('the t model lists the bootstrap samples that it lost, and says when it was not used', () => {
  const complete = normal.filter(({ y }) => y !== null).slice(0, 60);
  // A sample lacks both of two gaps with a chance near exp(-2).
  const gaps = [0.9, 1.1].map((x1) => ({ x1, x2: 1, y: null }));
  const result = fit([...complete, ...gaps], { method: 'dhglm', df: 4, replicates: 40 });
  expect(result.statistics.failed).toBeGreaterThan(0);
  expect(result.tables.failures).toHaveLength(result.statistics.failed);
  expect(result.tables.failures[0].message).toContain('Nothing is missing');
  expect(robustImputation.fit(complete, formula, { method: 'dhglm' }).summary()).toContain(
    'least squares',
  );
});
