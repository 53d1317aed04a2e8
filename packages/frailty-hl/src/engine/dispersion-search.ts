// The root of the dispersions' score U(theta), within their bounds. U holds the coefficients fixed
// (Ha, Jeong and Lee 2017, 4.7.5), so it is the gradient of no profile, and no objective can guide
// a line search.
//
// One standard deviation s takes secant steps in log s^2 on s U(s) / df, for df the effective
// number of effects. Several dispersions take Newton steps, with the Jacobian by differences and
// then by Broyden's (1965) update. A dispersion is held at a bound while its score points outward.
import {
  addProduct,
  addScaled,
  dot,
  largestSize,
  type Matrix,
  solveLinear,
  solveModified,
  submatrix,
  symmetricEigen,
  symmetrize,
  take,
  zeros,
} from '@surv/core/linalg';
import { jacobianByDifferences } from '@surv/core/optimize';
import type { Parameter } from '../structures/structure';
import type { MixedModel } from './h-likelihood';
import type { Laplace } from './laplace';

/** Rounding in a step must not lift a parameter off its bound. */
const NEARLY = 1 + 1e-9;

/**
 * The diagonal of a Cholesky factor may pass through 0 while the rest of its column is far from it:
 * that is a correlation changing sign, and no boundary.
 */
function mayCross(parameters: readonly Parameter[], theta: Float64Array, j: number): boolean {
  const parameter = parameters[j];
  if (parameter.kind !== 'scale') return false;
  const column = theta.subarray(j + 1, j + 1 + (parameter.below ?? 0));
  return largestSize(column) > Math.max(100 * parameter.floor, Math.abs(theta[j]));
}

export function isAtBound(
  parameters: readonly Parameter[],
  theta: Float64Array,
  j: number,
): boolean {
  const parameter = parameters[j];
  if (parameter.kind === 'scale')
    return Math.abs(theta[j]) <= NEARLY * parameter.floor && !mayCross(parameters, theta, j);
  if (parameter.kind === 'free') return false;
  return NEARLY * theta[j] <= parameter.lower || NEARLY * theta[j] >= parameter.upper;
}

/** At a bound, with a score that points beyond it; or a correlation with nothing left to correlate. */
function isHeld(
  parameters: readonly Parameter[],
  theta: Float64Array,
  score: Float64Array,
  j: number,
): boolean {
  const parameter = parameters[j];
  if (parameter.kind === 'correlation' && parameter.scales > 0) {
    const scales = Array.from({ length: parameter.scales }, (_, back) => j - 1 - back);
    const alive = scales.filter((k) => !isHeld(parameters, theta, score, k));
    if (alive.length < Math.min(parameter.scales, 2)) return true;
  }
  const outward = parameter.kind === 'scale' ? -theta[j] : theta[j];
  return isAtBound(parameters, theta, j) && score[j] * outward >= 0;
}

/**
 * The nearest allowed point to `target`. The score of a scale is 0 at 0 whether or not that is the
 * estimate, so a scale falls by a factor of 10 at most.
 */
function constrain(
  parameters: readonly Parameter[],
  from: Float64Array,
  target: Float64Array,
): Float64Array {
  return target.map((value, j) => {
    const parameter = parameters[j];
    if (parameter.kind === 'free') return value;
    if (parameter.kind === 'correlation')
      return Math.max(parameter.lower, Math.min(value, parameter.upper));
    if (mayCross(parameters, from, j))
      return (Math.sign(value) || 1) * Math.max(Math.abs(value), parameter.floor);
    const sign = Math.sign(from[j]);
    return sign * Math.max(sign * value, Math.abs(from[j]) / 10, parameter.floor);
  });
}

/** Makes each scale at its floor exactly 0, with the rest of its column. */
export function snapToZero(parameters: readonly Parameter[], theta: Float64Array): Float64Array {
  const snapped = theta.slice();
  parameters.forEach((parameter, j) => {
    if (parameter.kind === 'scale' && isAtBound(parameters, theta, j))
      snapped.fill(0, j, j + 1 + (parameter.below ?? 0));
  });
  return snapped;
}

export interface Solution extends Laplace {
  /** How far the coefficients still are from solving their own equation. */
  readonly betaError: number;
  /** The score at nearby dispersions, with all else as it is here. */
  readonly scoreNear: (theta: Float64Array) => Float64Array;
}

/** What a search for the dispersions works on. It remembers where it was, and starts there. */
export interface Equations {
  /** The search changes its route. */
  model: MixedModel;
  /** Solves for the coefficients and effects, until `betaError` is within `slack`. */
  solve(theta: Float64Array, slack: (laplace: Laplace) => number): Solution;
}

export function difference(left: Float64Array, right: Float64Array): Float64Array {
  return left.map((value, index) => value - right[index]);
}

