import { expectClose } from '@surv/testing';
import { expect, test } from 'vitest';
import { maximizeBetween } from './brent';

test('Brent finds a smooth maximum in few steps, a corner, and an end', () => {
  let calls = 0;
  const smooth = (x) => (calls++, 2 * Math.log(x) - x);
  expectClose(maximizeBetween(smooth, 0.1, 9, 1e-6).x, 2, 1e-6);
  expect(calls).toBeLessThan(18);
  expectClose(maximizeBetween((x) => -Math.abs(x - 0.3), -1, 1, 1e-6).x, 0.3, 1e-6);
  expectClose(maximizeBetween((x) => x, 0, 1, 1e-6).x, 1, 1e-6);
});
