import { awkwardRows, expectClose, expectRefusal, pluck, sample } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { cox } from '../index';
import { column, withLimits } from './cox.fixture';

const pbc = await sample('pbc');
const rows = awkwardRows(150);

it('agrees with the multi-state coxph and survfit of R survival 3.5-3', () => {
  const model = cox.fit(pbc, 'Surv(time, status) ~ age + albumin', {
    classical: true,
    cause: 'all',
    ties: 'breslow',
    robust: true,
  });
  expect(column(model, 'term')).toEqual(['1/age', '1/albumin', '2/age', '2/albumin']);
  expectClose(
    [column(model, 'estimate'), column(model, 'robustSe')],
    [
      -0.1002880826, -1.3965668307, 0.032667642774, -1.4279822019, 0.018696153823, 0.62779490661,
      0.0080484059924, 0.19385490932,
    ],
    1e-7,
  );
  const at = (type) => model.predictMatrix([{ age: 50, albumin: 3.5 }], { type, times: 2000 });
  expectClose(
    [at('survival'), at('cumulativeIncidence')],
    [0.69942733314, 0.030403846967, 0.2701688199],
    1e-8,
  );
});

describe('is the fit to each cause', () => {
  const formula = 'Surv(start, time, cause) ~ x + z + I(2 * z) + strata(site)';
  const options = { phTest: 'km', anova: 'drop', against: '~ x', residuals: true };
  const [all, first, second] = ['all', 1, 2].map((cause) =>
    cox.fit(rows, formula, { ...options, cause }),
  );
  const patients = rows.slice(0, 3);

  it('in its statistics and tables', () => {
    for (const name of ['logLik', 'df', 'wald', 'score', 'likelihoodRatio', 'nestedChisq'])
      expectClose(
        all.result.statistics[name],
        first.result.statistics[name] + second.result.statistics[name],
      );
    for (const [table, name] of [
      ['baseline', 'hazard'],
      ['anova', 'chisq'],
      ['residuals', 'martingale'],
    ])
      expectClose(all.table(table)[name], [first.table(table)[name], second.table(table)[name]]);
    expect(all.result.tables.phTest.at(-1)).toMatchObject({ cause: 2, term: '2/GLOBAL' });
    expect(column(all, 'estimate').map((value) => value === null)).toEqual([
      false,
      false,
      true,
      false,
      false,
      true,
    ]);
    expectClose(
      pluck(all.result.tables.causes, 'concordance'),
      [first, second].map(({ result }) => result.statistics.concordance),
    );
  });

  it('in its ratios and hazards, with their errors', () => {
    const ratio = { type: 'risk', versus: { x: 0 } };
    expectClose(
      withLimits(all, patients, { ...ratio, cause: 2 }),
      withLimits(second, patients, ratio),
    );
    const [both, a, b] = [all, first, second].map(
      (fit) => withLimits(fit, patients, { type: 'cumulativeHazard', times: 6, given: 2 })[0],
    );
    expectClose(both.slice(0, 2), [a[0] + b[0], Math.hypot(a[1], b[1])]);
    expectRefusal(
      () => first.predict(patients, { type: 'cumulativeIncidence', times: 3 }),
      '"all"',
    );
  });

  it.each([{ given: 2 }, { average: true }, { id: 'id' }])(
    'and shares out what survival loses, with %j',
    (view) => {
      const path = [0, 1].map((k) => ({
        id: 1,
        site: 0,
        z: k,
        x: 2 * k,
        start: 3 * k,
        time: 3 + 4 * k,
      }));
      const [survival, [a, b]] = ['survival', 'cumulativeIncidence'].map((type) =>
        all.predictMatrix(path, { type, times: 6, ...view }),
      );
      expectClose(survival[0] + a + b, 1);
      expect(Math.min(a, b)).toBeGreaterThan(0.05);
    },
  );
});

it('links the causes through their clusters in a robust fit', () => {
  const all = cox.fit(rows, 'Surv(time, cause) ~ x + cluster(id)', { cause: 'all' });
  const stacked = [1, 2].flatMap((k) => rows.map((row) => ({ ...row, k })));
  const joint = cox.fit(stacked, 'Surv(time, cause == k) ~ x:strata(k) + cluster(id)');
  expectClose(
    [all.covariance.matrix, all.result.statistics.wald],
    [joint.covariance.matrix, joint.result.statistics.wald],
    1e-7,
  );
});

it('refuses a cause that has no events among the rows used', () => {
  expectRefusal(
    () => cox.fit(rows, 'Surv(time, cause) ~ x', { cause: 'all', subset: 'cause < 2' }),
    'cause 2',
  );
});
