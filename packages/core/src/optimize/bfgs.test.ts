import { expectClose } from '@surv/testing';
import { expect, it } from 'vitest';
import { maximizeByGradient } from './bfgs';

it("climbs Rosenbrock's ridge, and gives the curvature at its top", () => {
  const { estimate, at, converged } = maximizeByGradient(
    ([x, y]) => ({
      value: -((1 - x) ** 2) - 100 * (y - x * x) ** 2,
      score: Float64Array.of(2 * (1 - x) + 400 * x * (y - x * x), -200 * (y - x * x)),
    }),
    [-1.2, 1],
  );
  expect(converged).toBe(true);
  expectClose([estimate, at.information], [1, 1, 802, -400, -400, 200], 1e-3);
});

it('stays within the domain', () => {
  const objective = ([x]) => ({ value: Math.log(x) - 50 * x, score: Float64Array.of(1 / x - 50) });
  expectClose(maximizeByGradient(objective, [0.5]).estimate, 0.02, 1e-5);
});

it('does not take a saddle, or a slope without end, for a maximum', () => {
  const saddle = ([x, y]) => ({ value: y * y - x * x, score: Float64Array.of(-2 * x, 2 * y) });
  const slope = ([x]) => ({ value: x, score: Float64Array.of(1) });
  expect(maximizeByGradient(saddle, [1, 0]).converged).toBe(false);
  expect(maximizeByGradient(slope, [0]).converged).toBe(false);
});
