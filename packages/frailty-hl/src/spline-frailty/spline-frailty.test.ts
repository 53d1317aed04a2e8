import { toRows } from '@surv/core';
import { integrate } from '@surv/core/quadrature';
import { createRandom } from '@surv/core/random';
import { aft } from '@surv/regression';
import {
  expectClose,
  expectRefusal,
  numericGradient,
  pluck,
  sample,
  testContract,
  warningCodes,
} from '@surv/testing';
import { expect, test } from 'vitest';
import { frailty, splineFrailty } from '../index';
import { createGrid, nest, splineLikelihood } from './likelihood';

const [kidney, hospitals] = (await Promise.all(['kidney', 'sim-nested-hospitals'].map(sample))).map(
  toRows,
);
const nested = 'Surv(time, status) ~ z1 + z2 + z3 + (1 | hospital/physician)';
const model = splineFrailty.fit(hospitals, nested, { classical: true });

testContract(splineFrailty, {
  data: hospitals.filter(({ hospital }) => hospital <= 6),
  formula: 'Surv(time, status) ~ z3 + (1 | hospital/physician)',
  options: { timeScale: 'log' },
});

const random = createRandom(6);
const column = (length, draw) => Float64Array.from({ length }, draw);
const status = Int32Array.from({ length: 12 }, (_, row) => Number(row % 3 > 0));
const rows = {
  columns: [
    column(12, () => 1),
    column(12, () => random.uniform()),
    column(12, () => random.normal()),
  ],
  eventSlopes: [column(8, () => 0), column(8, () => random.uniform())],
  status,
};
const levels = [3, 6].map((size) => ({
  codes: status.map((_, row) => Math.floor(row / size)),
  count: 12 / size,
}));
const point = Float64Array.of(-0.5, 0.8, 0.3, -0.7, -0.2);

test.each([0, 1, 2])(
  'with %i levels the score and information are the derivatives of the likelihood',
  (count) => {
    const likelihood = splineLikelihood(
      rows,
      nest(levels.slice(0, count), 12),
      createGrid(30, true),
    );
    const at = point.subarray(0, 3 + count);
    const { score, information } = likelihood(at);
    expectClose(
      score,
      numericGradient((near) => likelihood(near).value, at),
      1e-7,
    );
    expectClose(
      information,
      Array.from(at, (_, j) => numericGradient((near) => -likelihood(near).score[j], at)),
      1e-7,
    );
  },
);

test('both quadratures give the double integral', () => {
  const linear = (row) => rows.columns.reduce((total, own, k) => total + own[row] * point[k], 0);
  const mean = (f, logVariance) =>
    integrate((z) => f(z * Math.exp(logVariance / 2)) * Math.exp((-z * z) / 2), -8, 8, 1e-9) /
    Math.sqrt(2 * Math.PI);
  const physician = (j, h) =>
    mean(
      (p) =>
        Math.exp(
          [0, 1, 2].reduce(
            (total, k) =>
              total +
              status[3 * j + k] * (linear(3 * j + k) + h + p) -
              Math.exp(linear(3 * j + k) + h + p),
            0,
          ),
        ),
      point[3],
    );
  const integrals = [0, 2].map((j) =>
    Math.log(mean((h) => physician(j, h) * physician(j + 1, h), point[4])),
  );
  const expected = [
    ...integrals,
    ...rows.eventSlopes[1].map((slope) => Math.log(slope * point[1])),
  ].reduce((a, b) => a + b);
  for (const grid of [createGrid(20, true), createGrid(100, false)])
    expectClose(splineLikelihood(rows, nest(levels, 12), grid)(point).value, expected, 1e-7);
});

test('the h-likelihood fit, which shares no equation with it, is near', () => {
  const other = frailty.fit(hospitals, nested, { criterion: 'ml' }).result;
  const all = ({ coefficients, parameters }) => [...coefficients, ...parameters];
  all(model.result).forEach(({ estimate, se }, j) =>
    expect(Math.abs(estimate - all(other)[j].estimate)).toBeLessThan(0.5 * se),
  );
});

test('clusters that are all alike give a variance of 0, and then two splines in log time are the Weibull model', () => {
  const alike = kidney.flatMap((row) => [1, 2, 3, 4, 5].map((id) => ({ ...row, id })));
  const { result } = splineFrailty.fit(alike, 'Surv(time, status) ~ sex + (1 | id)', {
    timeScale: 'log',
    splineOrder: 2,
    basisSize: 2,
  });
  expect([result.parameters[0].estimate, warningCodes(result)]).toEqual([0, ['boundary-variance']]);
  expectClose(
    result.statistics.logLik,
    aft.fit(alike, 'Surv(time, status) ~ sex').result.statistics.logLik,
  );
});

test.each(['fitted', 'population'])(
  'the %s hazard is the slope of the cumulative hazard, within the knots and beyond',
  (randomEffects) => {
    const knots = pluck(model.result.tables.knots, 'time');
    for (const time of [knots[0] / 2, 0.7, 1.02 * knots.at(-1)]) {
      const read = (type, at) =>
        model.predictMatrix([hospitals[0]], { type, times: [at], randomEffects })[0];
      expectClose(
        read('hazard', time),
        numericGradient(([at]) => read('cumulativeHazard', at), [time], 1e-6),
        1e-6,
      );
    }
  },
);

test.each([
  ['(1 | hospital) + (1 | z2)', {}, 'nested'],
  ['(1 + z3 | hospital)', {}, 'random'],
  ['(1 | hospital)', { knots: [1, 200] }, 'knots'],
  ['(1 | hospital)', { basisSize: 3 }, 'basisSize'],
])('%s with %j is refused', (terms, options, word) => {
  expectRefusal(
    () => splineFrailty.fit(hospitals, `Surv(time, status) ~ z3 + ${terms}`, options),
    word,
  );
});
