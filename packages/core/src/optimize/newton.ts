import { cholesky, largestSize, type Matrix, shifted, solveCholesky } from '../linalg';
import { halveStep } from './halving';

/** A function's value, its gradient, and minus its Hessian, at one point. */
export interface Evaluation {
  value: number;
  score: Float64Array;
  information: Matrix;
  /** For an information with a structure: the Newton step, and the parameters that have no pivot. */
  solve?: () => { step: Float64Array; flat: readonly number[] };
}

export interface NewtonOptions<Point> {
  maxIterations?: number;
  /** Stop after a full step that changes the value by under this share of itself. */
  tolerance?: number;
  /** The objective at the start, if it is known already. */
  first?: Point;
  onIteration?: (iteration: number) => void;
}

export interface Maximum<Point> {
  estimate: Float64Array;
  /** What the objective returned at the estimate. */
  at: Point;
  iterations: number;
  converged: boolean;
}

/**
 * The Newton step, made to point uphill. An information that is not positive definite gets twice the
 * least ridge that makes it so (Marquardt 1963). Eigenvalues would do too, but would put
 * their library into the bundle of every estimator.
 */
export function newtonStep({ score, information, solve }: Evaluation): Float64Array {
  if (solve) return solve().step;
  const decomposition = cholesky(information);
  if (decomposition.redundant.length === 0) return solveCholesky(decomposition, score);
  const size = largestSize(information.map(largestSize));
  if (!(size > 0 && size < Infinity)) return score.map(() => 0 * size);
  const withRidge = (ridge: number) =>
    cholesky(
      information.map((column, j) =>
        column.with(j, column[j] + ridge * Math.max(Math.abs(column[j]), 1e-12 * size)),
      ),
    );
  let ridge = 5e-13;
  while (withRidge(ridge).redundant.length > 0) ridge *= 2;
  return solveCholesky(withRidge(2 * ridge), score);
}

function isAllFinite(values: Float64Array): boolean {
  for (let k = 0; k < values.length; k++) if (!Number.isFinite(values[k])) return false;
  return true;
}

/** Whether a value, its score and its information are all finite. */
export function isFinitePoint({ value, score, information }: Evaluation): boolean {
  return Number.isFinite(value) && [score, ...information].every(isAllFinite);
}

/** Maximises by Newton's method, halving each step that lowers the value or is not finite. */
export function maximize<Point extends Evaluation>(
  objective: (parameters: Float64Array) => Point,
  start: ArrayLike<number>,
  { maxIterations = 30, tolerance = 1e-9, first, onIteration }: NewtonOptions<Point> = {},
): Maximum<Point> {
  let estimate: Float64Array = Float64Array.from(start);
  let at = first ?? objective(estimate);
  let iterations = 0;
  let converged = estimate.length === 0;
  while (!converged && iterations < maxIterations && isFinitePoint(at)) {
    onIteration?.(iterations);
    iterations++;
    // A value that tends to 0, as under perfect separation, could never meet a relative rule.
    const slack = tolerance * Math.max(Math.abs(at.value), 1e-3);
    const [step, lowest] = [newtonStep(at), at.value - slack];
    const next = halveStep(
      (length) => {
        const moved = shifted(estimate, step, length);
        return { estimate: moved, at: objective(moved), length };
      },
      (trial) => trial.at.value >= lowest && isFinitePoint(trial.at),
    );
    if (!next) break;
    converged = next.length === 1 && Math.abs(next.at.value - at.value) <= slack;
    ({ estimate, at } = next);
  }
  return { estimate, at, iterations, converged };
}

/**
 * The coefficients that run to infinity (a monotone likelihood): the value has settled, yet the
 * next step would still move some row's linear predictor by over 0.01. `reach` is the largest
 * size in each coefficient's column.
 */
export function infiniteEstimates(
  at: Evaluation,
  reach: (column: number) => number = () => 1,
): number[] {
  if (!isFinitePoint(at)) return [];
  const { step, flat } = at.solve?.() ?? {
    step: newtonStep(at),
    flat: cholesky(at.information).redundant,
  };
  return [...step.keys()].filter((j) => Math.abs(step[j]) * reach(j) > 0.01 || flat.includes(j));
}
