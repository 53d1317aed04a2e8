import { cholesky, logDeterminant } from '@surv/core/linalg';
import {
  awkwardRows,
  expectClose,
  expectRefusal,
  numericGradient,
  pluck,
  warningCodes,
} from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { cox } from '../index';
import { column } from './cox.fixture';

const rows = awkwardRows(40);
const CRITICAL = 3.841458820694124;

// One event, in the row with x = 1, of two at risk. With q = e^b / (1 + e^b), the likelihood is q and
// the information q (1 - q), so Firth's objective is (3 log q + log(1 - q)) / 2, greatest at q = 3/4.
describe('under a monotone likelihood', () => {
  const fit = (options) =>
    cox.fit({ time: [1, 2], status: [1, 0], x: [1, 0] }, 'Surv(time, status) ~ x', options).result;
  const objective = (b) => 1.5 * b - 2 * Math.log1p(Math.exp(b));

  it("Firth's estimate and limits are finite", () => {
    const { coefficients, statistics, warnings } = fit({ firth: true, confMethod: 'profile' });
    const [{ estimate, se, lower, upper, p }] = coefficients;
    expectClose(
      [estimate, se, statistics.logLik],
      [Math.log(3), Math.sqrt(16 / 3), Math.log(0.75)],
      1e-7,
    );
    expectClose(
      [lower, upper].map((b) => 2 * (statistics.penalizedLogLik - objective(b))),
      [CRITICAL, CRITICAL],
    );
    expectClose(p, statistics.likelihoodRatioP);
    expect(warnings).toEqual([]);
  });

  it('the plain profile has one limit', () => {
    const result = fit({ confMethod: 'profile' });
    expectClose(result.coefficients[0].lower, -Math.log(Math.expm1(CRITICAL / 2)), 1e-7);
    expect(result.coefficients[0].upper).toBeNull();
    expect(warningCodes(result)).toEqual(
      expect.arrayContaining(['monotone-likelihood', 'infinite-limit']),
    );
  });
});

it.each([
  ['x + z + strata(site) + offset(shift)', { weights: 'copies' }],
  ['x + I(status == 1 & time < 4) + z', { ties: 'breslow' }],
  ['x + tt(x) + z', {}],
])('maximises logLik + log det(I)/2: %s', (terms, options) => {
  const formula = `Surv(start, time, status) ~ ${terms}`;
  const model = cox.fit(rows, formula, { ...options, firth: true });
  const objective = (init) => {
    const { result, covariance } = cox.fit(rows, formula, { ...options, init, maxIterations: 0 });
    return result.statistics.logLik - logDeterminant(cholesky(covariance.matrix)) / 2;
  };
  const estimate = column(model, 'estimate');
  expect(model.result.converged).toBe(true);
  expectClose(model.result.statistics.penalizedLogLik, objective(estimate));
  expectClose(
    numericGradient(objective, estimate),
    estimate.map(() => 0),
    1e-6,
  );
});

it.each(['efron', 'exact', 'marginal'])(
  'puts profile limits where the refitted likelihood has dropped: %s',
  (ties) => {
    const model = cox.fit(rows, 'Surv(time, status) ~ x + z', {
      ties,
      confMethod: 'profile',
      anova: 'drop',
    });
    const { coefficients, statistics, tables } = model.result;
    for (const limit of [coefficients[0].lower, coefficients[0].upper]) {
      const held = cox.fit(rows, `Surv(time, status) ~ z + offset(${limit} * x)`, { ties });
      expectClose(2 * (statistics.logLik - held.result.statistics.logLik), CRITICAL, 1e-8);
    }
    expectClose(column(model, 'p'), pluck(tables.anova, 'p'), 1e-8);
  },
);

it("keeps the full model's penalty in every test", () => {
  const options = { firth: true, confMethod: 'profile', anova: 'drop', against: '~ I(2 * z)' };
  const model = cox.fit(rows, 'Surv(time, status) ~ x + z', options);
  const { tables, statistics } = model.result;
  expectClose(
    [pluck(tables.anova, 'p'), statistics.nestedP],
    [column(model, 'p'), column(model, 'p')[0]],
    1e-8,
  );
});

it.each([{ firth: true }, { confMethod: 'profile' }])(
  'refuses %j where it has no meaning',
  (options) => {
    const fit = (terms, more) => () =>
      cox.fit(rows, `Surv(time, status) ~ ${terms}`, { ...options, ...more });
    expectRefusal(fit('x + cluster(id)'), 'robust');
    expectRefusal(fit('s(x)'), 's()');
    expectRefusal(fit('x', { penalty: 'ridge' }), 'penalty');
  },
);

it('maximises the penalised likelihood of grouped times', () => {
  const fit = (options) =>
    cox.fit(rows, 'Surv(time, status) ~ x + z', { ties: 'grouped', groupTimes: 3, ...options });
  const objective = (point) => {
    const { result, covariance } = fit({ init: [...point], maxIterations: 0 });
    return result.statistics.logLik - logDeterminant(cholesky(covariance.matrix)) / 2;
  };
  expectClose(numericGradient(objective, column(fit({ firth: true }), 'estimate')), [0, 0], 1e-6);
});
