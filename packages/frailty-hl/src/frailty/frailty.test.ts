import { loadModel, toRows } from '@surv/core';
import { integrate } from '@surv/core/quadrature';
import { createRandom } from '@surv/core/random';
import { expectClose, expectRefusal, pluck, sample, warningCodes } from '@surv/testing';
import { cox } from '@surv/ties';
import { describe, expect, test } from 'vitest';
import { frailty } from '../index';
import { lawOf } from '../laws/catalog';

const [kidney, trial, cgd] = (
  await Promise.all(['kidney', 'sim-random-slope', 'cgd-gap'].map(sample))
).map(toRows);
const shared = 'Surv(time, status) ~ sex + age + (1 | id)';
const numbers = ({ coefficients, parameters }) =>
  [...coefficients, ...parameters].map(({ estimate, se }) => [estimate, se ?? 0]);
const value = ({ parameters }, name) => parameters.find(({ term }) => term === name).estimate;

/** Weibull times of shape 1.5, with a coefficient of 0.5. */
function clustered(clusters, size, drawEffect, seed = 1) {
  const random = createRandom(seed);
  return Array.from({ length: clusters }, () => drawEffect(random)).flatMap((effect, id) =>
    Array.from({ length: size }, () => {
      const x = random.normal();
      const [event, censoring] = [
        (random.exponential() / Math.exp(0.5 * x + effect)) ** (1 / 1.5),
        6 * random.uniform(),
      ];
      return { id, x, time: Math.min(event, censoring), status: Number(event <= censoring) };
    }),
  );
}
const simple = 'Surv(time, status) ~ x + (1 | id)';

describe('invariances', () => {
  test('a variance of 0 is the Cox model, with its baseline', () => {
    const formula = 'Surv(time, status) ~ age + offset(age / 50) + strata(sex)';
    const [ours, plain] = [
      frailty.fit(kidney, `${formula} + (1 | id)`, { variance: 0 }),
      cox.fit(kidney, formula, { ties: 'breslow' }),
    ];
    expectClose(numbers(ours.result)[0], numbers(plain.result)[0], 1e-7);
    expectClose(ours.table('baseline').hazard, plain.table('baseline').hazard, 1e-6);
  });

  test('row order, and the unit and origin of a slope, change nothing', () => {
    const formula = 'Surv(time, status) ~ x + (1 + x | centre)';
    const moved = trial.map((row) => ({ ...row, x: 1000 * row.x + 5000 })).reverse();
    const [first, second] = [trial, moved].map((rows) => frailty.fit(rows, formula).result);
    expectClose(
      [1e3 * second.coefficients[0].estimate, 1e6 * value(second, 'centre/x/variance')],
      [first.coefficients[0].estimate, value(first, 'centre/x/variance')],
      1e-5,
    );
    expectClose(second.statistics.marginalDeviance, first.statistics.marginalDeviance, 1e-8);
  });

  test.each([{}, { distribution: 'gamma' }, { baseline: 'exponential' }])(
    'splitting rows in time changes nothing: %j',
    (options) => {
      const split = kidney.flatMap((row) => [
        { ...row, start: 0, time: row.time / 3, status: 0 },
        { ...row, start: row.time / 3 },
      ]);
      expectClose(
        numbers(frailty.fit(split, shared.replace('Surv(', 'Surv(start, '), options).result),
        numbers(frailty.fit(kidney, shared, options).result),
        1e-5,
      );
    },
  );

  test('a search that starts on the compressed route ends at the exact root', () => {
    const rows = clustered(200, 3, (random) => random.normal());
    const [exact, finest] = [{}, { route: 'compressed', timeBlocks: 1000 }].map(
      (options) => frailty.fit(rows, simple, options).result,
    );
    expect(exact.statistics.timeBlocks).toBe(0);
    expectClose(numbers(exact), numbers(finest), 2e-6);
  });
});

