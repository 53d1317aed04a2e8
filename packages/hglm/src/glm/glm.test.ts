import { gammaLogDensity } from '@surv/core/distributions';
import { mean } from '@surv/core/linalg';
import { maximize } from '@surv/core/optimize';
import { createRandom } from '@surv/core/random';
import { expectClose } from '@surv/testing';
import { expect, test } from 'vitest';
import { emptyRowTerms, FAMILIES, FAMILY_NAMES } from './families';
import { glmLikelihood } from './likelihood';

const one = (value) => Float64Array.of(value);

function termsAt(name, linear, scale = 1.5) {
  const out = emptyRowTerms(1);
  FAMILIES[name].fill({ y: one(2), trials: one(5), scale: one(scale) }, one(linear), 0, 1, out);
  return [out.value[0], out.score[0], -out.weight[0], -out.dWeight[0], -out.d2Weight[0]];
}

test.each(FAMILY_NAMES)('each term of the %s family is the derivative of the last', (name) => {
  for (const linear of [-0.8, 1.1]) {
    const [up, down] = [1e-5, -1e-5].map((step) => termsAt(name, linear + step));
    const slopes = up.map((value, order) => (value - down[order]) / 2e-5);
    expectClose(termsAt(name, linear).slice(1), slopes.slice(0, 4), 1e-8);
  }
});

test.each([0.01, 0.7])('the parts of the gamma density of dispersion %f add up', (dispersion) => {
  const { constant, normalizer } = FAMILIES.gamma;
  const rate = Math.exp(-0.5) / dispersion;
  expectClose(
    termsAt('gamma', 0.5, 1 / dispersion)[0] + constant(2, 1) + normalizer(dispersion).value,
    gammaLogDensity(2 * rate, 1 / dispersion) + Math.log(rate),
  );
});

test('a logistic fit of a 2x2 table gives its log odds and log odds ratio', () => {
  const ones = Float64Array.of(1, 1);
  const likelihood = glmLikelihood({
    x: [ones, Float64Array.of(0, 1)],
    y: Float64Array.of(2, 6),
    trials: Float64Array.of(10, 10),
    scale: ones,
    offset: new Float64Array(2),
    equations: [{ family: 'binomial', from: 0, to: 2 }],
  });
  expectClose(maximize(likelihood, [0, 0]).estimate, [Math.log(1 / 4), Math.log(6)]);
});

test.each([
  ['gaussian', 3, 1, 3, 0.5],
  ['binomial', 0.3, 7, 2.1, 1.47],
  ['binomial', 0.3, 1000, 300, 210],
  ['poisson', 2, 1, 2, 2],
  ['poisson', 400, 1, 400, 400],
  ['gamma', 3, 1, 3, 4.5],
])('%s draws at %f with %i trials have their moments', (name, given, trials, center, variance) => {
  const random = createRandom(1);
  const draws = new Float64Array(20_000).map(() => FAMILIES[name].draw(given, trials, 0.5, random));
  expect(Math.abs(mean(draws) - center)).toBeLessThan(4 * Math.sqrt(variance / draws.length));
  expectClose(mean(draws.map((y) => (y - center) ** 2)) / variance, 1, 0.06);
});
