import { createRandom } from '@surv/core/random';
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
import { cox } from '../index';
import { column, fingerprint } from './cox.fixture';

const [lung, cgd] = await Promise.all(['lung', 'cgd'].map(sample));

describe('by hand', () => {
  // Unsorted, with a missing value. At time 1 one of 3r + 2 fails; at 4, two of r + 2, one from each group.
  const data = {
    time: [4, 1, 2, 4, 7, 3, 9],
    status: [1, 1, 0, 1, 0, 1, 0],
    x: [0, 1, 1, 1, 0, null, 0],
  };
  const fit = (options) =>
    cox.fit(data, 'Surv(time, status) ~ x', { subset: 'time < 9', ...options });

  it("solves Breslow's likelihood, r^2 / ((3r + 2)(r + 2)^2)", () => {
    const { result } = fit({ ties: 'breslow' });
    // The score is 0 where 3r^2 - 6r - 8 is. At r = 1, U = 11/15 and I = 154/225.
    expectClose(result.coefficients[0].estimate, Math.log(1 + Math.sqrt(11 / 3)));
    expectClose(
      [result.statistics.logLikNull, result.statistics.score],
      [-Math.log(45), 121 / 154],
    );
    expect([result.n, result.events, result.dropped]).toEqual([5, 3, 1]);
  });

  it("evaluates Efron's, and its baseline, at a given coefficient", () => {
    const model = fit({ init: [Math.LN2], maxIterations: 0 });
    expectClose(model.result.statistics.logLik, Math.log(4 / (8 * 4 * 2.5)));
    expectClose(model.table('baseline').hazard, [1 / 8, 1 / 4 + 1 / 2.5]);
    expect(model.result.converged).toBe(true);
  });
});

// Reference values: R survival 3.5-3.
describe('against coxph', () => {
  const model = cox.fit(lung, 'Surv(time, status) ~ age + sex + ph.ecog', { residuals: true });

  it('fits the lung cancer data', () => {
    const { logLikNull, logLik, wald, score, concordance, concordanceSe } = model.result.statistics;
    expectClose(column(model, 'estimate'), [0.0110667645601, -0.5526123957036, 0.4637284753704]);
    expectClose(column(model, 'se'), [0.0092674110137, 0.1677390537873, 0.113577266162]);
    expectClose(
      [logLikNull, logLik, wald, score, concordance, concordanceSe],
      [
        -744.48045576144, -729.230121374862, 29.9292512092047, 30.4999227049491, 0.6371354930005,
        0.0250679738531,
      ],
    );
  });

  it('gives its residuals', () => {
    const { residuals, influence } = model.result.tables;
    expectClose(
      [residuals[0].martingale, residuals[0].deviance, pluck(influence.slice(0, 3), 'dfbetas')],
      [0.0438187710827, 0.0444756746319, 0.00198986124448, -0.01137828930646, 0.00663100632932],
    );
  });

  it('predicts with limits', () => {
    const patient = [{ age: 50, sex: 1, 'ph.ecog': 0 }];
    const { estimate, se, lower, upper } = model
      .predict(patient, { times: [180, 365] })
      .table('predictions');
    expectClose(
      [estimate, se, lower, upper],
      [
        0.8087658786964, 0.5410138081853, 0.0363209520271, 0.0641928677352, 0.7406211679553,
        0.4287565834874, 0.8831805987255, 0.6826622655364,
      ],
    );
    expect(model.predict(patient, { type: 'quantile' }).tables.predictions).toEqual([
      { row: 1, prob: 0.5, estimate: 428, lower: 337, upper: 624 },
    ]);
  });

  // coxph's own robust score test forgets the offset, so that value is from its score residuals at 0.
  it.each([
    [
      'efron',
      [
        -1.0905494864203, -0.048831808622, 0.2757875286322, 0.01373198715, 0.3304060555675,
        0.0135764391304, -275.847845915213, 12.91866021662, 23.1631894331274, 0.0439975273733,
      ],
    ],
    [
      'breslow',
      [
        -1.0890443113929, -0.0488910892261, 0.2758038207903, 0.013731234568, 0.3300580810592,
        0.0135084822652, -275.966992463714, 12.93703353729, 23.2320736657007, 0.0439975273733,
      ],
    ],
  ])(
    'combines (start, stop] rows, strata, an offset, weights and clusters under %s',
    (ties, expected) => {
      const data = {
        ...cgd,
        columns: new Map(cgd.columns).set('w', {
          type: 'number',
          values: cgd.columns.get('weight').values.map((value) => value / 40),
        }),
      };
      const fit = cox.fit(
        data,
        'Surv(tstart, tstop, status) ~ treat + age + strata(sex) + offset(height/200) + cluster(id)',
        { ties, weights: 'w' },
      );
      const { logLik, robustScore, wald, concordanceSe } = fit.result.statistics;
      expectClose(
        [
          ['estimate', 'se', 'robustSe'].map((field) => column(fit, field)),
          logLik,
          robustScore,
          wald,
          concordanceSe,
        ],
        expected,
        1e-8,
      );
    },
  );
});