describe('a known truth', () => {
  test.each(['lognormal', 'gamma', 'inverse-gaussian', 'loglogistic'])(
    'is recovered under the %s law',
    (distribution) => {
      const law = lawOf(distribution);
      const rows = clustered(600, 6, (random) => law.draw(law.dispersion.of(0.7), random));
      const { result } = frailty.fit(rows, simple, { distribution });
      const variance = result.parameters.at(-1);
      expect(result.statistics.timeBlocks).toBeGreaterThan(30);
      expect(Math.abs(variance.estimate - 0.49)).toBeLessThan(3 * variance.se);
      expect(Math.abs(result.coefficients[0].estimate - 0.5)).toBeLessThan(
        3 * result.coefficients[0].se,
      );
    },
  );

  test('of a Weibull baseline, in each stratum', () => {
    const rows = clustered(600, 4, (random) => 0.7 * random.normal()).map((row, index) => ({
      ...row,
      arm: index % 2,
      time: row.time ** (1 + (index % 2)),
    }));
    const { coefficients, parameters } = frailty.fit(rows, `${simple} + strata(arm)`, {
      baseline: 'weibull',
    }).result;
    expect(pluck([...coefficients, ...parameters], 'term')).toEqual([
      'arm=0/(Intercept)',
      'arm=1/(Intercept)',
      'x',
      'arm=0/shape',
      'arm=1/shape',
      'id/variance',
    ]);
    [...coefficients, ...parameters].forEach(({ estimate, se }, j) =>
      expect(Math.abs(estimate - [0, 0, 0.5, 1.5, 0.75, 0.49][j])).toBeLessThan(3 * se),
    );
  });

  test.each([5, -5])('of a skew-normal shape of %d has the right sign', (shape) => {
    const rows = clustered(140, 12, (random) => lawOf('skew-normal', shape).draw(1.3, random));
    const { result } = frailty.fit(rows, simple, { distribution: 'skew-normal', meanOrder: 0 });
    expect(value(result, 'id/shape') * Math.sign(shape)).toBeGreaterThan(1.5);
  });

  test.each([['(1 + trt | centre)'], ['ar1(centre)']])(
    'is found again in data simulated from %s',
    (terms) => {
      const formula = `Surv(time, status) ~ trt + ${terms}`;
      const model = frailty.fit(trial, formula, { baseline: 'exponential' });
      const rows = Array.from({ length: 8000 }, (_, row) => ({ centre: row >> 4, trt: row % 2 }));
      const again = frailty.fit(model.simulate(rows, { censor: 50 }), formula, {
        baseline: 'exponential',
        criterion: 'reml',
      }).result;
      again.parameters.forEach(({ estimate, se }, j) =>
        expect(Math.abs(estimate - model.result.parameters[j].estimate)).toBeLessThan(3.5 * se),
      );
    },
  );
});

describe('predictions', () => {
  const model = frailty.fit(kidney, shared);
  const patient = [{ id: 21, sex: 1, age: 46 }];
  const survival = (own, rows, randomEffects) =>
    own.predictMatrix(rows, { times: [100], randomEffects })[0];

  test('use the fitted effect, a given one, or the mean over the effect for a new cluster', () => {
    const effect = model.result.tables.randomEffects[20].estimate;
    const [sex, age] = pluck(model.result.coefficients, 'estimate');
    const baseline = model.result.tables.baseline.findLast(
      ({ time }) => time <= 100,
    ).cumulativeHazard;
    expectClose(
      [survival(model, patient, 'fitted'), survival(model, patient, effect)],
      [0, 0].fill(Math.exp(-baseline * Math.exp(sex + 46 * age + effect))),
    );
    expect(survival(model, [{ ...patient[0], id: 99 }], 'fitted')).toBe(
      survival(model, [{ sex: 1, age: 46 }], 'population'),
    );
    expectClose(model.predictMatrix(patient, { type: 'linear' }), sex + 46 * age + effect);
  });

  test('have limits only where no fitted effect is in them', () => {
    const limits = (options) =>
      model.predict(patient, { type: 'risk', ...options }).tables.predictions[0].se;
    expect(limits({})).toBeUndefined();
    expectClose(limits({ versus: { sex: 2 } }), model.result.coefficients[0].se);
  });

  test('of a population mix over the variance that each row has', () => {
    const slopes = frailty.fit(trial, 'Surv(time, status) ~ trt + (1 + trt | centre)');
    const [a, b, rho] = pluck(slopes.result.parameters, 'estimate');
    const sd = Math.sqrt(a + b + 2 * rho * Math.sqrt(a * b));
    const at = (randomEffects) =>
      slopes.predictMatrix([{ trt: 0 }, { trt: 1 }], { times: [1], randomEffects })[1];
    const zero = at('zero');
    expectClose(
      at('population'),
      integrate((z) => zero ** Math.exp(sd * z) * Math.exp(-0.5 * z * z), -9, 9) /
        Math.sqrt(2 * Math.PI),
      1e-8,
    );
    expectRefusal(() => at(0.5), 'randomEffects');
  });

  test('of a population are refused along a covariate path', () => {
    const paths = frailty.fit(
      kidney.map((row) => ({ ...row, start: 0 })),
      shared.replace('Surv(', 'Surv(start, '),
    );
    expectRefusal(
      () =>
        paths.predict([{ ...patient[0], start: 0, time: 50 }], {
          times: [20],
          id: 'id',
          randomEffects: 'population',
        }),
      'population',
    );
  });

  test("under ar1 take a new row as its subject's next, also after saving", () => {
    const series = frailty.fit(cgd, 'Surv(gap, status) ~ treat + ar1(id)');
    const last = series.result.tables.randomEffects.findLast(({ level }) => level === '2');
    const saved = loadModel(JSON.stringify(series), [frailty]);
    expectClose(
      saved.predictMatrix([{ id: 2, treat: 0 }], { type: 'linear' }),
      last.estimate * value(series.result, 'id/ar1/correlation'),
    );
  });
});

