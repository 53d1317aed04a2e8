// The choice of a penalty's tuning (Ha, Jeong and Lee 2017, 7.12 and 7.13). For the information S
// about the active coefficients, without the penalty's ridge D,
//
//   Cov(beta) = (S + D)^-1 S (S + D)^-1        BIC = -2 p_v + log(n) tr((S + D)^-1 S)
import { badOption, isSurvError } from '@surv/core';
import {
  diagonal,
  dot,
  largestSize,
  type Matrix,
  multiply,
  multiplyInPlace,
} from '@surv/core/linalg';
import { coldStart, type Fit, solveEquations } from '../engine/fit';
import { findMode, fixedScore, type Start } from '../engine/h-likelihood';
import { deviances } from '../engine/laplace';
import { fixedLikelihoodAt } from '../engine/null-fit';
import {
  assemble,
  type Context,
  countIterations,
  type Estimate,
  raisingOrder,
  type Setup,
} from '../model/estimate';
import {
  keepColumns,
  type ModelFrame,
  standardColumns,
  startingCoefficients,
} from '../model/frame';
import type { ModelOptions } from '../model/options';
import { checkConfounding } from '../model/terms';
import type { Method, Structure } from '../structures/structure';
import type { SelectionOptions } from './options';
import {
  activeColumns,
  hierarchical,
  lasso,
  logSpaced,
  Penalized,
  scad,
  type Tuning,
} from './penalized';

type Options = SelectionOptions & ModelOptions;

interface Candidate {
  readonly fit: Fit;
  /** On all the columns. */
  readonly at: Start;
  readonly tuning: Tuning;
  readonly penalizedDf: number;
  readonly bic: number;
}

/** The sandwich (S + D)^-1 S (S + D)^-1 of Ha, Jeong and Lee (2017, 7.12), from (S + D)^-1. */
function penalizedCovariance(inverse: Matrix, ridge: Float64Array): Matrix {
  const lost = multiply(
    inverse,
    inverse.map((column) => multiplyInPlace(column.slice(), ridge)),
  );
  return inverse.map((column, j) => column.map((value, i) => value - lost[j][i]));
}

class Selector {
  private readonly unpenalized: number;
  private readonly cold: Start;

  /** `n` is the number of rows in the data, which weighs the penalty and the BIC. */
  constructor(
    private readonly setup: Setup,
    private readonly method: Method,
    private readonly n: number,
    private readonly options: Options,
  ) {
    this.unpenalized = setup.frame.baseline?.length ?? 0;
    this.cold = coldStart(setup.model, startingCoefficients(setup.frame, setup.columns));
  }

  fitAt(tuning: Tuning, start: Start): Candidate {
    const {
      model,
      columns: { scales },
      counter,
    } = this.setup;
    const weight = (j: number, size: number) =>
      j < this.unpenalized ? 0 : tuning.slope(size / scales[j]) / scales[j];
    const { fit, at } = raisingOrder(this.method, this.options, (method, largestVariance) => {
      const equations = new Penalized(
        model,
        method,
        weight,
        this.unpenalized,
        start,
        counter.onIteration,
      );
      return {
        fit: solveEquations(equations, method, start.theta, largestVariance),
        at: equations.current,
      };
    });
    const penalizedDf =
      fit.model.x.length -
      dot(diagonal(fit.laplace.hessian().border().covariance), fit.model.ridge);
    const bic = deviances(fit, 0).marginalDeviance + penalizedDf * Math.log(this.n);
    return { fit, at, tuning, penalizedDf, bic };
  }

  /** From the least lambda at which the lasso keeps nothing, down to a thousandth of it. */
  defaultLambdas(): number[] {
    const { model, columns } = this.setup;
    const { at } = this.fitAt(lasso(this.n, Infinity), this.cold);
    const score = fixedScore(
      model,
      findMode(model, at.theta, at, { holdCoefficients: true }).conditional,
    );
    // The margin keeps rounding from letting the first column in.
    const largest =
      ((1 + 1e-5) *
        largestSize(multiplyInPlace(score, columns.scales).subarray(this.unpenalized))) /
      this.n;
    return largest > 0 ? logSpaced(largest, largest / 1000, 50) : [0];
  }

