import { toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { expectClose, expectRefusal, pluck, sample, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { recurrentQuantile } from '../index';
import { fitQuantiles } from './fit';
import { Posteriors } from './posteriors';
import { readSubjects } from './subjects';

const [fan, cgd] = await Promise.all(['sim-counts-fan', 'cgd'].map(sample));
const formula = 'Surv(time, status) ~ x1 + x2 + cluster(id)';
const stretches = 'Surv(tstart, tstop, status) ~ treat + cluster(id)';
const fit = (data, text, options) =>
  recurrentQuantile.fit(data, text, { replicates: 0, ...options });
const at = ({ result }, prob, field = 'estimate') =>
  pluck(
    result.tables.quantiles.filter((row) => row.prob === prob),
    field,
  );
const coarse = { grid: { from: 0.1, to: 0.9, step: 0.1 } };
const model = fit(fan, formula, { classical: true });

// From a separate implementation, started from the fits of R's quantreg 6.1.
describe('reference values', () => {
  it('effects that change with the level', () => {
    expectClose(at(model, 0.1, 'naive'), [0.90057, 0.974001, 0.677621], 1e-5);
    expectClose(
      [at(model, 0.1), at(model, 0.9)],
      [1.43534, 0.712017, 0.353032, 1.83691, 1.38887, 1.87342],
      1e-4,
    );
    expectClose(pluck(model.result.coefficients, 'estimate'), [1.65382, 0.961086, 1.07276], 1e-4);
    expectClose(
      pluck(model.result.tables.constancy, 'estimate'),
      [0.17908, 0.318671, 0.625177],
      1e-4,
    );
  });

  it('sparse counts, in either layout', () => {
    const { result } = fit(cgd, stretches, { classical: true });
    expectClose(pluck(result.coefficients, 'estimate'), [-0.0210766, -1.3963], 0.002);
    expect(warningCodes(result)).toEqual(['few-events']);
    expect(
      fit(cgd, 'Surv(tstop, status) ~ treat + cluster(id)', { classical: true }).result.tables,
    ).toEqual(result.tables);
  });
});

describe('a baseline by hand', () => {
  // At times 1, 2 and 4 there fall 1, 2 and 1 events, of the 1, 3 and 3 that those still followed have had.
  const data = {
    id: ['a', 'b', 'a', 'a', 'b', 'a', 'c'],
    time: [4, 3, 1, 5, 2, 2, 0.5],
    status: [1, 0, 1, 0, 1, 1, 0],
  };
  const run = (options) =>
    fit(data, 'Surv(time, status) ~ cluster(id)', { method: 'naive', ...options }).result;

  it('of Nelson and Aalen', () => {
    const { baseline, subjects } = run({}).tables;
    expectClose(pluck(baseline, 'mean'), [-1, -1 / 3, 0].map(Math.exp));
    expectClose(pluck(subjects, 'exposure'), [0, -1 / 3, -2].map(Math.exp));
  });

  it('as a product, which leaves a subject unexposed', () => {
    const result = run({ baseline: 'product-limit' });
    expectClose(pluck(result.tables.subjects, 'exposure'), [1, 2 / 3, 0]);
    expect(warningCodes(result)).toContain('no-exposure');
    expectClose(pluck(result.tables.quantiles, 'estimate').slice(24, 26), [1.5, 3].map(Math.log));
  });

  it('up to a horizon', () => {
    const { events, tables } = run({ horizon: 2 });
    expect([events, pluck(tables.subjects, 'followUp')]).toEqual([3, [2, 2, 0.5]]);
    expect(run({ horizon: 9 })).toMatchObject({
      statistics: { horizon: 5 },
      warnings: [{ code: 'extrapolation' }, {}],
    });
    expectRefusal(() => run({ horizon: 0.7 }), 'no events');
  });
});

it('has the prior for a posterior where the count says nothing', () => {
  const [one, none] = [Float64Array.of(1), Float64Array.of(0)];
  const levels = Float64Array.of(0.1, 0.4, 0.8);
  const posteriors = new Posteriors(
    { x: [one], counts: none, exposures: none, weights: one },
    levels,
  );
  const quantiles = [-1, 0.5, 3].map((value) => Float64Array.of(value));
  posteriors.update(quantiles.toReversed());
  const gaps = quantiles.map((quantile, k) => {
    const gap = new Float64Array(1);
    posteriors.loss(levels[k], quantile, gap, new Float64Array(1));
    return gap;
  });
  expectClose(gaps, [0, 0, 0]);
});

it('removes the bias of the naive tails', () => {
  const random = createRandom(5);
  const data = { id: [], time: [], status: [] };
  const add = (...cells) => Object.values(data).forEach((column, j) => column.push(cells[j]));
  for (let id = 0; id < 12_000; id++) {
    const [rate, end] = [8 * Math.exp(0.5 * random.normal()), (2 + random.uniform()) / 3];
    for (let time = random.exponential() / rate; time < end; time += random.exponential() / rate)
      add(id, time, 1);
    add(id, end, 0);
  }
  const found = fit(data, 'Surv(time, status) ~ cluster(id)');
  const truth = [-1, 1].map((side) => Math.log(8) + side * 0.5 * 1.2816);
  expectClose([at(found, 0.1)[0] - truth[0], at(found, 0.9)[0] - truth[1]], [0, 0], 0.04);
  expect(at(found, 0.1, 'naive')[0]).toBeLessThan(truth[0] - 0.2);
});

describe('the bootstrap', () => {
  it('weights a subject as it would repeat it', () => {
    const run = (data, weightOf) => {
      const { x, events, labels } = readSubjects(
        recurrentQuantile.design(data, formula),
        undefined,
        () => {},
      );
      const levels = Float64Array.of(0.11, 0.31, 0.51, 0.71, 0.91);
      const problem = {
        x,
        events,
        levels,
        baseline: 'nelson-aalen',
        tolerance: 0.003,
        maxIterations: 50,
        classical: true,
      };
      return fitQuantiles(problem, Float64Array.from(labels, weightOf), () => {}).coefficients;
    };
    const rows = toRows(fan).filter(({ id }) => id <= 90);
    const copies = rows.flatMap((row) =>
      Array.from({ length: row.id % 3 }, (_, k) => ({ ...row, id: row.id + 100 * k })),
    );
    expectClose(
      run(rows, (id) => id % 3),
      run(copies, () => 1),
      1e-6,
    );
  });

  it('gives errors, both kinds of limits and the test of constancy', () => {
    const [normal, percentile] = ['wald', 'percentile'].map(
      (confMethod) =>
        fit(fan, formula, { ...coarse, replicates: 40, level: 0.8, confMethod }).result,
    );
    // The errors of the separate implementation.
    expectClose(
      normal.coefficients.map(({ se }, j) => se / [0.0945, 0.148, 0.0796][j]),
      [1, 1, 1],
      0.3,
    );
    expect(normal.tables.constancy[2].p).toBeLessThan(0.001);
    const limits = ({ coefficients }) => coefficients.map(({ lower, upper }) => [lower, upper]);
    expectClose(limits(percentile), limits(normal), 0.08);
    expect(limits(percentile)).not.toEqual(limits(normal));
  });

  it('counts the samples that lose a rare level', () => {
    const { result } = fit(cgd, 'Surv(tstop, status) ~ I(id == 1) + cluster(id)', {
      method: 'naive',
      replicates: 30,
    });
    expect(warningCodes(result)).toContain('failed-replicates');
    expect(result.statistics.failed + result.statistics.replicates).toBe(30);
    expect(result.tables.failures[0].code).toBe('aliased');
  });
});

it('says that it has not settled', () => {
  const { result } = fit(fan, formula, { maxIterations: 2 });
  expect([result.converged, warningCodes(result)]).toEqual([false, ['not-converged']]);
});

it('doubts times between events', () => {
  const { result } = fit(cgd, 'Surv(tstop - tstart, status) ~ treat + cluster(id)', {
    method: 'naive',
  });
  expect(warningCodes(result)).toContain('event-after-end');
});

it('doubts a list of events alone', () => {
  const codes = (subset) =>
    warningCodes(
      fit(cgd, 'Surv(tstop, status) ~ treat + cluster(id)', { method: 'naive', subset }).result,
    );
  expect(codes('status == 1')).toContain('no-censoring');
  expect(codes(undefined)).not.toContain('no-censoring');
});

it('drops the whole subject for a missing value', () => {
  const data = toRows(cgd).map((row, index) => (index === 1 ? { ...row, treat: null } : row));
  expect(fit(data, stretches, { method: 'naive' }).result).toMatchObject({
    dropped: 3,
    statistics: { subjects: 127 },
  });
});

it('predicts the step at or below each level, in order', () => {
  const predicted = (x1, probs) =>
    model.predictMatrix([{ x1, x2: 1 }], { type: 'quantile', probs });
  const [intercept, slope, shift] = at(model, 0.5);
  expectClose(predicted(0.5, [0.5, 0.519]), [1, 1].fill(Math.exp(intercept + slope / 2 + shift)));
  const far = predicted(-20, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]);
  expect(far).toEqual(far.toSorted());
  expectRefusal(() => predicted(0, 0.01), 'probs', '0.02');
});

it.each([
  ['Surv(tstart, tstop, status) ~ treat', {}, ['cluster']],
  ['Surv(tstart, tstop, status) ~ enum + cluster(id)', {}, ['enum', 'constant', 'rows 1 and 2']],
  ['Surv(tstart + 0.5, tstop, status) ~ cluster(id)', {}, ['gap', 'row']],
  ['Surv(tstart / 2, tstop, status) ~ cluster(id)', {}, ['overlap', 'row']],
  [stretches, { grid: { from: 0 } }, ['grid']],
  [stretches, { grid: { step: 0.3 } }, ['grid', '4']],
  [stretches, { range: [0.1, 0.99] }, ['range']],
  [stretches, { replicates: 1 }, ['replicates']],
])('refuses %s with %j', (text, options, words) => {
  expectRefusal(() => fit(cgd, text, options), ...words);
});

// R's glm(m ~ treat + offset(log(followUp)), quasipoisson) on the counts by day 200 gives -0.945, with an error of 0.428.
it('leaves a start at which nearly everyone has the same log count', () => {
  const effect = (classical) =>
    fit(cgd, stretches, { horizon: 200, classical }).result.coefficients[1].estimate;
  expect(Math.abs(effect(true))).toBeLessThan(0.01);
  expect(Math.abs(Math.abs(effect(false)) - 0.945)).toBeLessThan(0.428);
});