describe('hard data', () => {
  const fit = (rows, formula = simple, options = {}) => frailty.fit(rows, formula, options).result;
  const alike = clustered(1, 12, () => 0).flatMap((row) =>
    [1, 2, 3, 4, 5, 6].map((id) => ({ ...row, id, z: Number(row.x > 0) })),
  );

  test.each(['lognormal', 'gamma', 'inverse-gaussian', 'loglogistic', 'skew-normal'])(
    'clusters that are all alike give exactly 0 under the %s law',
    (distribution) => {
      const result = fit(alike, simple, { distribution, ties: 'breslow' });
      expect([value(result, 'id/variance'), warningCodes(result), result.converged]).toEqual([
        0,
        ['boundary-variance'],
        true,
      ]);
      expectClose(
        numbers(result)[0],
        numbers(cox.fit(alike, 'Surv(time, status) ~ x', { ties: 'breslow' }).result)[0],
        1e-7,
      );
      expect(
        value(
          fit(alike, simple, {
            distribution,
            positive: true,
            ...(distribution === 'skew-normal' && { shape: 1 }),
          }),
          'id/variance',
        ),
      ).toBeGreaterThan(0.01);
    },
  );

  test('a block without variance has no correlation, and one of rank 1 has a correlation of 1', () => {
    expect(
      pluck(fit(alike, 'Surv(time, status) ~ x + (1 + z | id)').parameters, 'estimate'),
    ).toEqual([0, 0, null]);
    const scaled = alike.map((row) => ({
      ...row,
      time: row.time * Math.exp((row.id - 3.5) * (0.3 + 0.3 * row.z)),
    }));
    const result = fit(scaled, 'Surv(time, status) ~ x + z + (1 + z | id)');
    expect([
      value(result, 'id/(Intercept):z/correlation'),
      warningCodes(result),
      result.converged,
    ]).toEqual([1, ['boundary-variance'], true]);
  });

  test('clusters of one row warn, and one cluster or confounded ones are refused', () => {
    expect(warningCodes(fit(clustered(150, 1, (random) => random.normal())))).toContain(
      'single-row-clusters',
    );
    expectRefusal(() => fit(clustered(1, 20, () => 0)), 'id', 'one level');
    expectRefusal(
      () => fit(alike, 'Surv(time, status) ~ factor(id) + (1 | id)'),
      'id',
      'confounded',
    );
    expectRefusal(() => fit(alike, `${simple} + strata(id)`), 'id', 'confounded');
  });

  test('an infinite coefficient, a variance without end and twin terms each say so', () => {
    const never = fit(
      kidney.map((row) => ({ ...row, spared: 1 - row.status })),
      'Surv(time, status) ~ sex + spared + (1 | id)',
    );
    expect([never.converged, warningCodes(never)]).toEqual([false, ['monotone-likelihood']]);
    const ordered = fit(
      alike.map((row, index) => ({ ...row, time: 100 * row.id + index, status: 1 })),
    );
    expect([ordered.converged, warningCodes(ordered)]).toEqual([false, ['not-converged']]);
    expect(
      warningCodes(
        fit(
          kidney.map((row) => ({ ...row, twin: row.id })),
          `${shared} + (1 | twin)`,
        ),
      ),
    ).toContain('singular-information');
  });

  test('a model may have no fixed term', () => {
    expect(fit(kidney, 'Surv(time, status) ~ (1 | id)')).toMatchObject({
      converged: true,
      coefficients: [],
    });
  });

  test.each([
    ['sex', {}, 'random'],
    ['(1 + age | id)', { distribution: 'gamma' }, 'gamma'],
    ['(1 + age | id)', { dispersionOrder: 2 }, 'dispersionOrder'],
    ['(1 + age | id)', { variance: 1 }, 'variance'],
    ['(1 + age | id)', { jeffreys: true }, 'jeffreys'],
    ['(1 | id)', { criterion: 'marginal', jeffreys: true }, 'positive'],
    ['(1 | id)', { baseline: 'weibull', ties: 'grouped' }, 'nonparametric'],
    ['(1 | id)', { dispersionOrder: 4 }, 'gamma'],
    ['(1 | id)', { positive: true, jeffreys: true }, 'jeffreys'],
    ['(1 | id)', { shapePenalty: false }, 'shapePenalty'],
    ['(1 | id) + (1 + age | id)', {}, 'two terms'],
  ])('%s with %j is refused', (terms, options, word) => {
    expectRefusal(() => fit(kidney, `Surv(time, status) ~ ${terms}`, options), word);
  });

  test('a parametric baseline refuses a time of 0 by its row', () => {
    expectRefusal(
      () => fit(kidney.with(4, { ...kidney[4], time: 0 }), shared, { baseline: 'weibull' }),
      'time',
      'row 5',
    );
  });
});
