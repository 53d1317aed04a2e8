import {
  awkwardRows,
  expectClose,
  expectRefusal,
  pluck,
  sample,
  warningCodes,
} from '@surv/testing';
import { cox } from '@surv/ties';
import { describe, expect, it } from 'vitest';
import { logRank, oddsRatio, twoSample } from '../index';

const veteran = await sample('veteran');
const VETERAN = 'Surv(time, status) ~ trt';
const rows = awkwardRows(150);
const cells = (model, ...fields) =>
  model.result.coefficients.flatMap((row) => fields.map((field) => row[field]));

it.each([
  ['mh', undefined, [0.3989, 0.2282, 0.2268]],
  ['weighted-mh', undefined, [0.3996, 0.2286, 0.2286]],
  ['conditional', undefined, [0.3996, 0.2288]],
  ['breslow-peto', undefined, [0.396, 0.2267, 0.2265, 0.2277]],
  ['mh', 20, [0.427, 0.2494, 0.2479]],
  ['weighted-mh', 20, [0.4292, 0.2507, 0.2512]],
  ['conditional', 20, [0.4258, 0.2491]],
  ['breslow-peto', 20, [0.3541, 0.207, 0.208, 0.2275]],
])(
  "gives the digits of Tan's (2019) Table 5: %s on a grid of %s",
  (method, groupTimes, printed) => {
    const [{ estimate, se, robustSe, naiveSe }] = twoSample.fit(veteran, VETERAN, {
      method,
      groupTimes,
      breaks: [100, 200],
      minGroupSize: 2,
    }).result.coefficients;
    expectClose(
      [estimate, se, robustSe, naiveSe].filter((value) => value !== undefined),
      printed,
      5e-5,
    );
  },
);

it("is Breslow's Cox fit with Lin and Wei's variance, and has the log-rank test", () => {
  const formula = 'Surv(start, time, status) ~ z + strata(site)';
  const model = twoSample.fit(rows, `${formula} + cluster(id)`, { classical: true });
  const breslow = cox.fit(rows, `${formula} + cluster(id)`, { classical: true, ties: 'breslow' });
  expectClose(
    cells(model, 'estimate', 'naiveSe', 'robustSe', 'lower'),
    cells(breslow, 'estimate', 'se', 'robustSe', 'lower'),
    1e-8,
  );
  expectClose(model.result.statistics.chisq, logRank.fit(rows, formula).result.statistics.chisq);
});

it.each(['breslow-peto', 'weighted-mh', 'conditional'])(
  'is the Cox fit without ties: %s',
  (method) => {
    const formula = 'Surv(time + weight, status) ~ z';
    // The model-based variance of weighted-mh is its own, and agrees only in expectation.
    const fields = method === 'weighted-mh' ? ['estimate'] : ['estimate', 'se'];
    expectClose(
      cells(twoSample.fit(rows, formula, { method }), ...fields),
      cells(cox.fit(rows, formula), ...fields),
      1e-8,
    );
  },
);

it('is odds-ratio on its own risk sets, with a spline in time that it can predict from', () => {
  const model = twoSample.fit(veteran, VETERAN, {
    method: 'mh',
    timeTerms: '~ ns(log(t), df = 2)',
    groupTimes: 10,
  });
  const left = 'cbind(events1, atRisk1 - events1) + cbind(events2, atRisk2 - events2)';
  const series = oddsRatio.fit(model.result.tables.riskSets, `${left} ~ ns(log(time), df = 2)`, {
    method: 'mh',
  });
  expectClose(cells(model, 'estimate', 'se'), cells(series, 'estimate', 'se'));
  const [found, expected] = [
    model.predict([{ trt: 1 }], { times: [35, 200] }),
    series.predict({ time: [35, 200] }),
  ];
  for (const field of ['estimate', 'upper'])
    expectClose(found.table('predictions')[field], expected.table('predictions')[field]);
});

