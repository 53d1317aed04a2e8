import { toRows } from '@surv/core';
import {
  expectClose,
  expectRefusal,
  numericGradient,
  pluck,
  sample,
  testContract,
} from '@surv/testing';
import { test } from 'vitest';
import { mixedAft } from '../index';
import { CensoredNormal } from './likelihood';

const [cgd, twins, trial] = (
  await Promise.all(['cgd-gap', 'sim-twins', 'sim-random-slope'].map(sample))
).map(toRows);
const estimates = ({ coefficients, parameters }) =>
  pluck([...coefficients, ...parameters], 'estimate');
const pairs = 'Surv(entry, age, dead) ~ male + (1 | pair)';

testContract(mixedAft, { data: cgd, formula: 'Surv(gap, status) ~ treat + (1 | id)' });
testContract(
  mixedAft,
  {
    data: twins.slice(0, 200),
    formula: pairs,
    options: { zygosity: 'zygosity', components: 'GE' },
  },
  'twins',
);

test('8.4.2 of Ha, Jeong and Lee (2017): patients within hospitals', () => {
  const { result } = mixedAft.fit(cgd, 'Surv(gap, status) ~ treat + (1 | center) + (1 | id)', {
    classical: true,
  });
  expectClose(
    [estimates(result), pluck(result.coefficients, 'se')],
    [5.69605, 1.27154, 0.06614, 0.71462, 2.25149, 0.22153, 0.33723],
    1e-4,
  );
});

test('without censoring, balanced clusters have the REML variances of the analysis of variance', () => {
  const logs = pluck(trial, 'time').map(Math.log);
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  const means = Array.from({ length: 40 }, (_, k) =>
    mean(logs.filter((_, row) => trial[row].centre === k + 1)),
  );
  const within = (mean(logs.map((y, row) => (y - means[trial[row].centre - 1]) ** 2)) * 16) / 15;
  const between = (mean(means.map((y) => (y - mean(logs)) ** 2)) * 40) / 39;
  expectClose(
    estimates(mixedAft.fit(trial, 'Surv(time) ~ (1 | centre)').result),
    [mean(logs), between - within / 16, within],
    1e-5,
  );
});

test('left censoring is right censoring of the reciprocal', () => {
  const mirrored = trial.map((row) => ({
    ...row,
    left: row.status ? 1 / row.time : null,
    right: 1 / row.time,
  }));
  const [intercept, trt, ...rest] = estimates(
    mixedAft.fit(mirrored, 'Surv(left, right, type="interval2") ~ trt + (1 + trt | centre)').result,
  );
  expectClose(
    [-intercept, -trt, ...rest],
    estimates(mixedAft.fit(trial, 'Surv(time, status) ~ trt + (1 + trt | centre)').result),
    1e-5,
  );
});

test.each([
  [0, -Infinity],
  [1, -0.5],
  [-1, -Infinity],
  [0, 0.1],
])('a row on side %d that enters at %d has the derivatives of its likelihood', (side, entry) => {
  const likelihood = new CensoredNormal({
    y: Float64Array.of(0.9),
    sides: Int8Array.of(side),
    entries: Float64Array.of(entry),
    unit: 2,
  });
  for (const point of [
    [0.3, 0.7],
    [-9, 0.8],
  ]) {
    const at = ([linear, sd]) =>
      likelihood.at(Float64Array.of(linear), undefined, Float64Array.of(sd));
    const { residuals, weights, expected, inResidualSd } = at(point);
    const { score, residualSlopes, weightSlopes } = inResidualSd();
    const slopes = [(own) => own.value, (own) => own.residuals[0], (own) => own.weights[0]].map(
      (read) => numericGradient((near) => read(at(near)), point),
    );
    expectClose(
      [residuals[0], score, -weights[0], residualSlopes[0], expected[0], weightSlopes[0]],
      slopes,
      1e-6,
    );
  }
});

test('the twin models', () => {
  const fit = (options) => mixedAft.fit(twins, pairs, { ...options, classical: true }).result;
  const full = fit({ zygosity: 'zygosity' });
  // From a separate dense program; the book's twin data are not public.
  const [genetic, common, residual] = pluck(full.parameters, 'estimate');
  expectClose([genetic, common, residual], [0.0073, 0.0081, 0.0086], 5e-5);
  expectClose(full.statistics.heritability, genetic / (genetic + common + residual));
  expectClose(
    estimates(fit({ zygosity: 'zygosity', components: 'CE' })),
    estimates(fit({ criterion: 'ml' })),
    1e-7,
  );
  const { pair } = twins.findLast(({ zygosity }) => zygosity === 'MZ');
  const [first, second] = full.tables.randomEffects.filter(({ level }) => level === String(pair));
  expectClose([second.estimate, second.se], [first.estimate, first.se]);
});

test('a population quantile adds the variance of the clusters', () => {
  const model = mixedAft.fit(cgd, 'Surv(gap, status) ~ treat + (1 | id)');
  const [intercept, , cluster, residual] = estimates(model.result);
  const [quantile] = model.predictMatrix([{ treat: 0 }], {
    type: 'quantile',
    probs: [0.975],
    randomEffects: 'population',
  });
  expectClose(Math.log(quantile), intercept + 1.959963985 * Math.sqrt(cluster + residual));
});

test('bad times and pairs are refused by their row', () => {
  const fit = (rows) => () => mixedAft.fit(rows, pairs, { zygosity: 'zygosity' });
  const last = twins.at(-1);
  expectRefusal(
    () => mixedAft.fit(cgd.with(2, { ...cgd[2], gap: 0 }), 'Surv(gap, status) ~ (1 | id)'),
    'time',
    'positive',
    'row 3',
  );
  expectRefusal(fit([...twins, last]), 'zygosity', 'third');
  expectRefusal(
    fit(twins.with(-1, { ...last, zygosity: last.zygosity === 'MZ' ? 'DZ' : 'MZ' })),
    'zygosity',
    `row ${twins.length}`,
  );
});
