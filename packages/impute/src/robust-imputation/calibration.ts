import {
  addProduct,
  dot,
  gram,
  largestSize,
  type Matrix,
  shifted,
  sum,
  take,
} from '@surv/core/linalg';
import { halveStep, newtonStep } from '@surv/core/optimize';
import { type Gaps, splitRows, takeRows } from '../gaps/gaps';

/** The respondents and the rest, on columns of about unit size of which the first is 1. */
export interface Split extends Gaps {
  readonly x: Matrix;
  readonly y: Float64Array;
  readonly missingX: Matrix;
  /** Of each column over the rest. */
  readonly totals: Float64Array;
}

export function split(x: Matrix, y: Float64Array): Split {
  const gaps = splitRows(y);
  const missingX = takeRows(x, gaps.missing);
  return {
    ...gaps,
    x: takeRows(x, gaps.observed),
    y: take(y, gaps.observed),
    missingX,
    totals: Float64Array.from(missingX, (column) => sum(column)),
  };
}

/** For each respondent, the odds of being missing, omega - 1, and k, their derivative in b'phi. */
export interface Odds {
  readonly odds: Float64Array;
  readonly slopes: Float64Array;
}

export interface Calibration extends Odds {
  readonly phi: Float64Array;
  readonly gamma: number;
  /** The number of missing rows for each respondent. */
  readonly ratio: number;
}

/** Han (2022), 3.13 and 3.16. `integral` is the sum of the odds' antiderivatives. */
export function oddsAt(
  linear: Float64Array,
  gamma: number,
  ratio: number,
): Odds & { integral: number } {
  const odds = new Float64Array(linear.length);
  if (gamma === 0) {
    for (let row = 0; row < odds.length; row++) odds[row] = ratio * Math.exp(linear[row]);
    return { odds, slopes: odds, integral: sum(odds) };
  }
  const slopes = new Float64Array(linear.length);
  let integral = 0;
  for (let row = 0; row < odds.length; row++) {
    const rise = gamma * linear[row];
    if (rise <= -1) continue;
    odds[row] = ratio * Math.exp(Math.log1p(rise) / gamma);
    slopes[row] = odds[row] / (1 + rise);
    integral += odds[row] * (1 + rise);
  }
  return { odds, slopes, integral: integral / (1 + gamma) };
}

const [MAX_ITERATIONS, IMBALANCE] = [200, 1e-10];

/**
 * Solves the calibration equation (3.9), the gradient of a convex function. Undefined if it has no
 * solution, which is when the mean of the rest lies outside the respondents' convex hull.
 */
export function calibrate(
  { x, y, missing, totals }: Split,
  gamma: number,
  start?: Float64Array,
): Calibration | undefined {
  const ratio = missing.length / y.length;
  const evaluate = (phi: Float64Array) => {
    const linear = addProduct(new Float64Array(y.length), x, phi);
    const { integral, ...odds } = oddsAt(linear, gamma, ratio);
    const score = totals.map((total, j) => total - dot(x[j], odds.odds));
    return { ...odds, phi, linear, score, value: dot(phi, totals) - integral };
  };
  let at = evaluate(start ?? new Float64Array(x.length));
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const { phi, odds, slopes, linear, score, value } = at;
    if (largestSize(score) <= IMBALANCE * missing.length)
      return { phi, odds, slopes, gamma, ratio };
    // Then phi is a plane with all the respondents on one side, and that mean on the other.
    const edge = dot(phi, totals) / missing.length - 1e-9 * largestSize(phi);
    if (linear.every((own) => own < edge)) return undefined;
    const step = newtonStep({ value, score, information: gram(x, slopes) });
    const next = halveStep(
      (length) => evaluate(shifted(phi, step, length)),
      (trial, length) => {
        // Once the gain is lost in rounding, only the imbalance can tell a step that overshoots.
        const [gain, noise] = [trial.value - value, 1e-12 * (missing.length + Math.abs(value))];
        return Math.abs(gain) <= noise
          ? dot(trial.score, trial.score) < dot(score, score)
          : gain > 0.1 * length * dot(step, score);
      },
    );
    if (!next) return undefined;
    at = next;
  }
  return undefined;
}
