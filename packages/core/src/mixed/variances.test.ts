import { expect, test } from 'vitest';
import {
  allowForDispersions,
  averageOverVariance,
  profileVariance,
  searchOtherStarts,
  varianceForEffects,
} from '.';

// The deviance of the variance v of k group means, each with an error of variance e, whose mean square is s.
const oneWay = (k, s, e) => (v) => k * (Math.log(v + e) + s / (v + e));
const fitted = (k, s, e) => {
  const estimate = Math.max(s - e, 0);
  const se = estimate > 0 ? s * Math.sqrt(2 / k) : undefined;
  return { estimate, se, deviance: oneWay(k, s, e)(estimate) };
};
const held = (estimate, variance) => ({
  coefficients: Float64Array.of(estimate),
  covariance: [Float64Array.of(variance)],
});

test.each([
  [7, 1, 0.1],
  [7, 0.15, 0.1],
  [20, 0.05, 0.1],
  [2000, 1, 0.1],
])('the deviance has risen by z^2 at the limits: %d, %d, %d', (k, s, e) => {
  const [at, top] = [oneWay(k, s, e), fitted(k, s, e)];
  const { lower, upper } = profileVariance(at, top, 0.95);
  expect(at(upper) - top.deviance).toBeCloseTo(3.8415, 1);
  if (at(0) - top.deviance < 3.8415) expect(lower).toBe(0);
  else expect(at(lower) - top.deviance).toBeCloseTo(3.8415, 1);
});

test('a flat profile has no upper limit', () => {
  expect(profileVariance(() => 0, { estimate: 1, deviance: 0 }, 0.95)).toMatchObject({
    lower: 0,
    upper: null,
  });
});

test("the variance for effects solves Morris's equation", () => {
  const v = varianceForEffects(oneWay(20, 0.05, 0.1), fitted(20, 0.05, 0.1));
  expect(10 * v * (1 / (v + 0.1) - 0.05 / (v + 0.1) ** 2)).toBeCloseTo(1, 1);
});

test('the mean of k groups has k - 1 degrees of freedom', () => {
  const { covariance, df } = allowForDispersions(
    [Float64Array.of(1 / 8)],
    [held(3, 1 / 8)],
    [Float64Array.of(2 / 7)],
  );
  expect(df[0]).toBeCloseTo(7, 10);
  expect(covariance[0][0]).toBeCloseTo(1 / 8 + 18 / 7, 10);
});

test('an average over a normal likelihood adds the variance of the estimates', () => {
  const average = averageOverVariance((v) => ({ ...held(2 * v, 1), deviance: (v - 5) ** 2 }), 1, 9);
  expect(average.coefficients[0]).toBeCloseTo(10, 10);
  expect(average.covariance[0][0]).toBeCloseTo(5, 2);
});

test('other starts find a higher peak, which only a likelihood may prefer', () => {
  const restarts = { fitFrom: ({ variance }) => (variance > 2 ? 5 : 0), deviance: (v) => -v };
  expect(searchOtherStarts(0, { ...restarts, isLikelihood: true })).toEqual({
    fit: 5,
    severalRoots: false,
  });
  expect(searchOtherStarts(0, { ...restarts, isLikelihood: false })).toEqual({
    fit: 0,
    severalRoots: true,
  });
});
