import { logGamma } from '@surv/core/distributions';
import { kaplanMeier } from '@surv/tables';
import {
  awkwardRows,
  expectClose,
  expectRefusal,
  numericGradient,
  pluck,
  repeated,
  sample,
  warningCodes,
} from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { cox } from '../../index';
import { column, fingerprint, splitDaily, withLimits } from '../cox.fixture';

const [gehan, veteran] = await Promise.all(['gehan', 'veteran'].map(sample));
const METHODS = ['exact', 'marginal', 'poisson-binomial'];
const rows = awkwardRows(120);
const total = (values) => values.reduce((a, b) => a + b, 0);

// The first three are those of R's coxph; the last two are from a separate prototype in R.
it.each([
  ['breslow', 1.5092, 0.4096],
  ['efron', 1.5721, 0.4124],
  ['exact', 1.6282, 0.4331],
  ['marginal', 1.5982, 0.4216],
  ['poisson-binomial', 1.5506, 0.4128],
])("fits Gehan's data by %s", (ties, estimate, se) => {
  const model = cox.fit(gehan, 'Surv(time, cens) ~ treat', { ties });
  expectClose(fingerprint(model).slice(0, 2), [estimate, se], 5e-5);
  expect(model.result.statistics).toMatchObject({ eventTimes: 17, largestTie: 4 });
});

it('agrees with the exact fit of R survival 3.5-3', () => {
  const model = cox.fit(veteran, 'Surv(time, status) ~ karno + trt', { ties: 'exact' });
  const { logLikNull, score } = model.result.statistics;
  expectClose(
    [fingerprint(model), logLikNull, score],
    [
      -0.034139591196, 0.17706549805, 0.0051266745994, 0.18406012104, -459.36609169, -480.83555449,
      46.61892806,
    ],
  );
});

describe('equals the enumeration of a small risk set', () => {
  const subsetSum = (odds, size) =>
    size === 0 ? 1 : total(odds.map((first, k) => first * subsetSum(odds.slice(k + 1), size - 1)));
  const orderSum = (failing, rest) =>
    failing.length === 0
      ? 1
      : total(
          failing.map(
            (risk, k) => (risk / (rest + total(failing))) * orderSum(failing.toSpliced(k, 1), rest),
          ),
        );
  const conditional = (odds, size) =>
    odds.slice(0, size).reduce((a, b) => a * b) / subsetSum(odds, size);
  const chances = {
    exact: conditional,
    marginal: (risks, size) => orderSum(risks.slice(0, size), total(risks.slice(size))),
    'poisson-binomial': (risks, size) =>
      conditional(
        risks.map((risk) => Math.expm1((risk * size) / risks.length)),
        size,
      ),
  };

  it.each(METHODS)('by %s', (ties) => {
    const held =
      ties === 'poisson-binomial'
        ? { initialHazard: 'nelson-aalen', origin: 'zero', seMethod: 'observed' }
        : {};
    for (const [count, size] of [
      [2, 1],
      [3, 2],
      [5, 1],
      [6, 3],
      [7, 6],
      [10, 5],
    ]) {
      for (const beta of [-0.4, 1.1]) {
        const data = awkwardRows(count, count).map((row, index) => ({
          ...row,
          time: 1,
          status: Number(index < size),
        }));
        const logChance = (b) =>
          Math.log(
            chances[ties](
              data.map(({ x, shift }) => Math.exp(b * x + shift)),
              size,
            ),
          );
        const model = cox.fit(data, 'Surv(time, status) ~ x + offset(shift)', {
          ties,
          init: beta,
          maxIterations: 0,
          ...held,
        });
        expectClose(
          [model.result.statistics.logLik, model.result.statistics.logLikNull],
          [beta, 0].map(logChance),
          1e-12,
        );
        const curvature =
          (2 * logChance(beta) - logChance(beta - 1e-3) - logChance(beta + 1e-3)) / 1e-6;
        if (curvature > 0) expectClose(column(model, 'se')[0] ** -2, curvature, 1e-5);
      }
    }
  });
});

