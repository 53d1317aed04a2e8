import { toRows } from '@surv/core';
import { sum } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { aft } from '@surv/regression';
import { crossValidate, tune } from '@surv/resample';
import {
  expectClose,
  expectRefusal,
  numericGradient,
  pluck,
  sample,
  warningCodes,
} from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { deepInterval } from '../index';
import { SieveFit } from './em';
import { IntervalLikelihood, readIntervals } from './likelihood';

const [bcdeter, veteran] = await Promise.all(['bcdeter', 'veteran'].map(sample));
const cosmesis = 'Surv(lower, upper, type = "interval2") ~ factor(treat)';
const outcome = 'Surv(left, right, type = "interval2")';
const formula = `${outcome} ~ x + net(w1 + w2)`;

/** Visits every half unit or so, up to 8. The log hazard ratio is x/2 + 2 w1^2 - w2. */
function visited(count, seed, { r = 0, confounding = 0 } = {}) {
  const random = createRandom(seed);
  return Array.from({ length: count }, () => {
    const [w1, w2] = [2 * random.uniform() - 1, 2 * random.uniform() - 1];
    const [x, phi] = [random.normal() + confounding * w1 ** 2, 2 * w1 ** 2 - w2];
    const frailty = r > 0 ? r * random.gamma(1 / r) : 1;
    const time = random.exponential() / (0.1 * frailty * Math.exp(x / 2 + phi));
    let [left, right] = [0, random.exponential() / 2];
    while (right < Math.min(time, 8)) [left, right] = [right, right + random.exponential() / 2];
    return { left, right: right > 8 ? null : right, x, w1, w2, phi };
  });
}

describe.each([0, 0.6])('the likelihood at r = %d', (r) => {
  const bounds = {
    left: Float64Array.of(0, 1, 2.5, 3, 0.4, 0, 4.5, 2),
    right: Float64Array.of(2, 3.5, Infinity, 3, 0.4, Infinity, 6, 2.2),
  };
  const likelihood = new IntervalLikelihood(
    readIntervals(bounds, { knots: [0, 2, 5], degree: 2 }),
    r,
  );
  const x = [Float64Array.of(1, -1, 0.5, 0, 2, 1, -0.3, 0.7)];
  const point = Float64Array.of(0.3, 0.2, 0.7, 0.4);
  const logLik = (at) =>
    likelihood.expect(
      x[0].map((value) => value * at[0]),
      at.slice(1),
    );
  const score = (at) => {
    logLik(at);
    return likelihood.rowScores(x).map(sum);
  };

  it('has scores and an information that are its derivatives', () => {
    expectClose(score(point), numericGradient(logLik, point), 1e-7);
    const expected = [...point.keys()].map((j) => numericGradient((at) => -score(at)[j], point));
    logLik(point);
    expectClose(likelihood.information(x), expected, 1e-7);
  });

  it('is never lowered by EM', () => {
    const fit = new SieveFit(likelihood, x, new Float64Array(8));
    const path = Array.from({ length: 200 }, () => {
      const value = fit.expect();
      fit.update();
      return value;
    });
    expect(Math.min(...path.slice(1).map((value, k) => value - path[k]))).toBeGreaterThan(-1e-12);
    expect(path.at(-1)).toBeGreaterThan(path[0] + 5);
    expectClose(path.at(-1), fit.solve(() => {}).logLik, 1e-3);
  });
});