it.each(['mh', 'weighted-mh', 'probability-mh'])(
  'sums the squared influences of the subjects: %s',
  (method) => {
    const few = rows.slice(0, 30);
    const fit = (data) =>
      twoSample.fit(data, 'Surv(time, status) ~ z', { method }).result.coefficients[0];
    // Among many copies of everyone, one row more or less is a small change in that row's weight.
    const copies = Array.from({ length: 100 }, () => few).flat();
    const slopes = few.map(
      (row, index) =>
        50 * (fit([...copies, row]).estimate - fit(copies.toSpliced(index, 1)).estimate),
    );
    expectClose(fit(few).robustSe, Math.hypot(...slopes), 1e-4);
  },
);

describe('grouped times', () => {
  const data = {
    time: [0.6, 0.6, 0.5, 0.7, 0.9, 0.9],
    status: [1, 0, 0, 1, 1, 0],
    arm: [1, 0, 0, 0, 1, 0],
  };
  const sets = (options) =>
    twoSample
      .fit(data, 'Surv(time, status) ~ arm', { groupTimes: 0.2, ...options })
      .table('riskSets');

  it('move a censoring on the grid a whole step if late, and not at all if early', () => {
    expect([...sets().time]).toEqual([0.6, 0.8, 1]);
    expect([[...sets().atRisk2], [...sets({ censored: 'early' }).atRisk2]]).toEqual([
      [4, 3, 1],
      [3, 2],
    ]);
  });
});

describe('periods', () => {
  it('are the intercept plus each contrast, and end at their break', () => {
    const model = twoSample.fit(veteran, VETERAN, { breaks: [100] });
    const early = twoSample.fit(veteran, 'Surv(time, status * (time <= 100)) ~ trt');
    const late = twoSample.fit(veteran, VETERAN, { subset: 'time > 100' });
    const { periods } = model.result.tables;
    expectClose(
      periods.flatMap(({ estimate, se, robustSe }) => [estimate, se, robustSe]),
      [early, late].flatMap((part) => cells(part, 'estimate', 'se', 'robustSe')),
      1e-8,
    );
    expectClose(
      model.predictMatrix([{ trt: 2 }], { times: [100, 101] }),
      pluck(periods, 'estimate'),
    );
  });

  it('have no ratio without a table', () => {
    const model = twoSample.fit(veteran, VETERAN, { breaks: [0.5, 100, 5000] });
    expect(model.result.tables.periods.map(({ estimate }) => estimate === null)).toEqual([
      true,
      false,
      false,
      true,
    ]);
    expect(new Set(warningCodes(model.result))).toEqual(new Set(['aliased']));
    expect([...model.predictMatrix([{ trt: 2 }], { times: [0.1, 50] })].map(Number.isNaN)).toEqual([
      true,
      false,
    ]);
  });
});

it('refuses what it cannot mean', () => {
  const fit = (right, options) => () =>
    twoSample.fit(veteran, `Surv(time, status) ~ ${right}`, options);
  expectRefusal(fit('celltype'), 'celltype', 'two');
  expectRefusal(fit('trt + prior'), 'prior', 'cox');
  expectRefusal(fit('trt + cluster(age)', { method: 'conditional' }), 'cluster');
  expectRefusal(fit('trt', { seMethod: 'flanders' }), 'seMethod');
  expectRefusal(fit('trt', { breaks: [100], timeTerms: '~ t' }), 'breaks', 'timeTerms');
  expectRefusal(fit('trt', { breaks: [200, 100] }), 'breaks');
  expectRefusal(fit('trt', { timeTerms: '~ age' }), 'timeTerms', 'age');
  expectRefusal(fit('trt', { timeTerms: '~ log(t - 1)' }), 'timeTerms', 't = 1');
  expectRefusal(fit('trt', { minGroupSize: 500 }), 'no informative table');
  expectRefusal(
    () => twoSample.fit(rows, 'Surv(start, time, status) ~ z', { groupTimes: 2 }),
    'groupTimes',
  );
});