describe.each(METHODS)('%s', (ties) => {
  const formula = 'Surv(start, time, status) ~ x + z + strata(site) + offset(shift)';
  const everything = (model) => {
    const statistics = Object.values({ ...model.result.statistics, iterations: 0 });
    return [fingerprint(model), statistics, withLimits(model, rows.slice(0, 3), { times: [2, 4] })];
  };

  it('takes a counted row as its copies, everywhere', () => {
    const model = cox.fit(rows, formula, { ties, weights: 'copies', residuals: true });
    const copies = cox.fit(repeated(rows), formula, { ties, residuals: true });
    expectClose(everything(model), everything(copies), 1e-8);
    const { martingale } = model.table('residuals');
    expectClose(
      rows.flatMap((row, index) => Array(row.copies).fill(martingale[index])),
      copies.table('residuals').martingale,
      1e-8,
    );
    expect(Object.keys(model.result.tables)).not.toContain('influence');
  });

  it('is unmoved by a shift of x or by another reference level', () => {
    const moved = cox.fit(rows, formula.replace('x + z', 'I(x + 500) + I(z - 1)'), { ties });
    expectClose(everything(moved), everything(cox.fit(rows, formula, { ties })), 1e-7);
  });

  it('has the null likelihood of drawing the events by lot, with thousands of ties', () => {
    const data = {
      time: [1, 1, 2, 2, 2, 2],
      status: [1, 1, 1, 1, 0, 0],
      x: [0, 1, 0, 1, 0, 1],
      count: [3000, 5000, 9000, 7000, 40000, 20000],
    };
    const logChoose = (n, d) => logGamma(n + 1) - logGamma(d + 1) - logGamma(n - d + 1);
    const { statistics, converged } = cox.fit(data, 'Surv(time, status) ~ x', {
      ties,
      weights: 'count',
    }).result;
    expectClose(statistics.logLikNull, -logChoose(84000, 8000) - logChoose(76000, 16000), 1e-12);
    expect([converged, statistics.largestTie]).toEqual([true, 16000]);
  });

  it("is Kaplan-Meier with Greenwood's variance when there is no covariate", () => {
    const curve = (model) => withLimits(model, [{ x: 0 }], { times: [1, 3, 8] });
    expectClose(
      curve(cox.fit(rows, 'Surv(time, status) ~ 1', { ties })),
      curve(kaplanMeier.fit(rows, 'Surv(time, status) ~ 1', { confType: 'log' })),
    );
  });

  it('has an infinite jump where all fail', () => {
    const model = cox.fit(rows, 'Surv(pmin(time, 5), status | time >= 5) ~ x', { ties });
    expect(warningCodes(model.result)).toEqual(['infinite-hazard']);
    expect(model.result.tables.baseline.at(-1)).toMatchObject({
      time: 5,
      hazard: null,
      cumulativeHazard: null,
    });
    expect(model.predict([{ x: 0 }], { times: 5 }).tables.predictions[0]).toMatchObject({
      estimate: 0,
      lower: null,
    });
  });

  it('tells of an infinite estimate', () => {
    const { result } = cox.fit(rows, 'Surv(time, status) ~ x + I(status == 0 & z == 1)', { ties });
    expect([result.converged, warningCodes(result).includes('monotone-likelihood')]).toEqual([
      false,
      true,
    ]);
  });

  it('refuses what it has no formula for', () => {
    const fit = (terms, options) => () =>
      cox.fit(rows, `Surv(time, status) ~ ${terms}`, { ties, ...options });
    for (const special of ['cluster', 's', 'tt'])
      expectRefusal(fit(`z + ${special}(x)`), `${special}()`, ties);
    for (const options of [
      { robust: true },
      { phTest: 'km' },
      { penalty: 'ridge' },
      { firth: true },
      { cause: 'all' },
    ])
      expectRefusal(fit('x', options), Object.keys(options)[0], ties);
    expectRefusal(fit('x', { weights: 'weight' }), 'weight', 'row 1', 'whole');
  });
});

describe.each(['exact', 'marginal'])('%s', (ties) => {
  const formula = 'Surv(start, time, status) ~ x + z + strata(site)';
  const model = cox.fit(rows, formula, { ties });

  it('is unmoved by splitting rows, and is the usual fit where nothing ties', () => {
    expectClose(fingerprint(cox.fit(splitDaily(rows), formula, { ties })), fingerprint(model));
    const untied = 'Surv(time + weight, status) ~ x + z';
    expectClose(
      fingerprint(cox.fit(rows, untied, { ties })),
      fingerprint(cox.fit(rows, untied)),
      1e-7,
    );
  });

  it('inverts the curvature at its maximum', () => {
    const logLik = (init) =>
      cox.fit(rows, formula, { ties, init, maxIterations: 0 }).result.statistics.logLik;
    const estimate = column(model, 'estimate');
    expectClose(numericGradient(logLik, estimate), [0, 0], 1e-7);
    const [[a, b], [, d]] = model.covariance.matrix;
    const bend = numericGradient(
      (point) => -numericGradient(logLik, point, 1e-3)[0],
      estimate,
      1e-3,
    );
    expectClose(bend, [d / (a * d - b * b), -b / (a * d - b * b)], 1e-5);
  });
});