describe('the exact fit', () => {
  it.each([
    [0, { distribution: 'exponential' }],
    [1, { distribution: 'loglogistic', scale: 1 }],
  ])('with a straight baseline at r = %d is a parametric model', (transformation, options) => {
    const model = deepInterval.fit(bcdeter, cosmesis, { knots: 0, degree: 1, transformation });
    const peer = aft.fit(bcdeter, cosmesis, options);
    expectClose(model.result.statistics.logLik, peer.result.statistics.logLik);
    for (const type of ['survival', 'hazard']) {
      const [own, other] = [model, peer].map((fit) =>
        fit.predictMatrix({ treat: [1, 2] }, { type, times: [5, 40, 90] }),
      );
      expectClose(own, other, 1e-6);
    }
  });

  // From a separate implementation in Python.
  it('has the reference values', () => {
    const { coefficients, statistics, tables } = deepInterval.fit(bcdeter, cosmesis, {
      knots: 2,
    }).result;
    expectClose(
      [coefficients[0].estimate, statistics.aic, tables.knots[1].time],
      [0.94891715, 309.87484, 16.333333],
      1e-5,
    );
    expectClose(
      [coefficients[0].se, tables.baseline[50].cumulativeHazard],
      [0.280153, 0.430879],
      1e-4,
    );
    expect(statistics).toMatchObject({
      leftCensored: 5,
      intervalCensored: 51,
      rightCensored: 37,
      exact: 2,
    });
  });

  it('takes an offset, and a column far from 0', () => {
    const plain = deepInterval.fit(veteran, 'Surv(time, status) ~ karno + age').result;
    const moved = deepInterval.fit(
      veteran,
      'Surv(time, status) ~ I(karno + 5000) + age + offset(age / 10)',
    ).result;
    expectClose(moved.coefficients[1].estimate + 0.1, plain.coefficients[1].estimate, 1e-7);
    expectClose(pluck(moved.coefficients, 'se'), pluck(plain.coefficients, 'se'), 1e-7);
  });

  it('is the complementary log-log model where all visit once, at one time', () => {
    const cells = [
      [0, 30, 1],
      [0, 70, 0],
      [1, 60, 1],
      [1, 40, 0],
    ];
    const data = cells.flatMap(([x, count, failed]) =>
      Array(count).fill({ x, left: failed ? 0 : 2, right: failed ? 2 : null }),
    );
    const { coefficients, converged } = deepInterval.fit(data, `${outcome} ~ x`).result;
    const variance = (p) => p / (1 - p) / Math.log(1 - p) ** 2 / 100;
    expectClose(
      [coefficients[0].estimate, coefficients[0].se],
      [Math.log(Math.log(0.4) / Math.log(0.7)), Math.sqrt(variance(0.3) + variance(0.6))],
      1e-6,
    );
    expect(converged).toBe(true);
  });

  it('chooses the transformation', () => {
    const { statistics, tables } = deepInterval.fit(
      visited(1500, 3, { r: 2 }),
      `${outcome} ~ x + phi`,
      { transformation: [0, 2, 8] },
    ).result;
    expect([statistics.transformation, tables.transformations.length]).toEqual([2, 3]);
  });

  it.each([0, 5])(
    'is not upset at r = %d by late rows that have all had the event',
    (transformation) => {
      const early = visited(200, 5);
      const late = early.slice(0, 20).map((row) => ({ ...row, left: 0, right: 20 }));
      const [without, within] = [
        [early, [3], 10],
        [[...early, ...late], [3, 10], 20],
      ].map(
        ([data, knots, end]) =>
          deepInterval.fit(data, `${outcome} ~ x`, {
            transformation,
            knots,
            degree: 1,
            boundaryKnots: [0, end],
          }).result,
      );
      expectClose(
        ...[within, without].map(({ coefficients: [{ estimate, se }] }) => [estimate, se]),
        1e-6,
      );
      expect([within.converged, warningCodes(within)]).toEqual([true, ['infinite-hazard']]);
    },
  );

  it('tells of a level without events', () => {
    const data = toRows(bcdeter).map((row) => ({
      ...row,
      upper: row.treat === 2 ? null : row.upper,
    }));
    const { result } = deepInterval.fit(data, cosmesis);
    expect([result.converged, warningCodes(result)]).toEqual([false, ['monotone-likelihood']]);
  });
});