/** Of the dispersions, and of the standardized coefficients. */
export const TOLERANCE = 1e-6;
const MAX_SECANT_STEPS = 80;
/** A variance that is still falling here is tried at its floor. */
const SMALL_LOG_VARIANCE = Math.log(0.004);

export interface Root {
  readonly laplace: Solution;
  readonly status: 'converged' | 'unbounded' | 'unfinished';
  readonly hint?: Jacobian;
}

/** Minus the Jacobian of the equations that a search ended with, for a later search nearby. */
interface Jacobian {
  readonly jacobian: Matrix;
  /** The parameters whose columns it has. */
  readonly free: readonly number[];
}

interface Search {
  /** No standard deviation goes higher. */
  readonly ceiling: number;
  readonly tolerance: number;
  /** Of Newton's method, for several dispersions. */
  readonly maxSteps?: number;
  readonly hint?: Jacobian;
}

interface Trial {
  logVariance: number;
  score: number;
}

/** Roughly the effective number of effects, with no determinant needed. */
function roughDf({ mode: { z, conditional, precision } }: Laplace): number {
  const information = z.sparseInformation(conditional.weights, precision);
  const { diagonalSlots } = z.layout;
  let df = 0;
  for (let a = 0; a < diagonalSlots.length; a++)
    df += 1 - precision.diagonal[a] / information[diagonalSlots[a]];
  return df;
}

/** The score as the relative step of the usual fixed point, which is nearly straight in log variance. */
function relativeScoreOf(laplace: Laplace): number {
  return (laplace.score()[0] * laplace.mode.theta[0]) / roughDf(laplace);
}

/**
 * The first root of one variance's score that is met from `start`, by short secant steps that a
 * bracket guards. A score that is negative at the `floor` ends the search there.
 */
function searchOne(
  equations: Equations,
  start: number,
  { floor, ceiling, tolerance, hint }: Search & { floor: number },
): Root {
  const slack = (laplace: Laplace) =>
    Math.max(0.25 * Math.min(Math.abs(relativeScoreOf(laplace)), 0.2), tolerance / 2);
  const at = (sd: number) => equations.solve(Float64Array.of(sd), slack);
  let [low, high] = [-Infinity, Infinity];
  let previous: Trial | undefined;
  let information = hint?.jacobian[0][0] ?? 0.5;
  let laplace = at(start);
  for (let steps = 0; steps < MAX_SECANT_STEPS && laplace.mode.converged; steps++) {
    const [sd] = laplace.mode.theta;
    const current = { logVariance: 2 * Math.log(sd), score: relativeScoreOf(laplace) };
    if (Number.isNaN(current.score)) break;
    if (sd <= floor && current.score <= 0) return { laplace, status: 'converged' };
    if (sd >= ceiling && current.score > 0) return { laplace, status: 'unbounded' };
    if (current.score > 0) low = current.logVariance;
    else high = current.logVariance;

    if (previous && previous.logVariance !== current.logVariance)
      information = (previous.score - current.score) / (current.logVariance - previous.logVariance);
    const step =
      information > 0
        ? Math.max(-1, Math.min(current.score / information, 1))
        : Math.sign(current.score);
    let target = current.logVariance + step;
    if (Math.abs(step) < tolerance || high - low < tolerance) {
      const ending =
        information > 0 ? { jacobian: [Float64Array.of(information)], free: [0] } : undefined;
      if (laplace.betaError <= tolerance) return { laplace, status: 'converged', hint: ending };
    } else if (!(target > low && target < high)) target = (low + high) / 2;
    // From the floor, resume below the last variance that was too large.
    if (sd <= floor && high < Infinity) target = Math.max(target, high - 1, (low + high) / 2);
    const vanishing = low === -Infinity && target < SMALL_LOG_VARIANCE && target < high - 0.5;
    previous = current;
    laplace = at(vanishing ? floor : Math.max(floor, Math.min(Math.exp(target / 2), ceiling)));
  }
  return { laplace, status: 'unfinished' };
}

const MAX_NEWTON_STEPS = 100;
const PROBE = 1e-4;
/** After a longer step the Jacobian is taken afresh; after a shorter one, Broyden's update will do. */
const LONG_STEP = 0.1;

/** Minus the Jacobian of the score, by forward differences in the free parameters. */
function differenceJacobian(
  laplace: Solution,
  parameters: readonly Parameter[],
  free: readonly number[],
): Float64Array[] {
  const { theta } = laplace.mode;
  // A scale is probed away from 0, and a correlation towards it.
  const step = (j: number) =>
    (Math.sign(theta[j]) || 1) * (parameters[j].kind === 'correlation' ? -PROBE : PROBE);
  const jacobian = zeros(theta.length, theta.length);
  jacobianByDifferences(laplace.scoreNear, theta, step, { free, at: laplace.score() }).forEach(
    (column, index) => addScaled(jacobian[free[index]], -1, column),
  );
  return jacobian;
}

