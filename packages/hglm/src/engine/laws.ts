// The laws of a scalar effect: normal, and the conjugate gamma and beta (Lee and Nelder 1996). Each has
// the log density -G(v)/theta^2 and a constant, with G(v) near v^2/2.
//
//   gaussian  G = v^2/2            var(v) = theta^2
//   gamma     G = e^v - 1 - v      u = e^v has mean 1 and variance theta^2
//   beta      G = 4 log cosh(v/2)  u = expit(v) has both shapes 2/theta^2, so lambda = theta^2/4
//
// The engine works in z = v/theta, whose curvature is Q = G''(v). On that scale every law tends to
// the standard normal as theta tends to 0, so a variance of 0 can be reached.
import { LOG_TWO_PI } from '@surv/core/distributions';
import { stirlingErrorOfInverse } from '../glm/stirling';

export const DISTRIBUTIONS = ['gaussian', 'gamma', 'beta'] as const;
export type Distribution = (typeof DISTRIBUTIONS)[number];

interface Shape {
  /** G and its first four derivatives. */
  derivatives(v: number): number[];
  /** The Taylor coefficients of G(v)/v^2. */
  series: readonly number[];
  /** The log constant less the normal's, and its derivative, in theta^2. */
  normalizer(square: number): { value: number; slope: number };
}

const SHAPES: Record<Distribution, Shape> = {
  gaussian: {
    derivatives: (v) => [(v * v) / 2, v, 1, 0, 0],
    series: [1 / 2],
    normalizer: () => ({ value: 0, slope: 0 }),
  },
  gamma: {
    derivatives(v) {
      const u = Math.exp(v);
      return [Math.expm1(v) - v, Math.expm1(v), u, u, u];
    },
    series: [1 / 2, 1 / 6, 1 / 24, 1 / 120, 1 / 720, 1 / 5040, 1 / 40320, 1 / 362880],
    normalizer(square) {
      const { value, slope } = stirlingErrorOfInverse(square);
      return { value: -value, slope: -slope };
    },
  },
  beta: {
    derivatives(v) {
      const t = Math.tanh(v / 2);
      const curvature = 1 - t * t;
      const value = 4 * Math.log1p(2 * Math.sinh(v / 4) ** 2);
      return [value, 2 * t, curvature, -t * curvature, (curvature * (3 * t * t - 1)) / 2];
    },
    series: [1 / 2, 0, -1 / 48, 0, 1 / 720, 0, -17 / 161280],
    normalizer(square) {
      const [one, both] = [stirlingErrorOfInverse(square / 2), stirlingErrorOfInverse(square / 4)];
      return { value: both.value - 2 * one.value, slope: both.slope / 4 - one.slope };
    },
  },
};

/** The log density of z, and its derivatives. */
interface LawTerms {
  value: number;
  score: number;
  /** Q, minus the second derivative in z; then its own first and second. */
  curvature: number;
  dCurvature: number;
  d2Curvature: number;
  /** The derivatives in theta of the first three. */
  valueInTheta: number;
  scoreInTheta: number;
  curvatureInTheta: number;
}

export type Law = (z: number) => LawTerms;

/** G(v)/v^2, its derivative, and that of G'(v)/v. Near 0 their closed forms cancel. */
function quotients({ series }: Shape, v: number, [value, first, second]: number[]): number[] {
  if (Math.abs(v) > 0.05)
    return [value / v ** 2, (v * first - 2 * value) / v ** 3, (v * second - first) / v ** 2];
  let [ratio, slope, scoreSlope] = [0, 0, 0];
  for (let k = series.length - 1; k > 0; k--) {
    ratio = ratio * v + series[k];
    slope = slope * v + k * series[k];
    scoreSlope = scoreSlope * v + k * (k + 2) * series[k];
  }
  return [ratio * v + series[0], slope, scoreSlope];
}

export function lawAt(distribution: Distribution, theta: number): Law {
  const shape = SHAPES[distribution];
  const constant = shape.normalizer(theta * theta);
  return (z) => {
    const v = theta * z;
    const derivatives = shape.derivatives(v);
    const [ratio, slope, scoreSlope] = quotients(shape, v, derivatives);
    return {
      value: constant.value - LOG_TWO_PI / 2 - z * z * ratio,
      score: -z * (2 * ratio + v * slope),
      curvature: derivatives[2],
      dCurvature: theta * derivatives[3],
      d2Curvature: theta * theta * derivatives[4],
      valueInTheta: 2 * theta * constant.slope - z * z * z * slope,
      scoreInTheta: -z * z * scoreSlope,
      curvatureInTheta: z * derivatives[3],
    };
  };
}