describe.each(['efron', 'breslow'])('invariances under %s', (ties) => {
  const rows = awkwardRows(150);
  const formula = 'Surv(start, time, status) ~ x + z + strata(site) + offset(shift)';
  const options = { ties, weights: 'weight', residuals: true };
  const model = cox.fit(rows, formula, options);

  it('has the curvature of its own log-likelihood', () => {
    const logLik = (init) =>
      cox.fit(rows, formula, { ...options, init, maxIterations: 0 }).result.statistics.logLik;
    const gradient = (at) => numericGradient(logLik, at, 1e-4);
    const [[a, b], [, d]] = [0, 1].map((j) =>
      numericGradient((at) => -gradient(at)[j], column(model, 'estimate'), 1e-3),
    );
    expectClose(gradient(column(model, 'estimate')), [0, 0], 1e-6);
    expectClose(
      column(model, 'se'),
      [d, a].map((other) => Math.sqrt(other / (a * d - b * b))),
      1e-6,
    );
  });

  it('has weighted residuals that sum to 0', () => {
    const total = (table, field) =>
      model.result.tables[table].reduce(
        (sum, row) => sum + rows[row.row - 1].weight * row[field],
        0,
      );
    expectClose(
      [
        total('residuals', 'martingale'),
        total('influence', 'score'),
        total('schoenfeld', 'residual'),
      ],
      [0, 0, 0],
      1e-7,
    );
  });

  it('ignores row order, the unit of time, and splitting rows', () => {
    const split = rows.flatMap((row) => [
      { ...row, time: row.time - 0.5, status: 0 },
      { ...row, start: row.time - 0.5 },
    ]);
    const rescaled = rows.map((row) => ({
      ...row,
      start: row.start * 1e-9,
      time: row.time * 0.1 * 1e-8,
    }));
    for (const data of [rows.toReversed(), split, rescaled])
      expectClose(fingerprint(cox.fit(data, formula, options)), fingerprint(model));
  });

  it('ignores the origin and unit of a column, but says that the baseline overflows', () => {
    const moved = cox.fit(rows, formula.replace('x +', 'I(1e3 * x + 1e8) +'), options);
    expectClose(column(moved, 'estimate')[0] * 1e3, column(model, 'estimate')[0]);
    expectClose(moved.predictMatrix(rows, { times: 4 }), model.predictMatrix(rows, { times: 4 }));
    expect([warningCodes(moved.result), moved.result.tables.baseline[0].hazard]).toEqual([
      ['baseline-overflow'],
      null,
    ]);
  });
});

it("takes a weight for repeated rows under Breslow's rule", () => {
  const rows = awkwardRows(60);
  const fit = (data, weights) =>
    fingerprint(cox.fit(data, 'Surv(time, status) ~ x + z', { ties: 'breslow', weights }));
  expectClose(fit(rows, 'copies'), fit(repeated(rows)));
});

