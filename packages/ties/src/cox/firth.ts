import { meansWhileAtRisk, type PartialLikelihood, type RiskState } from '@surv/core/hazards';
import {
  addProduct,
  addScaled,
  cholesky,
  dot,
  invertCholesky,
  joinFloats,
  logDeterminant,
  type Matrix,
  multiply,
  sum,
  zeros,
} from '@surv/core/linalg';
import { type Evaluation, jacobianByDifferences } from '@surv/core/optimize';
import { plus } from './smooths';

/** For each row, the sum of a (xbar'V xbar) dH over its steps. `mapped` is x V. */
function squaredMeans(state: RiskState, mapped: Matrix): Float64Array {
  const { x, sweep } = state;
  const { count } = sweep.sets;
  // Within a set, S0 xbar is the survivors' sum plus a times the failing rows'.
  const [constant, linear, quadratic, survived, failed] = zeros(count, 5);
  x.forEach((column, j) => {
    const own = sweep.gather(state.weightedRisk, column);
    const { survivors, failing } = state.columnSums(mapped[j]);
    for (let k = 0; k < count; k++) {
      constant[k] += own.survivors[k] * survivors[k];
      linear[k] += 2 * own.survivors[k] * failing[k];
      quadratic[k] += own.failing[k] * failing[k];
    }
  });
  const { survivors, failing } = sweep.gather(state.weightedRisk);
  for (let k = 0; k < count; k++) {
    const steps = state.stepCount(k);
    for (let step = 0; step < steps; step++) {
      const a = 1 - step / steps;
      const whole = survivors[k] + a * failing[k];
      const square = (constant[k] + a * (linear[k] + a * quadratic[k])) / whole / whole;
      const term = (square * state.setEvents[k]) / steps / whole;
      survived[k] += term;
      failed[k] += a * term;
    }
  }
  return sweep.spread(survived, failed);
}

/**
 * Adds the gradient of trace(V I)/2 with V held fixed, which is that of log det(I)/2. With
 * h = x'V x, its derivative in a row's linear predictor is the sum over the row's steps of
 * w a r dH (h - hbar - 2 (x - xbar)'V xbar)/2, so no third moments are formed.
 */
function addPenaltyGradient(state: RiskState, covariance: Matrix, gradient: Float64Array): void {
  const { x, sweep, weightedRisk } = state;
  const mapped = multiply(x, covariance);
  const atRisk = (column: Float64Array) => meansWhileAtRisk(sweep, state, state.columnSums(column));
  const slopes = squaredMeans(state, mapped);
  const lengths = new Float64Array(slopes.length);
  x.forEach((column, j) => {
    const means = atRisk(column);
    for (let row = 0; row < slopes.length; row++) {
      lengths[row] += column[row] * mapped[j][row];
      slopes[row] -= means[row] * mapped[j][row];
    }
  });
  addScaled(slopes, -0.5, atRisk(lengths));
  const curvatures = state.curvature();
  for (let row = 0; row < slopes.length; row++)
    slopes[row] = weightedRisk[row] * slopes[row] + (curvatures[row] * lengths[row]) / 2;
  x.forEach((column, j) => (gradient[j] += dot(column, slopes)));
}

function penaltyGradient(
  likelihood: PartialLikelihood,
  coefficients: Float64Array,
  covariance: Matrix,
) {
  if (likelihood.data.ties === 'grouped') {
    // Its third derivatives pass through the profiled jumps, so they are found by differences.
    const halfTrace = (point: Float64Array) =>
      Float64Array.of(
        sum(likelihood.evaluate(point).information.map((own, j) => dot(own, covariance[j]))) / 2,
      );
    return joinFloats(jacobianByDifferences(halfTrace, coefficients, () => 1e-4));
  }
  const gradient = new Float64Array(coefficients.length);
  for (const state of likelihood.states(coefficients))
    addPenaltyGradient(state, covariance, gradient);
  return gradient;
}

/**
 * logLik + log det(I)/2 (Firth 1993; Heinze and Schemper 2001). The penalty's own curvature is
 * learnt from successive gradients by symmetric rank-one updates; in a small sample it can rival I,
 * and steps that ignored it would swing about the maximum.
 */
export function firthObjective(
  likelihood: PartialLikelihood,
): (coefficients: Float64Array) => Evaluation {
  const size = likelihood.data.x.length;
  let curvature = zeros(size, size);
  let last: { coefficients: Float64Array; gradient: Float64Array } | undefined;
  function learn(coefficients: Float64Array, gradient: Float64Array): void {
    const previous = last;
    last = { coefficients: coefficients.slice(), gradient };
    if (!previous) return;
    const step = coefficients.map((value, j) => value - previous.coefficients[j]);
    const miss = gradient.map((value, j) => value - previous.gradient[j]);
    addProduct(miss, curvature, step);
    const [along, length] = [dot(miss, step), dot(step, step)];
    // Only a short step tells of the curvature here, and too short a one tells of rounding.
    if (length > 1) curvature = zeros(size, size);
    else if (length > 1e-16 && along ** 2 > 1e-4 * dot(miss, miss) * length)
      curvature.forEach((column, j) => addScaled(column, -miss[j] / along, miss));
  }
  return (coefficients) => {
    const plain = likelihood.evaluate(coefficients);
    const decomposition = cholesky(plain.information);
    if (decomposition.redundant.length > 0) return { ...plain, value: -Infinity };
    const covariance = invertCholesky(decomposition);
    const gradient = penaltyGradient(likelihood, coefficients, covariance);
    learn(coefficients, gradient);
    const information = plus(plain.information, curvature);
    return {
      value: plain.value + logDeterminant(decomposition) / 2,
      score: plain.score.map((value, j) => value + gradient[j]),
      information: cholesky(information).redundant.length === 0 ? information : plain.information,
    };
  };
}
