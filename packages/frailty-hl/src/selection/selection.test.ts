import { toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { expectClose, expectRefusal, pluck, sample, testContract } from '@surv/testing';
import { expect, test } from 'vitest';
import { frailty } from '../index';

const [kidney, cgd] = await Promise.all(['kidney-coded', 'cgd-gap'].map(sample));
const formula = 'Surv(time, status) ~ zage + female + GN + AN + PKD + (1 | id)';
const fit = (options) => frailty.fit(kidney, formula, { ...options, classical: true }).result;
const estimates = ({ coefficients, parameters }) =>
  pluck([...coefficients, ...parameters], 'estimate');

testContract(
  frailty,
  { data: kidney, formula, options: { penalty: 'lasso', lambda: [0.005, 0.002] } },
  'lasso',
);

test.each([
  [
    { penalty: 'lasso', lambda: 0.032 },
    [0, -0.93163, 0, 0.06912, -0.14137, 0.32288],
    0.28093,
    368.967,
  ],
  [
    { penalty: 'hl', concavity: 2.1, theta: 0.224, init: [0, -0.932, 0, 0.069, -0.141] },
    [0, -1.0091, 0, 0, -0.29155, 0.31095],
    0.29822,
    368.389,
  ],
])('Table 7.1 of Ha, Jeong and Lee (2017): %j', (options, printed, se, bic) => {
  const result = fit(options);
  expectClose([estimates(result), result.coefficients[1].se], [printed, se], 1e-4);
  expectClose(result.statistics.bic, bic, 1e-5);
  expect(result.coefficients[2]).toMatchObject({ estimate: 0, se: 0, p: null });
});

test('Table 7.3: SCAD with two random terms keeps the treatment alone', () => {
  const terms =
    'treat + xlinked + zage + zheight + zweight + steroids + propylac + female + (1 | center) + (1 | id)';
  const { result } = frailty.fit(cgd, `Surv(gap, status) ~ ${terms}`, {
    classical: true,
    penalty: 'scad',
    lambda: 0.066,
    init: [-0.76, 0, -0.201, 0, 0, 0, 0, 0],
  });
  expectClose(estimates(result), [-1.07394, 0, 0, 0, 0, 0, 0, 0, 0.0262, 0.98167], 1e-4);
});

test.each([{}, { baseline: 'weibull' }, { distribution: 'gamma' }])(
  'no weight is no penalty: %j',
  (options) => {
    expectClose(
      estimates(fit({ ...options, penalty: 'lasso', lambda: 0 })),
      estimates(fit({ ...options, meanOrder: 0 })),
      1e-5,
    );
  },
);

test('the hl penalty of concavity 2 is the lasso', () => {
  const asHl = fit({
    penalty: 'hl',
    concavity: 2,
    theta: 1 / (76 * 0.032) ** 2,
    init: [0, 0, 0, 0, 0],
  });
  expectClose(estimates(asHl), estimates(fit({ penalty: 'lasso', lambda: 0.032 })), 1e-5);
});

test('the default path starts where the first term enters, and the least BIC wins', () => {
  const {
    tables: { path },
    statistics,
  } = fit({ penalty: 'lasso' });
  expect([path.length, path[0].nonzero, path[1].nonzero, path[49].nonzero]).toEqual([50, 0, 1, 5]);
  expect(statistics.bic).toBe(Math.min(...pluck(path, 'bic')));
});

test('there may be more columns than rows', () => {
  const random = createRandom(3);
  const noise = Array.from({ length: 90 }, (_, j) => `n${j}`);
  const rows = toRows(kidney).map((row) => ({
    ...row,
    strong: -Math.log(row.time) + random.normal(),
    ...Object.fromEntries(noise.map((name) => [name, random.normal()])),
  }));
  const { result } = frailty.fit(
    rows,
    `Surv(time, status) ~ strong + ${noise.join(' + ')} + (1 | id)`,
    { penalty: 'lasso', lambda: 0.3 },
  );
  expect([
    result.converged,
    pluck(
      result.coefficients.filter(({ estimate }) => estimate !== 0),
      'term',
    ),
  ]).toEqual([true, ['strong']]);
});

test.each([
  [{ lambda: 0.1 }, 'lambda'],
  [{ penalty: 'hl', lambda: 0.1 }, 'lambda'],
  [{ penalty: 'scad', init: [0, 1] }, 'init'],
  [{ penalty: 'scad', concavity: 1 }, 'concavity'],
  [{ penalty: 'lasso', meanOrder: 1 }, 'meanOrder'],
])('%j is refused', (options, word) => {
  expectRefusal(() => fit(options), word);
});

test('a raw cubic in calendar year converges, and with no weight is the centred fit', async () => {
  const rows = toRows(await sample('lung')).map((row, j) => ({
    ...row,
    year: 2005 + ((7 * j) % 16),
  }));
  const cubic = (year, options) =>
    frailty.fit(
      rows,
      `Surv(time, status) ~ age + I(${year}) + I(${year}^2) + I(${year}^3) + (1 | inst)`,
      { variance: 0.1, ...options },
    ).result;
  const [free, weak] = [0, 0.01].map((lambda) => cubic('year', { penalty: 'lasso', lambda }));
  const centred = cubic('(year - 2012)', { meanOrder: 0 });
  expect([free.converged, weak.converged]).toEqual([true, true]);
  expectClose(free.statistics.marginalDeviance, centred.statistics.marginalDeviance, 1e-8);
  expectClose(free.coefficients[3].estimate / centred.coefficients[3].estimate, 1, 1e-4);
});
