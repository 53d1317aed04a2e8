// The log density l1 of a response given its linear predictor eta (McCullagh and Nelder 1989), with
// s = dl1/d eta, the observed curvature W = -ds/d eta, and its derivatives W' and W''.
//
//             mean             s                W              W'           W''
//   gaussian  mu = eta         (y - mu)/phi     1/phi          0            0
//   binomial  p = expit(eta)   y - n p          n p (1 - p)    W (1 - 2p)   W (1 - 6p (1 - p))
//   poisson   mu = exp(eta)    y - mu           mu             W            W
//   gamma     mu = exp(eta)    (y/mu - 1)/phi   y/(mu phi)     -W           W
import { LOG_TWO_PI, logGamma, logistic } from '@surv/core/distributions';
import { drawBinomial, drawPoisson, type Random } from '@surv/core/random';
import { stirlingErrorOfInverse } from './stirling';

export const FAMILY_NAMES = ['gaussian', 'binomial', 'poisson', 'gamma'] as const;
export type FamilyName = (typeof FAMILY_NAMES)[number];

export interface Responses {
  readonly y: Float64Array;
  /** 1, but for a binomial count. */
  readonly trials: Float64Array;
  /** The case weight over the dispersion, which multiplies a row's terms. */
  readonly scale: Float64Array;
}

/** Each row's log density, less what is free of its linear predictor, and four derivatives in that. */
export interface RowTerms {
  readonly value: Float64Array;
  readonly score: Float64Array;
  /** W, minus the second derivative; then its own first and second. */
  readonly weight: Float64Array;
  readonly dWeight: Float64Array;
  readonly d2Weight: Float64Array;
}

export function emptyRowTerms(n: number): RowTerms {
  const column = () => new Float64Array(n);
  return {
    value: column(),
    score: column(),
    weight: column(),
    dWeight: column(),
    d2Weight: column(),
  };
}

export interface Family {
  link: (mean: number) => number;
  mean: (linear: number) => number;
  /** The derivative of the mean in the linear predictor. */
  derivative: (linear: number) => number;
  fill(responses: Responses, linear: Float64Array, from: number, to: number, out: RowTerms): void;
  draw: (mean: number, trials: number, dispersion: number, random: Random) => number;
  /** The part of a row's log density that has no parameter. */
  constant(y: number, trials: number): number;
  /** The part that has the dispersion alone, with its derivative in the log of that. */
  normalizer?(dispersion: number): { value: number; slope: number };
}

const logLink = { link: Math.log, mean: Math.exp, derivative: Math.exp };

const gaussian: Family = {
  link: (mean) => mean,
  mean: (linear) => linear,
  derivative: () => 1,
  fill({ y, scale }, linear, from, to, { value, score, weight }) {
    for (let row = from; row < to; row++) {
      const residual = y[row] - linear[row];
      value[row] = -0.5 * scale[row] * residual * residual;
      score[row] = scale[row] * residual;
      weight[row] = scale[row];
    }
  },
  draw: (mean, _, dispersion, random) => mean + Math.sqrt(dispersion) * random.normal(),
  constant: () => -LOG_TWO_PI / 2,
  normalizer: (dispersion) => ({ value: -Math.log(dispersion) / 2, slope: -0.5 }),
};

const binomial: Family = {
  link: (mean) => Math.log(mean / (1 - mean)),
  mean: logistic,
  derivative: (linear) => logistic(linear) * logistic(-linear),
  fill({ y, trials, scale }, linear, from, to, { value, score, weight, dWeight, d2Weight }) {
    for (let row = from; row < to; row++) {
      // In terms of the rarer outcome, whose small probability keeps its digits.
      const size = Math.abs(linear[row]);
      const odds = Math.exp(-size);
      const rare = odds / (1 + odds);
      const sign = linear[row] > 0 ? -1 : 1;
      const count = linear[row] > 0 ? trials[row] - y[row] : y[row];
      const variance = rare * (1 - rare);
      value[row] = -scale[row] * (count * size + trials[row] * Math.log(1 + odds));
      score[row] = sign * scale[row] * (count - trials[row] * rare);
      weight[row] = scale[row] * trials[row] * variance;
      dWeight[row] = sign * weight[row] * (1 - 2 * rare);
      d2Weight[row] = weight[row] * (1 - 6 * variance);
    }
  },
  draw: (mean, trials, _, random) => drawBinomial(trials, mean, random),
  constant: (y, trials) =>
    y === 0 || y === trials ? 0 : logGamma(trials + 1) - logGamma(y + 1) - logGamma(trials - y + 1),
};

const poisson: Family = {
  ...logLink,
  fill({ y, scale }, linear, from, to, { value, score, weight, dWeight, d2Weight }) {
    for (let row = from; row < to; row++) {
      const mean = Math.exp(linear[row]);
      value[row] = scale[row] * (y[row] * linear[row] - mean);
      score[row] = scale[row] * (y[row] - mean);
      weight[row] = dWeight[row] = d2Weight[row] = scale[row] * mean;
    }
  },
  draw: (mean, _trials, _, random) => drawPoisson(mean, random),
  constant: (y) => -logGamma(y + 1),
};

const gamma: Family = {
  ...logLink,
  fill({ y, scale }, linear, from, to, { value, score, weight, dWeight, d2Weight }) {
    for (let row = from; row < to; row++) {
      const logRatio = Math.log(y[row]) - linear[row];
      const excess = Math.expm1(logRatio);
      value[row] = scale[row] * (logRatio - excess);
      score[row] = scale[row] * excess;
      weight[row] = d2Weight[row] = scale[row] * Math.exp(logRatio);
      dWeight[row] = -weight[row];
    }
  },
  draw: (mean, _, dispersion, random) => mean * dispersion * random.gamma(1 / dispersion),
  constant: (y) => -Math.log(y) - LOG_TWO_PI / 2,
  normalizer(dispersion) {
    const { value, slope } = stirlingErrorOfInverse(dispersion);
    return { value: -Math.log(dispersion) / 2 - value, slope: -0.5 - dispersion * slope };
  },
};

export const FAMILIES: Record<FamilyName, Family> = { gaussian, binomial, poisson, gamma };
