import { loadModel, toRows } from '@surv/core';
import { mean, sum } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import {
  estimatesOf,
  expectClose,
  expectRefusal,
  pluck,
  sample,
  testContract,
} from '@surv/testing';
import { expect, test } from 'vitest';
import { completeData, mlImputation } from '../index';

const [ozone, tobit] = (await Promise.all(['ozone', 'sim-tobit'].map(sample))).map(toRows);
const fit = (...call) => mlImputation.fit(...call).result;

testContract(mlImputation, { data: tobit, formula: 'y ~ x', options: { censoredAbove: 3 } });
testContract(
  mlImputation,
  { data: ozone, formula: 'y ~ wind + temp', options: { family: 'exponential' } },
  'exponential',
);

test('the Tobit fit is that of survreg', () => {
  const result = fit(tobit, 'y ~ x', { censoredAbove: 3 });
  expectClose(
    [estimatesOf(result).slice(0, 3), pluck(result.coefficients, 'se'), result.statistics.logLik],
    [0.95243, 3.020445, 1.152651, 0.050464, 0.090944, -672.17922],
    1e-6,
  );
});

test.each([
  [tobit, 'y ~ x', { censoredAbove: 3 }, [0.958471, 0.092737, 3.405219, 0.024435, 0.367223]],
  [
    tobit,
    'y ~ x',
    { censoredAbove: 3, value: 'mode' },
    [0.999766, 0.096447, 3.450519, 0.028997, 0.416436],
  ],
  [
    tobit,
    'y ~ x',
    { censoredAbove: 3, value: 'mode', scale: 'weak' },
    [0.997635, 0.096203, 3.448175, 0.028789, 0.414488],
  ],
  [
    ozone,
    'y ~ wind + temp',
    { family: 'exponential' },
    [41.36306, 2.681189, 9.111234, 2.078863, 9.345387],
  ],
])(
  'the mean and the first gap agree with a prototype by numerical derivatives (%#)',
  (data, formula, options, expected) => {
    const { parameters, tables } = fit(data, formula, options);
    const [{ estimate, se, predictionSe }] = tables.imputed;
    expectClose(
      [parameters.at(-1).estimate, parameters.at(-1).se, estimate, se, predictionSe],
      expected,
      1e-5,
    );
  },
);

test('without covariates there are closed forms', () => {
  const y = [1, null, 2, 0.5, null, 2.5];
  const censored = fit({ y }, 'y ~ 1', { family: 'exponential', censoredAbove: 3 });
  expectClose(censored.parameters[0].estimate, 1.5 + (2 * 3) / 4);
  expectClose(Object.values(censored.tables.imputed[1]), [
    5,
    6,
    1.5,
    Math.hypot(1.5, 3),
    3 - 3 * Math.log(0.975),
    3 - 3 * Math.log(0.025),
  ]);
  const normal = fit({ y }, 'y ~ 1');
  expectClose(
    [estimatesOf(normal), normal.parameters[1].se, normal.tables.imputed[0].predictionSe ** 2],
    [1.5, 0.625, 1.5, Math.sqrt(0.625 / 3), 0.625 * 1.25],
  );
  expect(fit({ y: [1, 2, 4] }, 'y ~ 1').tables.imputed).toEqual([]);
});

test('the mode biases the mean, the default does not, and its limits cover the values', () => {
  const random = createRandom(1);
  const x = new Float64Array(20_000).map((_, row) => row / 10_000 - 1);
  const truth = x.map((value) => 1 + 3 * value + random.normal());
  const data = { x, y: truth.map((value) => (value > 3 ? NaN : value)) };
  const [byMean, byMode] = ['mean', 'mode'].map((value) =>
    fit(data, 'y ~ x', { censoredAbove: 3, value }),
  );
  expectClose(
    [byMean, byMode].map(({ parameters }) => parameters[1].estimate - mean(truth)),
    [0, 0.04],
    0.01,
  );
  const covered = byMean.tables.imputed.map(({ row, lower, upper }) =>
    Number(lower < truth[row - 1] && truth[row - 1] < upper),
  );
  expectClose(sum(covered) / covered.length, 0.95, 0.012);
});

test('a row far below the limit is imputed just above it', () => {
  const [{ estimate, lower, upper }] = mlImputation
    .fit(tobit, 'y ~ x', { censoredAbove: 3 })
    .predict([{ x: -30 }]).tables.predictions;
  expect([3, lower, estimate, upper, 3.1]).toEqual([upper, 3.1, estimate, 3, lower].sort());
});

test('the completed data keep every row and column, and are made only of the fitted rows', () => {
  const data = ozone.with(4, { ...ozone[4], wind: null });
  const model = mlImputation.fit(data, 'y ~ wind');
  const filled = new Map(
    model.result.tables.imputed.map(({ row, estimate }) => [row - 1, estimate]),
  );
  expect(toRows(completeData(model, data))).toEqual(
    data.map((row, index) => ({ ...row, y: filled.get(index) ?? row.y })),
  );
  expect([...completeData(mlImputation.fit(data, 'log(y) ~ wind'), data).columns.keys()]).toEqual([
    'y',
    'wind',
    'temp',
    'log(y)',
  ]);
  expectRefusal(() => completeData(model, data.toReversed()), 'same order');
  expectRefusal(
    () => completeData(loadModel(JSON.stringify(model), [mlImputation]), data),
    'saved',
  );
});

test('impossible outcomes and designs are refused', () => {
  expectRefusal(
    () => fit(ozone, 'y ~ wind', { censoredAbove: 40 }),
    'y is 41 in row 1',
    'censoredAbove',
  );
  expectRefusal(() => fit(tobit, 'y ~ x', { family: 'exponential' }), 'negative');
  expectRefusal(() => fit({ y: [1, 2, 4, null], x: [0, 0, 0, 1] }, 'y ~ x'), 'full rank');
});
