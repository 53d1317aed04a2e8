// The BFGS method (Nocedal and Wright 2006, 6.1), for a maximum. H estimates minus the inverse Hessian, and the
// step is p = Hg for the gradient g. After a move s, over which g falls by y,
//   H <- H + (1 + y'Hy / s'y) ss' / s'y - (Hys' + sy'H) / s'y.
import {
  addScaled,
  cholesky,
  dot,
  identity,
  largestSize,
  type Matrix,
  shifted,
  solveModified,
  symmetricEigen,
  times,
} from '../linalg';
import { hessianByDifferences } from './differences';
import { type Evaluation, isFinitePoint, type Maximum, newtonStep } from './newton';

/** A function's value and gradient at some parameters. */
export interface Iterate {
  readonly parameters: Float64Array;
  readonly value: number;
  readonly gradient: Float64Array;
  /** How far rounding may move the value. */
  readonly noise: number;
}

/**
 * A search yields each point that it wants evaluated, and is sent the answer: undefined where there
 * is none. So its caller decides how and where the work is done.
 */
export type Search<Point, Result> = Generator<Float64Array, Result, Point | undefined>;

export interface BfgsResult<Point> {
  readonly at: Point;
  /** The estimate of minus the inverse Hessian. It is 0 for a parameter that is held. */
  readonly inverse: Matrix;
  readonly converged: boolean;
}

export interface BfgsOptions {
  /** It stops when the next step would be under the root of this many standard errors. */
  tolerance: number;
  maxIterations?: number;
  /** How far one step may move a parameter that has this value. */
  reach?: (value: number) => number;
  /** Gives up after a step to parameters of which this holds. */
  until?: (parameters: Float64Array) => boolean;
  onIteration?: () => void;
}

const MAX_TRIES = 25;

/** Answers a search with evaluations that are generators themselves, and passes their requests on. */
export function* delegateSearch<Point, Result, Request, Reply>(
  search: Search<Point, Result>,
  evaluate: (parameters: Float64Array) => Generator<Request, Point | undefined, Reply>,
): Generator<Request, Result, Reply> {
  let step = search.next();
  while (!step.done) step = search.next(yield* evaluate(step.value));
  return step.value;
}

/** Answers a search with a plain function. */
export function runSearch<Point, Result>(
  search: Search<Point, Result>,
  evaluate: (parameters: Float64Array) => Point | undefined,
): Result {
  // eslint-disable-next-line require-yield -- With no requests, the first step ends the search.
  return delegateSearch<Point, Result, never, never>(search, function* (parameters) {
    return evaluate(parameters);
  }).next().value;
}

/** Whether a point could be evaluated, with a finite value and gradient. */
export function isFiniteIterate<Point extends Iterate>(at: Point | undefined): at is Point {
  return at !== undefined && Number.isFinite(at.value) && at.gradient.every(Number.isFinite);
}

/** Backtracks to Armijo's condition, f(x + t p) >= f(x) + t g'p / 10,000. */
function* lineSearch<Point extends Iterate>(
  { parameters, value, gradient, noise }: Point,
  step: Float64Array,
  reach: (value: number) => number,
): Search<Point, Point | undefined> {
  const slope = dot(gradient, step);
  let length = step.reduce(
    (least, size, j) => Math.min(least, reach(parameters[j]) / Math.abs(size)),
    1,
  );
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const next = yield shifted(parameters, step, length);
    const gain = isFiniteIterate(next) ? next.value - value : -Infinity;
    if (gain >= 1e-4 * length * slope - noise) return next;
    // To the top of the parabola through what is known.
    length *= Math.max(0.1, Math.min(0.5, (length * slope) / (2 * (length * slope - gain))));
  }
  return undefined;
}

function update(inverse: Matrix, s: Float64Array, y: Float64Array): void {
  const [sy, Hy] = [dot(s, y), times(inverse, y)];
  const factor = 1 + dot(y, Hy) / sy;
  inverse.forEach((column, j) => {
    addScaled(column, (factor * s[j] - Hy[j]) / sy, s);
    addScaled(column, -s[j] / sy, Hy);
  });
}