  /** Each point starts at `init`; without one, at the point before, as suits the convex lasso. */
  search(grid: readonly Tuning[], init?: Float64Array) {
    let best: Candidate | undefined;
    let fault: unknown;
    let start: Start = { ...this.cold, beta: init ?? this.cold.beta };
    const objective = ({ fit, bic }: Candidate) => (fit.status === 'converged' ? bic : Infinity);
    const path = grid.map((tuning) => {
      const failed = { ...tuning.values, bic: null, penalizedDf: null, nonzero: null };
      try {
        const candidate = this.fitAt(tuning, start);
        if (!best || objective(candidate) < objective(best)) best = candidate;
        if (candidate.fit.status !== 'converged') return failed;
        const { at, bic, penalizedDf, fit } = candidate;
        if (!init) start = at.theta.includes(0) ? { ...this.cold, beta: at.beta } : at;
        return {
          ...tuning.values,
          bic,
          penalizedDf,
          nonzero: fit.model.x.length - this.unpenalized,
        };
      } catch (error) {
        // A weak penalty on more columns than the events can tell apart.
        if (!isSurvError(error) || error.code !== 'singular-information') throw error;
        fault = error;
        return failed;
      }
    });
    if (!best) throw fault;
    return { best, path };
  }

  lassoGrid(lambdas: readonly number[]): Tuning[] {
    return lambdas.toSorted((a, b) => b - a).map((lambda) => lasso(this.n, lambda));
  }

  concaveStart(): Float64Array {
    const { init } = this.options;
    if (!init) return this.search(this.lassoGrid(this.defaultLambdas())).best.at.beta;
    const { scales } = this.setup.columns;
    return this.cold.beta.map((start, j) =>
      j < this.unpenalized ? start : init[j - this.unpenalized] * scales[j],
    );
  }

  run() {
    const { penalty, lambda, concavity, theta = logSpaced(0.001, 0.25, 25) } = this.options;
    if (penalty === 'lasso') return this.search(this.lassoGrid(lambda ?? this.defaultLambdas()));
    const lambdas = penalty === 'scad' ? (lambda ?? this.defaultLambdas()) : [];
    const grid =
      penalty === 'scad'
        ? (concavity ?? [3.7]).flatMap((w) => lambdas.map((weight) => scad(this.n, weight, w)))
        : (concavity ?? [2.1, 3, 10, 30, 50]).flatMap((w) =>
            theta.map((scale) => hierarchical(scale, w)),
          );
    return this.search(grid, this.concaveStart());
  }
}

/** Fits each point of the penalty's grid, and keeps the one with the least BIC (7.13). */
export function select(
  frame: ModelFrame,
  structures: readonly Structure[],
  method: Method,
  n: number,
  options: Options,
  context: Context,
): Estimate {
  const unpenalized = frame.baseline?.length ?? 0;
  const names = frame.names.slice(unpenalized);
  if (names.length === 0) throw badOption('penalty', 'needs fixed terms to select from');
  if (options.init && options.init.length !== names.length)
    throw badOption(
      'init',
      `needs ${names.length} values, for ${names.join(', ')}; it has ${options.init.length}`,
    );
  const columns = standardColumns(frame);
  const bare = keepColumns(columns, columns.kept.slice(0, unpenalized));
  checkConfounding(frame.terms, bare, fixedLikelihoodAt(bare, startingCoefficients(frame, bare)));
  const setup = {
    frame,
    columns,
    model: assemble(columns, structures, options),
    counter: countIterations(context),
  };
  const { best, path } = new Selector(setup, { ...method, meanOrder: 0 }, n, options).run();
  const failed = path.filter(({ bic }) => bic === null).length;
  if (failed > 0 && failed < path.length)
    context.warn(
      'failed-replicates',
      `${failed} of the ${path.length} points of the penalty's grid could not be fitted, and are null in the table path.`,
    );
  const { fit, at, tuning, bic, penalizedDf } = best;
  return {
    ...setup,
    fit,
    columns: keepColumns(columns, activeColumns(at.beta, unpenalized)),
    selection: {
      covariance: penalizedCovariance(fit.laplace.hessian().border().covariance, fit.model.ridge),
      statistics: { bic, penalizedDf, ...tuning.values },
      path,
    },
  };
}
