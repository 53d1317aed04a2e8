// Refits near a fit, with other dispersions. Each starts where the last one ended, on the quick route.
import { SurvError } from '@surv/core';
import { addScaled, dot } from '@surv/core/linalg';
import type { Reported } from '@surv/core/mixed';
import { jacobianByDifferences } from '@surv/core/optimize';
import type { Method } from '../structures/structure';
import { type Equations, searchDispersions, type Solution } from './dispersion-search';
import { type Fit, HlEquations, LARGEST_VARIANCE, parametersOf } from './fit';
import type { MixedModel } from './h-likelihood';
import { fittedDeviance } from './laplace';
import { partOf } from './layout';

/** Of the dispersions and coefficients, where only a deviance or an interval rests on them. */
const REFIT_TOLERANCE = 1e-4;
/** The curvature of the penalty that holds a standard deviation, for each effect of the model. */
const STIFFNESS = 100;
const MAX_STEPS = 30;

export function reportedAt({ structures, layout }: MixedModel, theta: Float64Array): Reported[] {
  return structures.flatMap((structure, term) =>
    structure.report(partOf(theta, layout.parameterStarts, term)),
  );
}

/** Whether the dispersions' equation is the score of the deviance that is reported. */
export function isLikelihood({ partial, positive, jeffreys, compat }: Method): boolean {
  return !(partial || positive || jeffreys || compat);
}

function withExtraScore(inner: Equations, extra: (theta: Float64Array) => Float64Array): Equations {
  const add = (score: Float64Array, theta: Float64Array) => {
    const total = extra(theta);
    addScaled(total, 1, score);
    return total;
  };
  return {
    model: inner.model,
    solve(theta, slack) {
      const solution = inner.solve(theta, slack);
      return {
        ...solution,
        score: () => add(solution.score(), theta),
        scoreNear: (near) => add(solution.scoreNear(near), near),
      };
    },
  };
}

export class Refits {
  private readonly equations: Equations;

  constructor(
    private readonly fit: Fit,
    onIteration: () => void,
    readonly method = fit.method,
  ) {
    const model = { ...fit.model, route: fit.model.quickRoute ?? fit.model.route, rough: false };
    const known = method.meanOrder === 1 ? fit.laplace.meanAdjustment() : undefined;
    this.equations = new HlEquations(model, method, fit.searched, onIteration, known);
  }

  /** With all the dispersions held. */
  at(theta: Float64Array, tolerance = REFIT_TOLERANCE): Solution {
    return this.equations.solve(theta, () => tolerance);
  }

  /** Less a constant. NaN if the refit failed. */
  deviance(laplace?: Solution): number {
    return laplace?.mode.converged ? fittedDeviance(laplace, this.method) : NaN;
  }

  /** The root that a search from `theta` finds, if any. */
  search(theta: Float64Array, equations = this.equations): Solution | undefined {
    const settings = {
      ceiling: Math.sqrt(LARGEST_VARIANCE),
      tolerance: 10 * REFIT_TOLERANCE,
      maxSteps: MAX_STEPS,
    };
    const root = searchDispersions(equations, parametersOf(this.fit.model), theta, settings);
    return root.status === 'converged' ? root.laplace : undefined;
  }

  /**
   * With the reported variance in `row` held, and the other dispersions searched for from `from`.
   * That variance may be any function of them, so its root g is drawn to the target t by a penalty
   * k (g - t)^2 / 2. The criterion's slope in g is then k (g - t), which carries its value on to t.
   */
  holding(row: number, variance: number, from: Float64Array) {
    const { model } = this.fit;
    const [first, ...others] = parametersOf(model);
    const root = (theta: Float64Array) => Math.sqrt(reportedAt(model, theta)[row].estimate);
    const target = Math.sqrt(variance);
    if (others.length === 0 && first.kind === 'scale') {
      const laplace = this.at(from.map((sd) => Math.max((sd * target) / root(from), first.floor)));
      return { laplace, deviance: this.deviance(laplace) };
    }
    const gradient = (theta: Float64Array) =>
      Float64Array.from(
        jacobianByDifferences(
          (at) => Float64Array.of(root(at)),
          theta,
          () => 1e-5,
        ),
        ([slope]) => slope,
      );
    const slopes = gradient(from);
    const stiffness = (STIFFNESS * model.layout.size) / dot(slopes, slopes);
    const pull = (theta: Float64Array) => {
      const force = stiffness * (target - root(theta));
      return gradient(theta).map((slope) => force * slope);
    };
    const laplace = this.search(from, withExtraScore(this.equations, pull));
    const gap = laplace ? root(laplace.mode.theta) - target : NaN;
    return { laplace, deviance: this.deviance(laplace) + 2 * stiffness * gap * gap };
  }
}

/** A refit far from the estimate may have a singular information, and then has no result. */
export function unlessSingular<Result>(refit: () => Result): Result | undefined {
  try {
    return refit();
  } catch (error) {
    if (error instanceof SurvError && error.code === 'singular-information') return undefined;
    throw error;
  }
}
