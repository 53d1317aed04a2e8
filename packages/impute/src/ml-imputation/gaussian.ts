import { maximizeLikelihood, SurvError } from '@surv/core';
import {
  normalLogDensity,
  normalLogUpper,
  normalQuantile,
  normalTail,
} from '@surv/core/distributions';
import {
  addProduct,
  dot,
  gram,
  largestSize,
  leastSquares,
  type Matrix,
  mean,
  sum,
} from '@surv/core/linalg';
import type { Law, Sample, State } from './model';

/** A censored row's log-likelihood in t = (mu - c)/sigma, with its slope and minus its second derivative. */
type Tail = (t: number) => { value: number; slope: number; weight: number };

const exactTail: Tail = (t) => {
  const { logUpper, hazard, slope } = normalTail(-t);
  return { value: logUpper, slope: hazard, weight: slope };
};

/** sigma / w, where c + w is the mode on the scale log(y - c). Each form is free of cancellation. */
function inverseExcess(t: number): number {
  const root = Math.sqrt(t * t + 4);
  return t > 0 ? 2 / (root + t) : (root - t) / 2;
}

/** Laplace's approximation on that scale (Han 2022, 2.16). */
const weakTail: Tail = (t) => {
  const ratio = inverseExcess(t);
  const u = ratio * ratio;
  const slope = (ratio * u * (2 + u)) / (1 + u) ** 2;
  return {
    value: -(u + Math.log1p(u)) / 2,
    slope,
    weight: ((2 * slope * ratio) / (1 + u)) * (1.5 + u / (2 + u) - (2 * u) / (1 + u)),
  };
};

/** Least squares, and each row's value or limit as a residual of variance 1. */
function standardized({ x, y, censoredAbove }: Sample, seen: Float64Array) {
  const known = y.map((value) => (Number.isNaN(value) ? (censoredAbove ?? 0) : value));
  const beta = leastSquares(x, known, seen);
  const residuals = addProduct(
    known.slice(),
    x,
    beta.map((value) => -value),
  );
  const unit = Math.sqrt(
    mean(
      residuals.map((value) => value * value),
      seen,
    ),
  );
  if (!(unit > 1e-13 * largestSize(known)))
    throw new SurvError(
      'not-estimable',
      'The observed outcome is constant, or the terms fit it exactly, so it has no variance to estimate.',
    );
  return { beta, unit, residuals: residuals.map((value) => value / unit) };
}

/** In (beta/sigma, 1/sigma), where it is concave (Olsen 1978). `columns` end with minus the outcome. */
function tobitLikelihood(columns: Matrix, seen: Float64Array, tail?: Tail) {
  const [count, last] = [sum(seen), columns.length - 1];
  const [slopes, weights] = [new Float64Array(seen.length), seen.slice()];
  return (parameters: Float64Array) => {
    const t = addProduct(new Float64Array(seen.length), columns, parameters);
    let value = count * Math.log(parameters[last]);
    for (let row = 0; row < t.length; row++) {
      if (seen[row]) {
        value += normalLogDensity(t[row]);
        slopes[row] = -t[row];
      } else if (tail) {
        const own = tail(t[row]);
        value += own.value;
        slopes[row] = own.slope;
        weights[row] = own.weight;
      }
    }
    const score = parameters.map((_, j) => dot(columns[j], slopes));
    const information = gram(columns, weights);
    score[last] += count / parameters[last];
    information[last][last] += count / parameters[last] ** 2;
    return { value, score, information, slopes };
  };
}

const sigmaOf = ({ parameters }: State) => parameters[parameters.length - 1];

/** A censored value is imputed as mu + sigma g(t). This gives g, its slope, and the variance over sigma^2. */
function excessAt(t: number, value: State['value']): [number, number, number] {
  if (value === 'mean') {
    const { slope, weight } = exactTail(t);
    return [slope, -weight, Math.max(0, 1 - weight)];
  }
  const ratio = inverseExcess(t);
  return [ratio, -(ratio ** 2) / (1 + ratio ** 2), 1 / (1 + ratio ** 2)];
}

export const gaussian: Law = {
  fit(sample, isWeak, context) {
    const { x, toData, names, y, censoredAbove } = sample;
    const seen = y.map((value) => Number(!Number.isNaN(value)));
    const { beta, unit, residuals } = standardized(sample, seen);
    const columns = [...x, residuals.map((value) => -value)];
    const likelihood = tobitLikelihood(
      columns,
      seen,
      censoredAbove === undefined ? undefined : isWeak ? weakTail : exactTail,
    );
    const start = [...x.map(() => 0), 1];
    const { estimate, at, converged } = maximizeLikelihood(
      likelihood,
      start,
      { names: [...names, 'variance'], x, maxIterations: 100, tolerance: 1e-12 },
      context,
    );
    const { slopes } = likelihood(estimate);
    const precision = estimate[x.length];
    const sigma = unit / precision;
    const [base, shift] = [beta, estimate].map((own) =>
      addProduct(new Float64Array(x.length), toData, own),
    );
    return {
      parameters: Float64Array.of(...base.map((value, j) => value + sigma * shift[j]), sigma),
      jacobian: [
        ...toData.map((column) => Float64Array.of(...column, 0).map((value) => sigma * value)),
        Float64Array.of(...shift, 1).map((value) => (-sigma * value) / precision),
      ],
      information: at.information,
      logLik: at.value - sum(seen) * Math.log(unit),
      converged,
      scores: (direction) =>
        addProduct(new Float64Array(y.length), columns, direction).map(
          (value, row) => value * slopes[row] + (seen[row] * direction[x.length]) / precision,
        ),
    };
  },
  impute(state, linear) {
    const sigma = sigmaOf(state);
    if (state.censoredAbove === undefined)
      return { estimate: linear, inLinear: 1, inSigma: 0, variance: sigma * sigma };
    const t = (linear - state.censoredAbove) / sigma;
    const [excess, slope, variance] = excessAt(t, state.value);
    return {
      estimate: linear + sigma * excess,
      inLinear: 1 + slope,
      inSigma: excess - t * slope,
      variance: sigma * sigma * variance,
    };
  },
  upperQuantile(state, linear, share) {
    const sigma = sigmaOf(state);
    const t = (linear - (state.censoredAbove ?? -Infinity)) / sigma;
    // Where the tail's probability would underflow, its log is a parabola.
    if (t < -36) return linear + sigma * Math.sqrt(t * t - 2 * Math.log(share));
    return linear - sigma * normalQuantile(share * Math.exp(normalLogUpper(-t)));
  },
  draw: (state, linear, random) => linear + sigmaOf(state) * random.normal(),
};
