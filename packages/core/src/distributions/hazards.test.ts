import { expect, it } from 'vitest';
import { logistic, normalLogUpper, normalTail, softplus } from '.';

it.each([-1, 2, 30])('each term of the normal tail at %d is the slope of the last', (z) => {
  const [at, above, below] = [z, z + 1e-4, z - 1e-4].map(normalTail);
  expect(at.logUpper).toBe(normalLogUpper(z));
  expect(at.hazard).toBeCloseTo((below.logUpper - above.logUpper) / 2e-4, 7);
  expect(at.slope).toBeCloseTo((above.hazard - below.hazard) / 2e-4, 7);
  expect(at.curvature).toBeCloseTo((above.slope - below.slope) / 2e-4, 7);
});

it('softplus keeps both tails', () => {
  expect([softplus(800), softplus(-50)]).toEqual([800, Math.exp(-50)]);
  expect(-softplus(-0.7)).toBeCloseTo(Math.log(logistic(0.7)), 14);
});
