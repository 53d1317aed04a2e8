import {
  awkwardRows,
  expectClose,
  expectRefusal,
  pluck,
  repeated,
  sample,
  warningCodes,
} from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { cox } from '../index';
import { column } from './cox.fixture';

const [lung, veteran] = await Promise.all(['lung', 'veteran'].map(sample));
const rows = awkwardRows(150);
const chisqs = (model, table) => pluck(model.result.tables[table], 'chisq');

// Reference values: R survival 3.5-3.
describe('phTest', () => {
  it.each([
    ['km', [0.16054614096, 2.1504466094, 2.1749078206]],
    ['rank', [0.11107642128, 2.4745354031, 2.4783823731]],
    ['log', [3.270089724, 1.508460077, 4.1328029952]],
    ['identity', [0.097156847771, 1.6112005581, 1.6227928353]],
  ])('agrees with cox.zph on the scale %s', (phTest, expected) => {
    const model = cox.fit(lung, 'Surv(time, status) ~ age + I(ph.ecog > 1) + strata(sex)', {
      phTest,
    });
    expectClose(chisqs(model, 'phTest'), expected, 1e-7);
  });

  it('is the score test for tt(), with strata, offsets, weights and late entry', () => {
    const formula = 'Surv(start, time, status) ~ x + z + strata(site) + offset(shift)';
    const model = cox.fit(rows, formula, {
      classical: true,
      weights: 'weight',
      phTest: 'log',
      residuals: true,
    });
    const init = [...column(model, 'estimate'), 0, 0];
    const at = (maxIterations) =>
      cox.fit(rows, `${formula} + tt(x + z)`, {
        weights: 'weight',
        robust: false,
        init,
        maxIterations,
      });
    // One Newton step is V u, so the statistic is the step's length in the information.
    const [, , a, b] = column(at(1), 'estimate');
    const [, , [, , aa, ab], [, , , bb]] = at(0).covariance.matrix;
    expectClose(
      chisqs(model, 'phTest')[2],
      (a * a * bb - 2 * a * b * ab + b * b * aa) / (aa * bb - ab * ab),
      1e-7,
    );
    const { time, transformed } = model.table('schoenfeld');
    expectClose(transformed, time.map(Math.log));
  });

  it('takes counts as repeated rows', () => {
    const [formula, options] = [
      'Surv(time, status) ~ x + z',
      { ties: 'breslow', phTest: 'identity' },
    ];
    expectClose(
      chisqs(cox.fit(rows, formula, { ...options, weights: 'copies' }), 'phTest'),
      chisqs(cox.fit(repeated(rows), formula, options), 'phTest'),
    );
  });

  it('has nothing to say of one event time, and refuses the log of 0 and tt()', () => {
    const once = cox.fit(rows, 'Surv(1 + 0 * time, status) ~ x', { phTest: 'identity' });
    expect(once.result.tables.phTest[0]).toEqual({ term: 'x', chisq: null, df: 0, p: null });
    expectRefusal(
      () => cox.fit(rows, 'Surv(time - 1, status) ~ x', { phTest: 'log' }),
      'phTest',
      'time 0',
    );
    expectRefusal(
      () => cox.fit(rows, 'Surv(time, status) ~ tt(x)', { phTest: 'km' }),
      'phTest',
      'tt()',
    );
  });
});

describe('anova and against', () => {
  const formula = 'Surv(time, status) ~ celltype + karno * trt';

  it('agrees with anova and drop1', () => {
    const fit = (anova) => cox.fit(veteran, formula, { anova });
    expectClose(
      chisqs(fit('sequential'), 'anova'),
      [24.848645354, 34.523028987, 1.6974176458, 1.3589781651],
    );
    expectClose(chisqs(fit('drop'), 'anova'), [16.907728584, 1.3589781651]);
    expect(pluck(fit('drop').result.tables.anova, 'df')).toEqual([3, 1]);
  });

  it('makes Wald tests of the robust variance, and warns of the others', () => {
    const fit = (anova) =>
      cox.fit(rows, 'Surv(time, status) ~ x + z + cluster(id)', { classical: true, anova });
    expectClose(pluck(fit('wald').result.tables.anova, 'p'), column(fit('wald'), 'p'));
    expect([warningCodes(fit('wald').result), warningCodes(fit('drop').result)]).toEqual([
      [],
      ['not-robust'],
    ]);
  });

  it.each(['efron', 'exact', 'poisson-binomial'])(
    'refits the rows of the full model: %s',
    (ties) => {
      const fit = (terms, options) =>
        cox.fit(lung, `Surv(time, status) ~ ${terms} + strata(sex)`, { ties, ...options }).result
          .statistics;
      const full = fit('ns(age, df = 3) + wt.loss', { against: '~ age' });
      const smaller = fit('age', { subset: '!is.na(wt.loss)' });
      expectClose([full.nestedChisq, full.nestedDf], [2 * (full.logLik - smaller.logLik), 3]);
    },
  );

  it('keeps specials in their place, and counts a smooth at its effective value', () => {
    const model = cox.fit(lung, 'Surv(time, status) ~ s(age) + sex + tt(sex) + ph.ecog', {
      anova: 'sequential',
      against: '~ age + sex',
      timeTransform: { breaks: [200, 400] },
    });
    const { tables, statistics } = model.result;
    expect(pluck(tables.anova, 'term')).toEqual(['s(age)', 'sex', 'tt(sex)', 'ph.ecog']);
    expectClose([pluck(tables.anova, 'df'), statistics.nestedDf], [4, 1, 2, 1, 6], 1e-6);
    expectClose(
      chisqs(model, 'anova').reduce((a, b) => a + b),
      statistics.likelihoodRatio,
    );
  });

  it('refuses a model that is not nested', () => {
    expectRefusal(
      () => cox.fit(veteran, formula, { against: '~ log(karno)' }),
      'nested',
      'log(karno)',
    );
  });
});