describe('the network', () => {
  const [data, test] = [visited(1500, 1, { confounding: 2 }), visited(400, 2, { confounding: 2 })];
  const model = deepInterval.fit(data, formula, {
    hidden: [16, 16],
    learningRate: 0.01,
    patience: 20,
    classical: true,
    test,
  });
  const [linear, known] = [formula, `${outcome} ~ x + offset(phi)`].map(
    (text) => deepInterval.fit(data, text, { hidden: [], test }).result,
  );
  const [{ estimate, se }] = model.result.coefficients;

  it('removes the bias of a linear adjustment, and pays for it in the error', () => {
    expect(Math.abs(estimate - 0.5)).toBeLessThan(2.5 * se);
    expect(linear.coefficients[0].estimate).toBeGreaterThan(0.5 + 4 * se);
    expect(se).toBeGreaterThan(1.08 * known.coefficients[0].se);
    expect(model.result.statistics.testLogLik).toBeGreaterThan(linear.statistics.testLogLik + 0.02);
  });

  it('learns the surface, centred', () => {
    const surface = model.predictMatrix(data, { type: 'net' });
    const center = sum(pluck(data, 'phi')) / data.length;
    expectClose(sum(surface) / data.length, 0, 1e-5);
    expect(
      sum(surface.map((value, row) => (value - data[row].phi + center) ** 2)) / data.length,
    ).toBeLessThan(0.06);
  });

  it('is scored on test as validation scores it', () => {
    const options = { hidden: [3], epochs: 4, validation: 0 };
    const { statistics } = deepInterval.fit(data, formula, { ...options, test }).result;
    const { tables } = crossValidate.score(data, formula, {
      ...{ estimator: deepInterval, estimatorOptions: options, method: 'external', test },
      metrics: ['log-likelihood', 'interval-brier'],
    });
    expectClose(pluck(tables.summary, 'estimate'), [
      statistics.testLogLik,
      statistics.testIntervalBrier,
    ]);
  });
});

it('places a number of knots within the boundary', () => {
  const { tables } = deepInterval.fit(bcdeter, cosmesis, { boundaryKnots: [0, 20] }).result;
  const times = pluck(tables.knots, 'time');
  expect([times.length, times[0], times.at(-1)]).toEqual([5, 0, 20]);
});

it('has its knots chosen by the held-out likelihood', async () => {
  // The square of an exponential time has a baseline far from straight.
  const data = visited(300, 4).map((row) => ({
    ...row,
    left: row.left ** 2,
    right: row.right && row.right ** 2,
  }));
  const { best } = await tune(deepInterval, data, `${outcome} ~ x + phi`, {
    ...{ grid: { knots: [0, 3] }, estimatorOptions: { degree: 1 } },
    ...{ metric: 'log-likelihood', folds: 3 },
  });
  expect(best).toEqual({ knots: 3 });
});

it.each([
  ['Surv(upper, lower, type = "interval2") ~ treat', {}, ['left', 'right', 'row']],
  ['Surv(lower - 9, upper, type = "interval2") ~ treat', {}, ['negative']],
  ['Surv(lower, upper, type = "interval2") ~ log(treat) + net(treat)', {}, ['treat', 'net()']],
  [`${cosmesis} + strata(treat)`, {}, ['strata']],
  [cosmesis, { transformation: -1 }, ['transformation']],
  [cosmesis, { knots: [10, 70] }, ['knots', 'boundaryKnots']],
  [cosmesis, { degree: 4 }, ['degree']],
  [cosmesis, { boundaryKnots: [5, 60] }, ['upper', 'row', 'boundaryKnots']],
  ['Surv(0 * lower, upper, type = "interval2") ~ treat', {}, ['left', 'positive']],
  [cosmesis, { subset: 'is.na(upper)' }, ['event']],
])('refuses %s with %j', (text, options, words) => {
  expectRefusal(() => deepInterval.fit(bcdeter, text, options), ...words);
});

it('warns when the baseline at x = 0 is out of range', () => {
  const far = 'Surv(lower, upper, type = "interval2") ~ I(treat + 2000)';
  const { result } = deepInterval.fit(bcdeter, far);
  expect(warningCodes(result)).toContain('baseline-overflow');
  expect([result.tables.spline[0].estimate, result.tables.baseline[50].cumulativeHazard]).toEqual([
    null,
    null,
  ]);
});