/** Newton's step, or the modified one where the criterion is not concave. */
function ascentStep(jacobian: Matrix, score: Float64Array): Float64Array {
  const eigen = symmetricEigen(symmetrize(jacobian));
  // Rounding error in the score must not send the search along a ridge that is exactly flat.
  const least = 1e-7 * Math.max(largestSize(eigen.values), 1);
  const newton = eigen.values[0] > least ? solveLinear(jacobian, score) : undefined;
  return newton ?? solveModified(eigen, score, least);
}

function propose(
  laplace: Solution,
  parameters: readonly Parameter[],
  jacobian: Matrix,
  free: readonly number[],
): Float64Array {
  const { theta } = laplace.mode;
  const step = ascentStep(submatrix(jacobian, free), take(laplace.score(), free));
  const length = Math.min(1, (0.4 * Math.max(1, largestSize(theta))) / largestSize(step));
  const target = theta.slice();
  free.forEach((j, index) => (target[j] += length * step[index]));
  const next = constrain(parameters, theta, target);
  // A parameter that a bound has stopped would leave the others aiming at the wrong place.
  const blocked = free.filter((j) => next[j] === theta[j] && target[j] !== theta[j]);
  const rest = free.filter((j) => !blocked.includes(j));
  return blocked.length > 0 && rest.length > 0
    ? propose(laplace, parameters, jacobian, rest)
    : next;
}

function updateByBroyden(jacobian: Matrix, step: Float64Array, scoreChange: Float64Array): void {
  const miss = difference(scoreChange, addProduct(new Float64Array(step.length), jacobian, step));
  jacobian.forEach((column, j) => addScaled(column, step[j] / dot(step, step), miss));
}

/** A root of the scores of several dispersions, within their bounds, by Newton's method. */
function searchSeveral(
  equations: Equations,
  start: Float64Array,
  {
    parameters,
    ceiling,
    tolerance,
    hint,
    maxSteps = MAX_NEWTON_STEPS,
  }: Search & { parameters: readonly Parameter[] },
): Root {
  const at = (theta: Float64Array, size: number) =>
    equations.solve(theta, () => Math.max(0.02 * size, tolerance / 2));
  let lastSize = Infinity;
  let laplace = at(start, hint ? 0 : 1);
  for (let steps = 0; steps < maxSteps && laplace.mode.converged; steps++) {
    const [{ theta }, score] = [laplace.mode, laplace.score()];
    if (!score.every(Number.isFinite)) break;
    if (largestSize(theta) > ceiling) return { laplace, status: 'unbounded' };
    const free = [...theta.keys()].filter((j) => !isHeld(parameters, theta, score, j));
    if (!hint || free.some((j) => !hint?.free.includes(j)))
      hint = { jacobian: differenceJacobian(laplace, parameters, free), free };
    const step =
      free.length > 0
        ? difference(propose(laplace, parameters, hint.jacobian, free), theta)
        : theta.map(() => 0);
    const size = largestSize(step);
    if (size < tolerance) {
      if (laplace.betaError <= tolerance) return { laplace, status: 'converged', hint };
      laplace = at(theta, 0);
      continue;
    }
    const along = (share: number) =>
      at(
        constrain(
          parameters,
          theta,
          theta.map((value, j) => value + share * step[j]),
        ),
        size,
      );
    laplace = along(1);
    // No function is maximised, so an overshoot shows only in the slope along the step.
    const [before, after] = [dot(score, step), dot(laplace.score(), step)];
    const overshot = before > 0 && after < -0.8 * before;
    if (overshot) laplace = along(Math.max(0.1, before / (before - after)));
    if (overshot || size > LONG_STEP || size > 0.7 * lastSize) hint = undefined;
    else updateByBroyden(hint.jacobian, step, difference(score, laplace.score()));
    lastSize = size;
  }
  return { laplace, status: 'unfinished' };
}

export function solveFully(equations: Equations, theta: Float64Array): Root {
  const laplace = equations.solve(theta, () => TOLERANCE / 10);
  return {
    laplace,
    status: laplace.mode.converged && laplace.betaError <= TOLERANCE ? 'converged' : 'unfinished',
  };
}

export function searchDispersions(
  equations: Equations,
  parameters: readonly Parameter[],
  theta: Float64Array,
  settings: Search,
): Root {
  if (parameters.length === 0) return solveFully(equations, theta);
  const [first] = parameters;
  if (parameters.length === 1 && first.kind === 'scale')
    return searchOne(equations, theta[0], { ...settings, floor: first.floor });
  return searchSeveral(equations, theta, { ...settings, parameters });
}
