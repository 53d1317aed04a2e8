import { toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { frailty } from '@surv/frailty-hl';
import { concordance, scoreModel } from '@surv/metrics';
import { aft, fineGray } from '@surv/regression';
import {
  awkwardRows,
  expectClose,
  expectOutputNames,
  expectRefusal,
  pluck,
  sample,
  warningCodes,
} from '@surv/testing';
import { cox } from '@surv/ties';
import { describe, expect, it } from 'vitest';
import { piecewiseExponential } from '../../../../examples/plugin-piecewise/src/index';
import { crossValidate, tune } from '../index';

const lung = await sample('lung');
const simple = 'Surv(time, status) ~ age + ph.ecog';

it('deals the rows used into folds in order, and learns everything again in each', async () => {
  const formula = 'Surv(time, status) ~ ns(age, df = 3) + meal.cal';
  const used = toRows(lung).filter((row) => row['meal.cal'] !== null && row.sex === 1);
  const byHand = [0, 1, 2].map((fold) => {
    const [training, heldOut] = [false, true].map((side) =>
      used.filter((_, index) => (index % 3 === fold) === side),
    );
    return scoreModel(concordance, cox.fit(training, formula), heldOut).statistics.concordance;
  });
  const result = crossValidate.score(lung, formula, {
    estimator: cox,
    folds: 3,
    shuffle: false,
    subset: 'sex == 1',
  });
  expectClose(pluck(result.tables.folds, 'estimate'), byHand);
  await expectOutputNames('cross-validate', result);
});

it('finds out an overfitted model', () => {
  const formula =
    'Surv(time, status) ~ age + sex + ph.ecog + ph.karno + pat.karno + ns(meal.cal, df = 4) + ns(wt.loss, df = 4)';
  const [folds, slope] = crossValidate.score(lung, formula, {
    estimator: cox,
    repeats: 10,
    metrics: ['concordance', 'slope'],
  }).tables.summary;
  const [corrected] = crossValidate.score(lung, formula, {
    estimator: cox,
    method: 'bootstrap',
    replicates: 60,
  }).tables.summary;
  // R survival 3.8 gives 0.666 on the rows of the fit, and about 0.607 under cross-validation.
  // The same correction by a loop of 400 samples in R gives 0.622.
  expectClose([folds.apparent, slope.apparent], [0.666, 1], 1e-3);
  expectClose([folds.estimate, corrected.estimate], [0.607, 0.622], 0.01);
  expect(slope.estimate).toBeLessThan(0.7);
});

describe.each([
  [cox, 'Surv(time, status) ~ x'],
  [aft, 'Surv(time, status) ~ x'],
  [fineGray, 'Surv(time, cause) ~ x', { cause: 1 }],
  [piecewiseExponential, 'Surv(time, status) ~ x'],
])('a sound small model (%#)', (estimator, formula, shared) => {
  const rows = awkwardRows(600);
  const options = {
    estimator,
    metrics: ['concordance', 'uno', 'brier', 'auc', 'ratio', 'ici'],
    times: [3, 5],
    tau: 6,
    ...shared,
  };

  it.each([
    { method: 'folds' },
    { method: 'bootstrap', replicates: 10 },
    { method: 'external', test: awkwardRows(2000, 2) },
  ])('keeps its scores under $method', (method) => {
    const { summary } = crossValidate.score(rows, formula, { ...options, ...method }).tables;
    const [estimates, apparent] = ['estimate', 'apparent'].map((field) => pluck(summary, field));
    expectClose(estimates, apparent, 0.1);
    expect(estimates).not.toEqual(apparent);
  });
});

it('keeps clusters whole, so that a frailty cannot carry over to the rows scored', () => {
  const random = createRandom(1);
  const rows = Array.from({ length: 40 }, (_, id) => ({
    id,
    effect: 1.5 * random.normal(),
  })).flatMap(({ id, effect }) =>
    Array.from({ length: 6 }, () => ({
      id,
      x: random.normal(),
      time: random.exponential() * Math.exp(-effect),
    })),
  );
  const { folds, summary } = crossValidate.score(rows, 'Surv(time) ~ x + (1 | id)', {
    estimator: frailty,
  }).tables;
  expect([pluck(folds, 'n'), summary[0].apparent > 0.7, summary[0].estimate < 0.56]).toEqual([
    Array(5).fill(48),
    true,
    true,
  ]);
  expectRefusal(
    () => crossValidate.score(awkwardRows(50), 'Surv(start, time, status) ~ x', { estimator: cox }),
    'cluster',
  );
});

it('leaves out a row whose level the training rows lack, and says so', () => {
  const rows = awkwardRows(100).map((row, index) => ({
    ...row,
    arm: index === 3 ? 'rare' : row.z ? 'a' : 'b',
    status: 1,
  }));
  expect(
    warningCodes(crossValidate.score(rows, 'Surv(time, status) ~ x + arm', { estimator: cox })),
  ).toEqual(['unseen-level']);
});

it('refuses options that it could not honour', () => {
  expectRefusal(() => crossValidate.score(lung, simple), 'estimator');
  expectRefusal(
    () => crossValidate.score(lung, simple, { estimator: cox, metrics: 'brier' }),
    'times',
  );
  expectRefusal(
    () => crossValidate.score(lung, simple, { estimator: cox, test: lung }),
    'external',
  );
});

describe('scoring another cohort', () => {
  const complete = toRows(lung).filter((row) => row['ph.ecog'] !== null);
  const test = [...complete.slice(0, 3).map((row) => ({ ...row, age: null })), ...complete];
  const external = (estimator, formula, options) =>
    crossValidate.score(lung, formula, { estimator, method: 'external', ...options });

  it.each(['concordance', 'log-likelihood'])('counts the rows that %s leaves out', (metrics) => {
    const [gapped, whole] = [test, complete].map((rows) =>
      external(aft, simple, { metrics, test: rows }),
    );
    expect(gapped.tables.summary).toEqual(whole.tables.summary);
    expect([gapped, whole].map(warningCodes)).toEqual([['missing-input'], []]);
    expect(gapped.warnings[0].message).toContain('3 rows');
    expect(gapped.notes).toContain('Scored on 227 rows of another cohort.');
  });

  it('names a bad row by its place among all, the incomplete too', () => {
    const rows = test.with(9, { ...test[9], time: -1 });
    expectRefusal(() => external(aft, simple, { metrics: 'log-likelihood', test: rows }), 'row 10');
  });

  it('passes on the doubt about a time at which few are followed', () => {
    const censored = complete.map((row) =>
      row.time < 900 ? { ...row, status: 1 } : { ...row, status: 2 },
    );
    const at = (times) =>
      warningCodes(external(cox, simple, { metrics: 'brier', times, test: censored }));
    expect([at(100), at(950)]).toEqual([[], ['heavy-censoring']]);
  });
});

describe('tune', () => {
  it('scores each point as cross-validation does, and refits the best', async () => {
    const scoring = { times: 200, shuffle: false };
    const { model, best, result } = await tune(aft, lung, simple, {
      grid: { distribution: ['exponential', 'weibull'] },
      metric: 'brier',
      ...scoring,
    });
    const alone = ['exponential', 'weibull'].map(
      (distribution) =>
        crossValidate.score(lung, simple, {
          estimator: aft,
          estimatorOptions: { distribution },
          metrics: 'brier',
          ...scoring,
        }).tables.summary[0].estimate,
    );
    expectClose(
      [pluck(result.tables.grid, 'estimate'), result.statistics.bestScore],
      [alone, Math.min(...alone)],
    );
    expect([best, model.options.distribution]).toEqual([{ distribution: 'weibull' }, 'weibull']);
    await expect(tune(aft, lung, simple, { grid: { distribution: ['wiebull'] } })).rejects.toThrow(
      '"wiebull"',
    );
  });

  it('finds a winner in pure noise, and its nested score does not', async () => {
    const scores = Array.from({ length: 24 }, async (_, seed) => {
      const random = createRandom(seed);
      const draw = (count) => Array.from({ length: count }, () => random.normal());
      const data = {
        time: draw(120).map(Math.exp),
        ...Object.fromEntries(draw(12).map((_, j) => [`x${j}`, draw(120)])),
      };
      // Without iterations, each point is one fixed direction among the columns.
      const options = {
        grid: { init: draw(40).map(() => draw(12)) },
        samples: 25,
        folds: 3,
        outerFolds: 3,
        estimatorOptions: { maxIterations: 0 },
      };
      return (await tune(cox, data, 'Surv(time) ~ .', options)).result;
    });
    const results = await Promise.all(scores);
    const [best, nested] = ['bestScore', 'nestedScore'].map(
      (name) => results.reduce((total, { statistics }) => total + statistics[name], 0) / 24,
    );
    // One data set's concordance has a standard deviation of about 0.035, so their mean has 0.007.
    expectClose(nested, 0.5, 0.02);
    expect([best > 0.54, results[0].tables.grid.length]).toEqual([true, 25]);
    await expectOutputNames('tune', results[0]);
  });
});

it.each([
  { terms: 'age + strata(sex)', fits: 1 },
  { terms: 'age + ph.ecog', fits: 1, method: 'bootstrap', replicates: 5 },
  // The fold of the one row with an ECOG score of 3 is fitted in the ordinary way.
  { terms: 'age + factor(ph.ecog)', fits: 2 },
  { terms: 'ns(age, df = 2)', fits: 6 },
])('scores the same by counts as by copies of the rows: %j', ({ terms, fits, ...more }) => {
  let made = 0;
  const fit = (...call) => (made++, cox.fit(...call));
  const [byCounts, byCopies] = [
    { ...cox, fit },
    { ...cox, fitCounts: undefined },
  ].map((estimator) => {
    const options = { estimator, metrics: ['concordance', 'brier'], times: [365], ...more };
    return crossValidate.score(lung, `Surv(time, status) ~ ${terms}`, options).table('summary');
  });
  expectClose([byCounts.estimate, byCounts.sd], [byCopies.estimate, byCopies.sd], 1e-6);
  expect(made).toBe(fits);
});
