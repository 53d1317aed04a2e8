import { toRows } from '@surv/core';
import { logGamma } from '@surv/core/distributions';
import { sum } from '@surv/core/linalg';
import {
  expectClose,
  expectRefusal,
  pluck,
  sample,
  testContract,
  warningCodes,
} from '@surv/testing';
import { cox } from '@surv/ties';
import { expect, test } from 'vitest';
import { semiCompetingFrailty } from '../index';

const data = toRows(await sample('sim-semi-competing'));
const formula = 'Surv(t1, d1) + Surv(t2, d2) ~ x + z + (1 | id)';
const fit = (options, rows = data) =>
  semiCompetingFrailty.fit(rows, formula, { ...options, classical: true });

testContract(semiCompetingFrailty, { data: data.slice(0, 120), formula, options: { variance: 1 } });

// The book's data are not public. These are from a separate dense program that agrees with R's coxph.
test.each([
  [{ criterion: 'marginal' }, [0.888, -0.719, 0.522], 2283.94],
  [{}, [1.499, -0.83, 0.596], 2279.63],
  [{ dispersionOrder: 4 }, [1.143, -0.769, 0.556], 2280.61],
  [{ dispersionOrder: 4, route: 'compressed' }, [1.143, -0.769, 0.556], 2280.61],
])('the criterion %j', (options, expected, deviance) => {
  const { parameters, coefficients, statistics } = fit(options).result;
  expectClose(pluck([parameters[0], coefficients[0], coefficients[3]], 'estimate'), expected, 6e-4);
  expectClose(statistics.marginalDeviance, deviance, 3e-6);
});

test("by default Stirling's series is whole, so the variance lies between those of its orders", () => {
  const { parameters, statistics } = semiCompetingFrailty.fit(data, formula, {
    criterion: 'ml',
  }).result;
  const [{ estimate }] = parameters;
  expect(estimate).toBeGreaterThan(1.143);
  expect(estimate).toBeLessThan(1.499);
  const first = fit({ variance: estimate, dispersionOrder: 1 }).result.statistics;
  const remainders = data.map(({ d1, d2 }) => {
    const a = 1 / estimate + d1 + d2;
    return logGamma(a) - (a - 0.5) * Math.log(a) + a - 0.5 * Math.log(2 * Math.PI);
  });
  expectClose(statistics.marginalDeviance, first.marginalDeviance - 2 * sum(remainders), 1e-7);
});

test('without a frailty it is three Cox models, the last with late entry', () => {
  const separate = [
    ['Surv(t1, d1)'],
    ['Surv(t1, d2 * (1 - d1))'],
    ['Surv(t1, t2, d2)', 'd1 == 1'],
  ].flatMap(
    ([outcome, subset]) =>
      cox.fit(data, `${outcome} ~ x + z`, { ties: 'breslow', subset }).result.coefficients,
  );
  expectClose(
    pluck(fit({ variance: 0 }).result.coefficients, 'estimate'),
    pluck(separate, 'estimate'),
    1e-7,
  );
});

test('a death at the time of the illness is one just after it', () => {
  const row = data.findIndex(({ d1, d2 }) => d1 && d2);
  const [tied, apart] = [0, 1e-6].map(
    (gap) => fit({ variance: 1 }, data.with(row, { ...data[row], t1: data[row].t2 - gap })).result,
  );
  expect([warningCodes(tied), warningCodes(apart)]).toEqual([['tied-transition'], []]);
  expectClose(pluck(tied.coefficients, 'estimate'), pluck(apart.coefficients, 'estimate'), 1e-8);
});

test('the chances of the states are the shares of simulated subjects', () => {
  const model = fit({});
  const rows = Array.from({ length: 20_000 }, (_, id) => ({ id, x: 1, z: 0 }));
  const drawn = toRows(model.simulate(rows, { censor: 1.5 }));
  const share = (holds) => drawn.filter(holds).length / rows.length;
  const chances = model.predictMatrix([rows[0]], {
    type: 'state',
    times: [1.5],
    randomEffects: 'population',
  });
  expectClose(
    chances,
    [share(({ d1, d2 }) => !d1 && !d2), share(({ d1, d2 }) => d1 && !d2), share(({ d2 }) => d2)],
    0.011,
  );
  const [first, second] = model.predictMatrix([rows[0]], {
    type: 'cumulativeHazard',
    times: [1.5],
    randomEffects: 'zero',
  });
  const variance = model.result.parameters[0].estimate;
  expectClose(chances[0], (1 + variance * (first + second)) ** (-1 / variance), 1e-8);
});

test('the chance of being ill follows the matrix exponential of each jump', () => {
  const model = fit({});
  const times = [...new Set([0, ...pluck(data, 't1'), ...pluck(data, 't2')])].sort((a, b) => a - b);
  const read = (rows, options) => model.predictMatrix(rows, { randomEffects: 'zero', ...options });
  // A crowd is read by the series; the far rows strain it.
  const rows = [-40, -3, 3, 40].flatMap((z) => [-3, 0].map((x) => ({ ...data[0], x, z })));
  const states = read([...rows, ...data, ...data], { type: 'state', times: [times.at(-1), 0] });
  rows.forEach((row, place) => {
    const sums = read([row], { type: 'cumulativeHazard', times });
    let [healthy, ill] = [1, 0];
    for (let at = 3; at < sums.length; at += 3) {
      const [h1, h2, h3] = [0, 1, 2].map((k) => sums[at + k] - sums[at + k - 3]);
      const gap = Math.abs(h1 + h2 - h3);
      const stays = Math.exp(-Math.min(h1 + h2, h3)) * (gap ? -Math.expm1(-gap) / gap : 1);
      ill = ill * Math.exp(-h3) + healthy * h1 * stays;
      healthy *= Math.exp(-h1 - h2);
    }
    expectClose(states.subarray(6 * place, 6 * place + 2), [healthy, ill], 1e-11);
  });
});

test('times that contradict each other are refused by column and row', () => {
  expectRefusal(() => fit({}, data.with(2, { ...data[2], d1: 1, t1: 9 })), 't1', 't2', 'row 3');
  expectRefusal(
    () => fit({}, data.with(2, { ...data[2], d1: 0, t1: data[2].t2 / 2 })),
    't1',
    't2',
    'row 3',
  );
});