/**
 * Maximises by the BFGS method, from a `guess` at minus the inverse Hessian. A variance of 0 is always
 * stationary, so it never stops where the last step found the function curved upward, but strides on.
 */
export function* bfgs<Point extends Iterate>(
  start: Point,
  guess: Matrix,
  {
    tolerance,
    maxIterations = 40,
    reach = (value) => 1 + Math.abs(value) / 2,
    until,
    onIteration,
  }: BfgsOptions,
): Search<Point, BfgsResult<Point>> {
  const inverse = guess.map((column) => column.slice());
  let [at, concave] = [start, true];
  for (let iteration = 0; iteration < maxIterations; iteration++) {
    const step = times(inverse, at.gradient);
    const decrement = dot(step, at.gradient);
    if (decrement <= (concave ? tolerance : 0)) return { at, inverse, converged: true };
    onIteration?.();
    const next: Point | undefined = yield* lineSearch(at, step, reach);
    if (!next) break;
    const s = shifted(next.parameters, at.parameters, -1);
    const y = shifted(at.gradient, next.gradient, -1);
    concave = dot(s, y) > 0;

    if (concave) update(inverse, s, y);
    else inverse.forEach((column, j) => addScaled(column, (3 * step[j]) / decrement, step));
    at = next;
    if (until?.(at.parameters)) break;
  }
  return { at, inverse, converged: false };
}

type FirstOrder = Omit<Evaluation, 'information'>;

export interface GradientOptions {
  /** The step of the forward differences of the gradient. */
  difference?: number;
  /** A step moves no parameter by more. */
  longestStep?: number;
  onIteration?: (iteration: number) => void;
}

const ROUNDS = 12;
const ITERATIONS_A_ROUND = 25;
/** Twice the gain that a Newton step may still promise: the estimate is within 0.0003 standard errors. */
const SETTLED = 1e-7;

/**
 * Maximises a log-likelihood that has a gradient and no Hessian, in parameters of about unit size.
 * Rounds of BFGS steps each start from a differenced Hessian. That Hessian also judges convergence,
 * and is the information returned.
 */
export function maximizeByGradient<Point extends FirstOrder>(
  objective: (parameters: Float64Array) => Point,
  start: ArrayLike<number>,
  { difference = 1e-5, longestStep = 1, onIteration }: GradientOptions = {},
): Maximum<Point & Evaluation> {
  const iterateAt = (parameters: Float64Array) => {
    const point = objective(parameters);
    const noise = Math.max(SETTLED / 20, 1e-13 * Math.abs(point.value));
    return { parameters, point, noise, value: point.value, gradient: point.score };
  };
  const descent = (parameters: Float64Array) => {
    const { value, score } = objective(parameters);
    return score.map((slope) => (Number.isFinite(value) ? -slope : NaN));
  };
  let [iterate, iterations, stalled] = [iterateAt(Float64Array.from(start)), 0, false];
  for (let round = 0; ; round++) {
    const { parameters: estimate, point } = iterate;
    const at = {
      ...point,
      information: hessianByDifferences(descent, estimate, () => difference, {
        at: point.score.map((slope) => -slope),
      }),
    };
    const usable = isFinitePoint(at);
    const isPeak = usable && cholesky(at.information).redundant.length === 0;
    // Where rounding stops the steps, a hundredth of a standard error is near enough.
    const converged = isPeak && dot(newtonStep(at), at.score) < (stalled ? 1e-4 : SETTLED);
    if (converged || stalled || !usable || round === ROUNDS)
      return { estimate, at, iterations, converged };

    const eigen = symmetricEigen(at.information);
    const floor = 1e-10 * largestSize(eigen.values);
    const inverse = identity(estimate.length).map((unit) => solveModified(eigen, unit, floor));
    const search = bfgs(iterate, inverse, {
      tolerance: SETTLED / 1000,
      maxIterations: ITERATIONS_A_ROUND,
      reach: () => longestStep,
      onIteration() {
        onIteration?.(iterations);
        iterations++;
      },
    });
    iterate = runSearch(search, iterateAt).at;
    stalled = iterate.value - at.value < SETTLED / 100;
  }
}