it('recovers a known truth, whether or not it reorders many untied rows', () => {
  const random = createRandom(4);
  const x = new Float64Array(30_000).map(() => random.normal());
  const data = {
    x,
    time: x.map((value) => random.exponential() * Math.exp(-0.7 * value)),
    id: x.map((_, row) => row % 999),
  };
  const [sorted, kept] = [false, true].map((residuals) =>
    cox.fit(data, 'Surv(time) ~ x + cluster(id)', { residuals }),
  );
  expectClose(column(sorted, 'estimate'), 0.7, 0.02);
  expectClose(
    ...[sorted, kept].map((model) => [
      fingerprint(model),
      column(model, 'robustSe'),
      model.result.statistics.concordanceSe,
    ]),
  );
});

it('recovers a fit from data simulated from it', () => {
  const rows = awkwardRows(4000);
  const formula = 'Surv(time, status) ~ x + strata(site)';
  const model = cox.fit(rows, formula, { ties: 'breslow', subset: 'z == 1' });
  const again = cox.fit(model.simulate(rows), formula);
  expectClose(column(again, 'estimate'), column(model, 'estimate'), 0.06);
});

describe('a doubtful fit', () => {
  const time = [1, 2, 3, 4, 5, 6, 7, 8];

  it.each([[[1, 1, 1, 0, 0, 0, 0, 0]], [time.map((t) => -t * t)]])(
    'says that the estimate for %j is infinite',
    (x) => {
      const { result } = cox.fit({ time, x }, 'Surv(time) ~ x');
      expect(result.converged).toBe(false);
      expect(warningCodes(result)).toContain('monotone-likelihood');
    },
  );

  it('finds an eventless level however rare it is', () => {
    const rows = awkwardRows(50_000)
      .with(0, { time: 9, status: 0, x: 0, rare: 1 })
      .map((row) => ({ rare: 0, ...row }));
    expect(cox.fit(rows, 'Surv(time, status) ~ x + rare').result.warnings[0].message).toContain(
      'rare is infinite',
    );
  });

  it('finds a level whose only row fails first, though one step leaps to where all is flat', () => {
    for (let n = 50; n < 200; n++) {
      const time = Array.from({ length: n }, (_, row) => row + 1);
      const { result } = cox.fit({ time, x: time.map((t) => Number(t === 1)) }, 'Surv(time) ~ x');
      expect(warningCodes(result), `${n} rows`).toContain('monotone-likelihood');
    }
  });

  it.each([{}, { penalty: 'ridge', lambda: 0.1 }])(
    'is deaf to later changes of the columns: %o',
    (options) => {
      const [x, own] = [[1, 3, 0, 2, 5, 4], Float64Array.of(1, 3, 0, 2, 5, 4)];
      const [expected, model] = [x, own].map((x) =>
        cox.fit({ time: [1, 2, 3, 4, 5, 6], x }, 'Surv(time) ~ x', { ...options, residuals: true }),
      );
      own.fill(9);
      expect(model.result.tables).toEqual(expected.result.tables);
    },
  );

  it('says when iterations ran out', () => {
    expect(
      warningCodes(cox.fit(lung, 'Surv(time, status) ~ sex', { maxIterations: 1 }).result),
    ).toEqual(['not-converged']);
  });

  it('has no estimate for a column that varies only outside the risk sets', () => {
    const model = cox.fit(
      {
        time,
        status: [0, 1, 1, 1, 1, 1, 1, 1],
        early: [1, 0, 0, 0, 0, 0, 0, 0],
        x: [3, 1, 4, 1, 5, 9, 2, 6],
      },
      'Surv(time, status) ~ early + x',
    );
    expect([
      column(model, 'estimate')[0],
      model.result.statistics.df,
      warningCodes(model.result),
    ]).toEqual([null, 1, ['aliased']]);
  });

  it('warns of few events and few clusters', () => {
    expect(
      warningCodes(
        cox.fit(awkwardRows(12), 'Surv(time, status) ~ x + weight + cluster(site)', {
          classical: true,
        }).result,
      ),
    ).toEqual(['few-events', 'few-clusters']);
  });
});

it('refuses an incidence that ignores the other causes', () => {
  const rows = awkwardRows(50);
  expectRefusal(
    () =>
      cox
        .fit(rows, 'Surv(time, cause) ~ x', { cause: 1 })
        .predict(rows, { type: 'cumulativeIncidence', times: 2 }),
    '"all"',
  );
});
