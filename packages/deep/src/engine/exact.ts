import { type FitContext, maximizeLikelihood } from '@surv/core';
import { cholesky, invertCholesky, type Matrix } from '@surv/core/linalg';
import {
  hessianByDifferences,
  lbfgs,
  type LbfgsOptions,
  type Objective,
} from '@surv/core/optimize';
import type { Epoch, Training } from './train';

/** The model with no hidden layer: the network's own loss, minimised in 64 bits. */
export interface ExactProblem {
  /** Minus the log-likelihood, in parameters of about unit size. */
  objective: Objective;
  names: readonly string[];
  /** The columns that the first parameters multiply. */
  x?: Matrix;
  /** What to do about an infinite estimate. */
  advice?: string;
  /** The objective's Hessian; by default from differences of its gradient. */
  information?: (point: Float64Array) => Matrix;
}

export interface ExactFit {
  estimate: Float64Array;
  covariance: Matrix;
  logLik: number;
  training: Training;
}

interface VarianceModel {
  heldVariance?: number;
  gamma: { variance: number; term: { name: string } };
}

const STEP = 1e-4;

export function informationByDifferences(objective: Objective, point: Float64Array): Matrix {
  const gradientAt = (moved: Float64Array) => {
    const gradient = new Float64Array(point.length);
    objective(moved, gradient);
    return gradient;
  };
  return hessianByDifferences(gradientAt, point, () => STEP);
}

/** L-BFGS to get near, which may be repeated on other objectives, and then Newton's method to finish. */
export class ExactSearch {
  private readonly history: Training['history'] = [];

  constructor(
    private readonly rows: number,
    private readonly context: Pick<FitContext, 'progress' | 'warn'>,
    /** Further columns of the history. */
    private readonly describe?: () => Pick<Epoch, 'variance'>,
  ) {}

  private note(value: number): void {
    this.history.push({
      epoch: this.history.length + 1,
      loss: value / this.rows,
      ...this.describe?.(),
    });
    this.context.progress('iterations', this.history.length);
  }

  approach(
    objective: Objective,
    start: Float64Array,
    precondition?: LbfgsOptions['precondition'],
  ): Float64Array {
    const settings = { tolerance: 1e-8 * this.rows, maxIterations: 1000, precondition };
    return lbfgs(objective, start, { ...settings, onIteration: (value) => this.note(value) }).point;
  }

  /**
   * For an objective that profiles a variance out, unless its log follows the coefficients. It is made a
   * parameter for the finish, so that it gets an error: `logSe`, that of its log.
   */
  withVariance(
    problem: ExactProblem,
    start: Float64Array,
    model: VarianceModel,
  ): ExactFit & { logSe?: number } {
    const { objective, names } = problem;
    const near = this.approach(objective, start);
    objective(near, near.slice());
    const { variance, term } = model.gamma;
    const hasError = model.heldVariance === undefined && variance > 0;
    const fit = this.finish(
      { ...problem, names: [...names, `${term.name}/variance`] },
      hasError ? Float64Array.of(...near, Math.log(variance)) : near,
    );
    objective(fit.estimate, fit.estimate.slice());
    return {
      ...fit,
      logSe: hasError ? Math.sqrt(fit.covariance[near.length][near.length]) : undefined,
    };
  }

  finish(problem: ExactProblem, start: Float64Array): ExactFit {
    const { objective, names, x, advice } = problem;
    const { warn, progress } = this.context;
    const watched: Objective = (point, gradient) => {
      progress('iterations', this.history.length);
      return objective(point, gradient);
    };
    let known: { point: Float64Array; information: Matrix } | undefined;
    const evaluate = (point: Float64Array) => {
      // The last steps are too short to change the information, which costs far more than they do.
      if (!known?.point.every((value, j) => Math.abs(value - point[j]) < 1e-6))
        known = {
          point,
          information: problem.information?.(point) ?? informationByDifferences(watched, point),
        };
      const gradient = new Float64Array(point.length);
      const value = -objective(point, gradient);
      return { value, score: gradient.map((slope) => -slope), information: known.information };
    };
    const { estimate, at, converged } = maximizeLikelihood(
      evaluate,
      start,
      { names, x, advice, tolerance: 1e-11 },
      {
        progress: () => progress('iterations', this.history.length),
        warn: (code, message) =>
          warn(
            code,
            code === 'not-converged'
              ? 'The linear fit did not converge. Simplify the model.'
              : message,
          ),
      },
    );
    this.note(-at.value);
    const epochs = this.history.length;
    const factored = cholesky(at.information);
    const isFlat = converged && factored.redundant.length > 0;
    if (isFlat) {
      const terms = factored.redundant.map((j) => names[j]).join(', ');
      warn(
        'not-converged',
        `The data do not determine ${terms}, so its value and interval mean nothing. Simplify the model.`,
      );
    }
    const covariance = invertCholesky(factored);
    // The inverse has 0 there, which would read as certainty.
    for (const j of factored.redundant) covariance[j][j] = NaN;
    return {
      estimate,
      covariance,
      logLik: at.value,
      training: {
        converged: converged && !isFlat,
        history: this.history,
        statistics: { epochs, bestEpoch: epochs, networkParameters: estimate.length },
      },
    };
  }
}

/** Refits with a variance held, each from where the last one ended. `objectiveAt` is minus the log-likelihood there. */
export function heldRefits(
  objectiveAt: (variance: number) => Objective,
  start: Float64Array,
  rows: number,
  { progress }: Pick<FitContext, 'progress'>,
) {
  let near = start;
  return (variance: number) => {
    const objective = objectiveAt(variance);
    const { point, value } = lbfgs(objective, near, {
      tolerance: 1e-6 * rows,
      maxIterations: 200,
      onIteration: () => progress('refits', 0),
    });
    if (Number.isFinite(value)) near = point;
    return { objective, point, deviance: 2 * value };
  };
}

/** The exact fit of the terms that will stand beside a network, as their start. It warns if one is infinite. */
export function startBesideNetwork(
  problem: ExactProblem,
  start: Float64Array,
  rows: number,
  { progress, warn }: Pick<FitContext, 'progress' | 'warn'>,
): Float64Array {
  const search = new ExactSearch(rows, {
    progress,
    warn: (code, message) => void (code === 'monotone-likelihood' && warn(code, message)),
  });
  return start.length > 0
    ? search.finish(problem, search.approach(problem.objective, start)).estimate
    : start;
}
