import { createRandom } from '@surv/core/random';
import { awkwardRows, expectClose, numericGradient, pluck } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { cox } from '../index';
import { column, splitDaily, withLimits } from './cox.fixture';

const rows = awkwardRows(150).map((row) => ({ ...row, status: row.time < 9 ? row.status : 0 }));
const patients = rows.slice(0, 4).map((row, id) => ({ ...row, id, start: 0, time: 7 }));
const formula = 'Surv(start, time, status) ~ x + z + strata(site)';

describe.each([
  [formula, {}],
  [formula, { ties: 'exact' }],
  [formula, { ties: 'marginal' }],
  [formula, { ties: 'poisson-binomial' }],
  [formula, { firth: true }],
  [`${formula} + s(shift)`, {}],
  [`${formula} + tt(x)`, {}],
  [`${formula} + tt(x)`, { timeTransform: { breaks: [3] } }],
  ['Surv(start, time, cause) ~ x + z', { cause: 'all' }],
])('the curves of %s with %j', (model, options) => {
  const fit = cox.fit(rows, model, options);
  const survival = (data, view) => withLimits(fit, data, { type: 'survival', times: 6, ...view });

  it('are the same along a path that never changes, and as the average of one', () => {
    expectClose(survival(splitDaily(patients), { id: 'id' }), survival(patients));
    expectClose(
      survival(splitDaily(patients), { id: 'id', given: 2 }),
      survival(patients, { given: 2 }),
    );
    expectClose(survival([patients[0], patients[0]], { average: true }), survival([patients[0]]));
  });

  it('are a ratio when conditional, and a difference when contrasted', () => {
    const [[early], [late], [conditional]] = [{ times: 2 }, {}, { given: 2 }].map(
      (view) => survival(patients, view)[0],
    );
    expectClose(conditional, late / early);
    const [a, b, contrast] = survival(patients, { average: true, set: { z: [0, 1] } });
    expectClose(contrast[0], b[0] - a[0]);
    expect(contrast[1]).toBeGreaterThan(Math.abs(a[1] - b[1]));
    expect(contrast[1]).toBeLessThan(a[1] + b[1]);
  });
});

it("gives a contrast the delta method's error, over the jumps and the coefficients", () => {
  const fit = (options) =>
    cox.fit(rows, 'Surv(time, status) ~ x + z', { ties: 'breslow', ...options });
  const model = fit();
  const asked = { times: 5, average: true, set: { z: [0, 1] } };
  const contrast = (own) => own.predict(patients, asked).tables.contrasts[0];
  const slopes = numericGradient(
    (init) => contrast(fit({ init, maxIterations: 0 })).estimate,
    column(model, 'estimate'),
  );
  const [[aa, ab], [, bb]] = model.covariance.matrix;

  const jumps = model.result.tables.baseline.filter(({ time }) => time <= 5);
  const events = (time) => rows.filter((row) => row.time === time && row.status).length;
  const jumpVariance = jumps.reduce(
    (total, { time, hazard }) => total + hazard ** 2 / events(time),
    0,
  );
  const pull = (z) => {
    const risks = model.predictMatrix(
      patients.map((row) => ({ ...row, z })),
      { type: 'risk' },
    );
    return (
      risks.reduce(
        (total, risk) => total + risk * Math.exp(-risk * pluck(jumps, 'cumulativeHazard').at(-1)),
        0,
      ) / risks.length
    );
  };
  expectClose(
    contrast(model).se ** 2,
    (pull(1) - pull(0)) ** 2 * jumpVariance +
      aa * slopes[0] ** 2 +
      2 * ab * slopes[0] * slopes[1] +
      bb * slopes[1] ** 2,
  );
});

// A row alone is read step by step; a crowd by interpolation and by series.
it('many rows get the means and incidences that each gets alone', () => {
  const random = createRandom(5);
  const data = Array.from({ length: 1500 }, (_, row) => {
    const [x, w] = [random.normal(), random.normal()];
    return {
      x,
      w,
      g: row % 2,
      time: random.exponential() * Math.exp(-x),
      status: random.integer(3),
    };
  });
  const formula = 'Surv(time, status) ~ x + w + strata(g)';
  const incidence = { type: 'cumulativeIncidence', times: [2, 0.7, 4] };
  for (const [cause, options] of [
    [1, { type: 'mean', tau: 3 }],
    ['all', { type: 'mean', tau: 3 }],
    ['all', incidence],
  ])
    for (const given of [undefined, 0.5]) {
      const model = cox.fit(data, formula, { cause });
      const of = (rows) => model.predict(rows, { ...options, given }).table('predictions').estimate;
      const alone = of(data.slice(0, 20));
      expectClose(of(data).subarray(0, alone.length), alone, 1e-11);
    }
});

it.each(['log', 'log-log', 'plain', 'logit', 'arcsin'])(
  "a quantile's %s limits are where the curve's first reach it",
  (confType) => {
    const random = createRandom(6);
    const data = Array.from({ length: 300 }, () => {
      const x = random.normal();
      return { x, time: random.exponential() * Math.exp(-x), status: 1 };
    });
    const model = cox.fit(data, 'Surv(time, status) ~ x');
    const times = data.map(({ time }) => time).sort((a, b) => a - b);
    for (const [rows, more] of [
      [[{ x: 2 }], {}],
      [[{ x: -1 }], { given: times[0] }],
      [data.slice(0, 9), { average: true }],
    ]) {
      const read = (options) =>
        model.predict(rows, { ...options, ...more, confType }).table('predictions');
      const [curve, found] = [read({ times }), read({ type: 'quantile', probs: [0.05, 0.5] })];
      for (const side of ['lower', 'upper'])
        expect([...found[side]]).toEqual(
          [0.95, 0.5].map((level) => times[curve[side].findIndex((value) => value <= level)]),
        );
    }
  },
);

// Under `given` the points are read one at a time, and a hazard's limits come from `curveLimit`.
it('a long table of curves has the values that its points have alone', () => {
  const model = cox.fit(rows, formula);
  const times = Array.from({ length: 701 }, (_, step) => step / 80);
  const read = (options) => model.predict(rows, { times, ...options }).table('predictions');
  const [table, points] = [read({}), read({ type: 'cumulativeHazard', given: 0 })];
  const decayed = (hazards) => hazards.map((hazard) => Math.exp(-hazard));
  expectClose(table.estimate, decayed(points.estimate), 1e-12);
  expectClose(
    table.se,
    points.se.map((se, cell) => se * table.estimate[cell]),
    1e-12,
  );
  expectClose(table.lower, decayed(points.upper), 1e-12);
  expectClose(table.upper, decayed(points.lower), 1e-12);
  expect([table.row[1402], table.time[1403], table.row.length]).toEqual([3, times[1], 105_150]);
});

it('the mean of competing causes is the area under their survival', () => {
  const model = cox.fit(rows, 'Surv(start, time, cause) ~ x + z', { cause: 'all' });
  const times = [...new Set([0, ...pluck(rows, 'time')])]
    .filter((time) => time < 7)
    .sort((a, b) => a - b);
  const survival = model.predictMatrix([rows[0]], { type: 'survival', times });
  const area = times.reduce(
    (total, time, k) => total + survival[k] * ((times[k + 1] ?? 7) - time),
    0,
  );
  expectClose(model.predictMatrix(rows, { type: 'mean', tau: 7 })[0], area, 1e-12);
});