it('expects as many events as it saw, under exact', () => {
  const model = cox.fit(rows, 'Surv(start, time, status) ~ x + z', {
    ties: 'exact',
    residuals: true,
  });
  expectClose(total(model.table('residuals').martingale), 0);
});

describe('the Poisson-binomial procedure', () => {
  const formula = 'Surv(pmin(time, 6), status & time <= 6) ~ x + z';
  const fit = (options, terms = formula) =>
    cox.fit(rows, terms, { ties: 'poisson-binomial', ...options });

  it('depends on the origin, and under "mean" is the fit of centred columns', () => {
    const [x, z] = ['x', 'z'].map((name) => total(pluck(rows, name)) / rows.length);
    const centered = fit({ origin: 'zero' }, formula.replace('x + z', `I(x - ${x}) + I(z - ${z})`));
    expectClose(fingerprint(centered), fingerprint(fit()), 1e-8);
    expect(
      Math.abs(column(fit({ origin: 'zero' }), 'estimate')[1] - column(fit(), 'estimate')[1]),
    ).toBeGreaterThan(1e-5);
  });

  it("takes its variance from Breslow's information, and updates each jump once", () => {
    const model = fit({ initialHazard: 'breslow' });
    const breslow = cox.fit(rows, formula, {
      ties: 'breslow',
      init: column(model, 'estimate'),
      maxIterations: 0,
    });
    expectClose(column(model, 'se'), column(breslow, 'se'));
    const risks = model.predictMatrix(rows, { type: 'risk' });
    const squares = model.result.tables.baseline.map(({ time, hazard }) => {
      const set = rows.flatMap((row, index) =>
        row.time >= time ? [{ risk: risks[index], fails: row.status && row.time === time }] : [],
      );
      expectClose(
        total(set.map(({ risk, fails }) => (fails ? risk / Math.expm1(hazard * risk) : -risk))),
        0,
      );
      return total(set.map(({ risk }) => Math.expm1(-hazard * risk) ** 2)) / set.length;
    });
    expectClose(model.result.statistics.sumSquaredHazards, total(squares) / squares.length);
  });

  it('compares the five methods', () => {
    const model = fit({ compareTies: true });
    const { ties, tiesCoefficients } = model.result.tables;
    expect(ties).toHaveLength(5);
    for (const { method, discrepancy } of ties) {
      const own = cox.fit(rows, formula, { ties: method });
      const listed = tiesCoefficients.filter((row) => row.method === method);
      expectClose(
        [pluck(listed, 'estimate'), pluck(listed, 'se')],
        fingerprint(own).slice(0, 2),
        1e-7,
      );
      const gaps = column(own, 'estimate').map((value, j) =>
        Math.abs(value - column(model, 'estimate')[j]),
      );
      expectClose(discrepancy, Math.expm1(Math.max(...gaps)), 1e-7);
    }
    expectRefusal(
      () => cox.fit(rows, formula, { compareTies: true }),
      'compareTies',
      'poisson-binomial',
    );
  });
});

it('groups times upward, leaving those on the grid', () => {
  const grouped = cox.fit(rows, 'Surv(time * 0.1, status) ~ x', { groupTimes: 0.3 });
  expectClose(
    fingerprint(grouped),
    fingerprint(cox.fit(rows, 'Surv(ceiling(time / 3), status) ~ x')),
  );
  expect([...grouped.table('baseline').time.slice(0, 3)]).toEqual([0.3, 0.6, 0.9]);
  expectRefusal(
    () => cox.fit(rows, 'Surv(start, time, status) ~ x', { groupTimes: 2 }),
    'groupTimes',
    '(start, stop]',
  );
});

it('gives matched pairs that are seen at few visits their odds ratio, and says so', () => {
  // Of the pairs that the first visit tells apart, the exposed row fails in 90 and the other in 30.
  const pairs = [...Array(90).fill([1, 2]), ...Array(30).fill([2, 1]), ...Array(120).fill([1, 1])];
  const data = pairs.flatMap((times, id) => times.map((time, k) => ({ id, time, x: 1 - k })));
  const fit = (options) => cox.fit(data, 'Surv(time) ~ x + strata(id)', options).result;
  const { choices, coefficients, layout, notes } = fit();
  expect([choices, layout.ratio]).toEqual([{ ties: 'exact' }, 'odds ratio']);
  expectClose(coefficients[0].estimate, Math.log(3));
  expect(notes.at(-1)).toMatch(/small strata.*odds ratios/);
  expect(fit({ robust: true }).warnings.map(({ code }) => code)).toContain('heavy-ties');
});
