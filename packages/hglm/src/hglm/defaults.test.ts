import { toRows } from '@surv/core';
import { trigamma } from '@surv/core/distributions';
import { createRandom } from '@surv/core/random';
import { estimatesOf, expectClose, expectRefusal, pluck, sample } from '@surv/testing';
import { expect, test } from 'vitest';
import { hglm, smallArea } from '../index';

const [sleep, dyestuff, cbpp, epil, toenail, salamander] = (
  await Promise.all(
    ['sleepstudy', 'dyestuff2', 'cbpp', 'epil-book', 'toenail', 'salamander-summer'].map(sample),
  )
).map(toRows);
const herds = 'cbind(incidence, healthy) ~ factor(period) + (1 | herd)';
const binomial = { family: 'binomial' };
const first = (model, row, options) => model.predict([row], options).tables.predictions[0];

test.each(['gaussian', 'beta'])('a new level has the mean over its %s effect', (distribution) => {
  const [model, classical] = [false, true].map((classical) =>
    hglm.fit(cbpp, herds, { ...binomial, distribution, classical }),
  );
  const row = { period: 1, herd: 99 };
  const [mean, atZero] = ['population', 'zero'].map(
    (randomEffects) => first(model, row, { randomEffects }).estimate,
  );
  expect(mean).toBeGreaterThan(atZero + 0.005);
  expectClose([first(model, row).estimate, first(classical, row).estimate], [mean, atZero]);
  expectClose(first(model, row, { type: 'linear' }).estimate, Math.log(atZero / (1 - atZero)));
});

test('a new gamma effect adds the variance of its log', () => {
  const model = hglm.fit(epil, 'y ~ (1 | subject)', { family: 'poisson', distribution: 'gamma' });
  const [unknown, none] = ['fitted', 'zero'].map(
    (randomEffects) => first(model, { subject: -1 }, { type: 'linear', randomEffects }).se ** 2,
  );
  expectClose(unknown - none, trigamma(1 / model.result.parameters[0].estimate));
});

test('fractional weights are refused', () => {
  const data = sleep.map((row, index) => ({ ...row, w: index === 4 ? 1.5 : 1 }));
  const fit = (classical) =>
    hglm.fit(data, 'Reaction ~ Days + (1 | Subject)', { weights: 'w', classical });
  expectRefusal(() => fit(false), 'w is 1.5 in row 5');
  expect(fit(true).result.converged).toBe(true);
});

test.each([
  ['quadrature', toenail, 'severe ~ time + (1 | id)'],
  ['enhanced', salamander, 'mate ~ wsf + (1 | female) + (1 | male)'],
])(
  'sparse binary data take %s, and the choice reproduces the fit',
  (approximation, data, formula) => {
    const { result } = hglm.fit(data, formula, binomial);
    expect(result.choices).toEqual({ criterion: 'ml', approximation });
    const named = hglm.fit(data, formula, { ...binomial, ...result.choices, classical: true });
    expect(estimatesOf(named.result)).toEqual(estimatesOf(result));
  },
);

test('propagation comes near the exact fit where Laplace does not, and small-area takes that fit', () => {
  const random = createRandom(3);
  const data = Array.from({ length: 150 }, () => 2 * random.normal()).flatMap((effect, id) =>
    [0, 1].map((x) => ({ id, x, y: Number(random.uniform() < 1 / (1 + Math.exp(-x - effect))) })),
  );
  const formula = 'y ~ x + (1 | id)';
  const [exact, propagated, laplace] = ['quadrature', 'propagation', 'laplace'].map(
    (approximation) =>
      hglm.fit(data, formula, { ...binomial, criterion: 'ml', approximation, classical: true })
        .result.parameters[0].estimate,
  );
  expect(Math.abs(propagated / exact - 1)).toBeLessThan(0.02);
  expect(laplace / exact).toBeLessThan(0.75);
  const { choices, parameters } = smallArea.fit(data, formula, binomial).result;
  expect(choices).toEqual({ criterion: 'integrated' });
  expectClose(parameters[0].estimate, exact, 1e-5);
});

// The deviations' limits are those of lme4's confint, by its profile.
test('variances have profile limits', () => {
  const deviations = (formula) =>
    hglm
      .fit(sleep, formula, { criterion: 'ml' })
      .result.parameters.filter(({ term }) => term.endsWith('variance'))
      .map(({ lower, upper }) => [lower, upper].map(Math.sqrt));
  expectClose(deviations('Reaction ~ Days + (1 | Subject)'), [26.007, 52.936], 2e-3);
  expectClose(
    deviations('Reaction ~ Days + (1 + Days | Subject)'),
    [14.381, 37.716, 3.801, 8.753],
    2e-3,
  );
});

test('a balanced design has the df of its analysis of variance', () => {
  const { coefficients } = hglm.fit(sleep, 'Reaction ~ Days + (1 + Days | Subject)').result;
  expectClose(pluck(coefficients, 'df'), [17, 17], 1e-3);
});

test('at a variance of 0, effects and areas keep a width', () => {
  const formula = 'Yield ~ (1 | Batch)';
  const { parameters, tables } = hglm.fit(dyestuff, formula).result;
  expect(parameters[0]).toMatchObject({ estimate: 0, lower: 0 });
  for (const { estimate, lower, upper } of tables.randomEffects) {
    expectClose(estimate, 0);
    expect(upper - lower).toBeGreaterThan(2);
  }
  const [own, classical] = [false, true].map(
    (classical) => smallArea.fit(dyestuff, formula, { classical }).result.tables.areas[0],
  );
  expectClose(own.estimate, classical.estimate);
  expect(own.mse).toBeGreaterThan(2 * classical.mse);
});

test('a model never fits worse than one nested in it', () => {
  const parts = ['(1 | a)', '(0 + x | a)', '(1 | a) + (0 + x | a)', '(1 + x | a)'];
  for (let seed = 1; seed <= 25; seed++) {
    const random = createRandom(seed);
    const data = Array.from({ length: 24 }, () => {
      const [a, x] = [Math.floor(7 * random.uniform() ** 2), random.normal()];
      return { a, x, y: (a / 4) ** 3 * Math.cos(seed + x) + random.normal() };
    });
    const [intercept, slope, both, correlated] = parts.map(
      (part) =>
        hglm.fit(data, `y ~ x + ${part}`, { criterion: 'ml', classical: true }).result.statistics
          .logLik,
    );
    expect(both).toBeGreaterThan(Math.max(intercept, slope) - 1e-3);
    expect(correlated).toBeGreaterThan(both - 1e-3);
  }
});
