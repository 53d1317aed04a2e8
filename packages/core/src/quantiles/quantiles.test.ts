import { expectClose } from '@surv/testing';
import { expect, it } from 'vitest';
import { gammaLogLower } from '../distributions';
import { chiSquareQuantile, gammaQuantile } from '.';

it("gives the values of R 4.2's qchisq", () => {
  expectClose(
    [
      chiSquareQuantile(0.025, 7),
      chiSquareQuantile(0.975, 2000),
      chiSquareQuantile(1e-10, 0.5) * 1e40,
    ],
    [1.68986918068, 2125.84230245, 1.34993957862],
    1e-11,
  );
});

it.each([0.05, 1, 30, 2000, 2001, 1e8])('inverts our own tail at the shape %d', (shape) => {
  for (const p of [1e-6, 0.025, 0.5, 0.9995])
    expectClose(gammaLogLower(gammaQuantile(p, shape), shape), Math.log(p), 1e-9);
});

it('ends at 0 and at infinity', () => {
  expect([gammaQuantile(0, 3), gammaQuantile(0.025, 0.001), gammaQuantile(1, 3)]).toEqual([
    0,
    0,
    Infinity,
  ]);
});
