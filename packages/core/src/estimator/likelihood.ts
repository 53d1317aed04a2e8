import { largestSize, type Matrix } from '../linalg';
import {
  type Evaluation,
  infiniteEstimates,
  maximize,
  type Maximum,
  type NewtonOptions,
} from '../optimize';
import type { FitContext } from './declaration';

export interface LikelihoodOptions<Point> extends Omit<NewtonOptions<Point>, 'onIteration'> {
  /** The name of each parameter, for warnings. */
  names: readonly string[];
  /** The columns that the first parameters multiply. They tell how far a step moves a row. */
  x?: Matrix;
  /** In their place, the largest size in each. */
  reach?: (column: number) => number;
  /** What to do about an infinite estimate. */
  advice?: string;
  /** Says that the maximum is known to be finite, as under Firth's penalty. */
  isFinite?: boolean;
}

/** Newton's method reaches a finite maximum long before this. */
const AMPLE_ITERATIONS = 20;
const EXTRA_ITERATIONS = 4;

/**
 * One step can leap so far towards infinity that the slope there rounds to 0, as when the only row of a
 * level fails first. Such a coefficient moves a row by over 20, and yet its information gives it no weight.
 */
function overshot({ estimate, at }: Maximum<Evaluation>, reach: (column: number) => number) {
  const isFlat = (j: number) =>
    Math.abs(at.information[j][j]) * estimate[j] ** 2 < 1e-9 * Math.max(Math.abs(at.value), 1e-3);
  return [...at.information.keys()].filter(
    (j) => isFlat(j) && Math.abs(estimate[j]) * reach(j) > 20,
  );
}

/**
 * Maximises a log-likelihood by Newton's method, and tells the truth about it: an infinite estimate
 * warns `monotone-likelihood`, running out of iterations warns `not-converged`, and either leaves
 * `converged` false. With 0 iterations it reports the start and doubts nothing.
 */
export function maximizeLikelihood<Point extends Evaluation>(
  objective: (parameters: Float64Array) => Point,
  start: ArrayLike<number>,
  {
    names,
    x = [],
    reach = (j) => (j < x.length ? largestSize(x[j]) : 1),
    isFinite,
    advice = 'Merge or remove that term.',
    ...options
  }: LikelihoodOptions<Point>,
  { warn, progress }: Pick<FitContext, 'warn' | 'progress'>,
): Maximum<Point> {
  const { maxIterations = 30 } = options;
  const fit = maximize(objective, start, {
    ...options,
    onIteration: (done) => progress('iterations', done),
  });
  if (maxIterations === 0) return { ...fit, converged: true };
  const cutShort =
    !fit.converged && fit.iterations === maxIterations && maxIterations < AMPLE_ITERATIONS;
  const infiniteAt = (point: Maximum<Point>) =>
    [...new Set([...infiniteEstimates(point.at, reach), ...overshot(point, reach)])].sort(
      (a, b) => a - b,
    );
  let infinite = cutShort || isFinite ? [] : infiniteAt(fit);
  if (fit.converged && infinite.length > 0) {
    // A rare level barely moves a large likelihood, so it may only be unfinished.
    const further = maximize(objective, fit.estimate, {
      first: fit.at,
      tolerance: 1e-14,
      maxIterations: EXTRA_ITERATIONS,
    });
    infinite = infiniteAt(further);
    if (infinite.length === 0)
      return { ...further, iterations: fit.iterations + further.iterations, converged: true };
  }
  if (infinite.length > 0) {
    const terms = infinite.map((j) => names[j]).join(', ');
    warn(
      'monotone-likelihood',
      `The estimate of ${terms} is infinite, as when a level has no events, so its value and interval mean nothing. ${advice}`,
    );
    return { ...fit, converged: false };
  }
  if (!fit.converged)
    warn(
      'not-converged',
      `The fit had not converged after ${fit.iterations} iterations. Raise maxIterations, or simplify the model.`,
    );
  return fit;
}
