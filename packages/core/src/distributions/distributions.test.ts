import { expectClose } from '@surv/testing';
import jStat from 'jstat';
import { expect, it } from 'vitest';
import {
  chiSquareUpper,
  criticalValue,
  gammaLogUpper,
  logGamma,
  normalLogUpper,
  normalQuantile,
  normalUpper,
  sampleQuantile,
  studentLogUpper,
  studentQuantile,
  twoSidedP,
} from './index';

// Reference values: R 4.2's lgamma, pchisq, pnorm, qnorm and qchisq.

it('gives log gamma', () => {
  expectClose(
    [0.001, 0.3, 7.5, 1e4].map(logGamma),
    [6.90717888538, 1.09579799482, 7.53436423676, 82099.71749644238],
    1e-11,
  );
});

it('gives true upper tails', () => {
  const tails = [
    [0.5, 1],
    [30, 7],
    [1300, 3],
    [100_900, 1e5],
  ].map(([x, df]) => Math.log(chiSquareUpper(x, df)));
  expectClose(tails, [-0.735011129837, -9.262057702767, -646.639963235759, -3.802067236719], 1e-11);
  expectClose(
    [-3, 0.1, 10, 40].map(normalLogUpper),
    [-1.35080996475e-3, -0.77615459273, -53.2312851505, -804.608442014],
    1e-11,
  );
  expectClose(twoSidedP(37.047096299361) / 2e-300, 1, 1e-10);
});

it('gives quantiles, far into the tails', () => {
  expectClose(
    [1e-300, 1e-20, 0.025, 0.6].map(normalQuantile),
    [-37.047096299361, -9.262340089798, -1.95996398454, 0.253347103136],
    1e-12,
  );
  expectClose(criticalValue(0.95), 1.959963984540054, 1e-15);
});

it('passes NaN through and ends at infinity', () => {
  expect([chiSquareUpper(NaN, 1), twoSidedP(NaN), twoSidedP(Infinity), twoSidedP(0)]).toEqual([
    NaN,
    NaN,
    0,
    1,
  ]);
});

it('interpolates sample quantiles', () => {
  expect([0, 0.5, 0.75, 1].map((p) => sampleQuantile([1, 2, 4, 8], p))).toEqual([1, 3, 5, 8]);
});

it('returns a gamma tail up to the largest number', () => {
  for (let share = 0.5; share < 1; share += 0.001) {
    const x = share * Number.MAX_VALUE;
    expect(gammaLogUpper(x, 0.3)).toBe(-x);
  }
});

it('agrees with jstat, short of the far tails', () => {
  for (const x of [0.2, 1.5, 4]) {
    expectClose(normalUpper(x), jStat.normal.cdf(-x, 0, 1), 1e-10);
    for (const df of [1, 4.5, 60]) {
      expectClose(chiSquareUpper(x * df, df), 1 - jStat.chisquare.cdf(x * df, df), 1e-8);
      expectClose(Math.exp(studentLogUpper(x, df)), jStat.studentt.cdf(-x, df), 1e-7);
      expectClose(studentQuantile(x / 5, df), jStat.studentt.inv(x / 5, df), 1e-7);
    }
  }
});
