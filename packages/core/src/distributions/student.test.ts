import { expectClose } from '@surv/testing';
import { expect, it } from 'vitest';
import {
  betaQuantile,
  normalLogUpper,
  studentLogDensity,
  studentLogUpper,
  studentQuantile,
} from './index';

it("has Cauchy's closed forms at 1 degree of freedom", () => {
  for (const t of [1e-9, 0.3, 2, 50, 1e8, 1e200]) {
    expectClose(studentLogUpper(t, 1), Math.log(Math.atan(1 / t) / Math.PI), 1e-13);
    expectClose(studentLogUpper(-t, 1), Math.log(0.5 + Math.atan(t) / Math.PI), 1e-13);
  }
  expectClose(studentLogDensity(2, 1), -Math.log(5 * Math.PI), 1e-13);
  expectClose(studentQuantile(0.9, 1), Math.tan(0.4 * Math.PI), 1e-12);
});

it('has the closed form at 2 degrees of freedom', () => {
  for (const t of [-3, 0, 0.5, 1.2, 4])
    expectClose(studentLogUpper(t, 2), Math.log(0.5 - t / (2 * Math.sqrt(2 + t * t))), 1e-13);
});

it('tends to the normal, and is right at the ends', () => {
  for (const t of [-1, 0.5, 3]) expectClose(studentLogUpper(t, 1e8), normalLogUpper(t), 1e-6);
  expect([studentLogUpper(Infinity, 4), Math.abs(studentLogUpper(-Infinity, 4))]).toEqual([
    -Infinity,
    0,
  ]);
});

it('gives the quantiles of beta variables that have closed forms', () => {
  for (const p of [1e-6, 0.025, 0.6, 0.975]) {
    for (const b of [1e-4, 0.3, 7, 1e5])
      expect(betaQuantile(p, 1, b) / -Math.expm1(Math.log1p(-p) / b)).toBeCloseTo(1, 8);
    expect(betaQuantile(p, 0.5, 0.5) / Math.sin((Math.PI * p) / 2) ** 2).toBeCloseTo(1, 10);
  }
});
