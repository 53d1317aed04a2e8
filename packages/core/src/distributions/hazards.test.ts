import { expect, it } from 'vitest';
import { gammaLogUpper, logistic, normalHazard, normalLogUpper, normalTail, softplus } from '.';

it.each([-1, 2, 30])('each term of the normal tail at %d is the slope of the last', (z) => {
  const [at, above, below] = [z, z + 1e-4, z - 1e-4].map(normalTail);
  expect(at.logUpper).toBe(normalLogUpper(z));
  expect(at.hazard).toBeCloseTo((below.logUpper - above.logUpper) / 2e-4, 7);
  expect(at.slope).toBeCloseTo((above.hazard - below.hazard) / 2e-4, 7);
  expect(at.curvature).toBeCloseTo((above.slope - below.slope) / 2e-4, 7);
});

it('the normal tail is that of a gamma variable, to its last digits', () => {
  for (let z = 0.01; z < 1e12; z *= 1.1) {
    const logUpper = gammaLogUpper(0.5 * z * z, 0.5) - Math.LN2;
    expect(Math.abs(normalLogUpper(z) / logUpper - 1)).toBeLessThan(2e-13);
    for (const at of [z, -z]) expect(normalHazard(at)).toBe(normalTail(at).hazard);
  }
  expect([Infinity, -Infinity].map(normalLogUpper)).toEqual([-Infinity, -0]);
  // R's pnorm(-30, log.p = TRUE, lower.tail = FALSE).
  expect(normalLogUpper(-30) / -4.906713927148187e-198).toBeCloseTo(1, 13);
});

it('softplus keeps both tails', () => {
  expect([softplus(800), softplus(-50)]).toEqual([800, Math.exp(-50)]);
  expect(-softplus(-0.7)).toBeCloseTo(Math.log(logistic(0.7)), 14);
});
