import { takeDesignRows } from '@surv/core';
import { PartialLikelihood } from '@surv/core/hazards';
import { divide, multiplyInPlace } from '@surv/core/linalg';
import { riskSets } from '@surv/core/risk-sets';
import { sweepOf } from '../fit';
import type { CoxDesign, CoxOptions } from '../options';
import { TIES } from '../ties';
import { ResidentColumns } from './columns';
import { ProximalNewton } from './newton';

export interface Solution {
  /** On the data's scale. */
  coefficients: Float64Array;
  /** Without the penalty. */
  logLik: number;
  converged: boolean;
}

/** A ridge never zeroes a coefficient; its path starts where this elastic net's would. */
const LEAST_ALPHA = 0.001;

/** A longer leap in lambda would let in many columns only to turn them out again. */
const LONGEST_LEAP = 0.6;

/**
 * Minimises -logLik/n + lambda sum (alpha |b| + (1 - alpha) b^2 / 2) over the coefficients b of the
 * standardized columns (Simon, Friedman, Hastie and Tibshirani 2011), for one lambda after another.
 */
export class PenalizedPath {
  readonly likelihood: PartialLikelihood;
  readonly centers: Float64Array;
  readonly scales: Float64Array;
  readonly largestLambda: number;
  private readonly alpha: number;
  private readonly solver: ProximalNewton;
  /** The last two solutions, on standardized columns. */
  private recent: { lambda: number; values: Float64Array }[] = [];

  /** With `rows`, for those alone, which then give n and the standard deviations. */
  constructor(
    all: CoxDesign,
    private readonly options: CoxOptions,
    rows?: Int32Array,
  ) {
    const design = rows ? takeDesignRows({ ...all, x: [] }, rows) : all;
    const { outcome, strata, offset, weights, n } = design;
    const columns = new ResidentColumns(all.x, n, weights, rows);
    this.centers = columns.centers;
    this.scales = columns.scales;
    const sweep = sweepOf(design, riskSets(outcome, { strata }), options);
    this.likelihood = new PartialLikelihood({
      ...TIES[options.ties].rule,
      sweep,
      x: [],
      offset,
      weights,
    });
    this.alpha = { lasso: 1, ridge: 0, 'elastic-net': options.alpha }[options.penalty ?? 'lasso'];
    this.solver = new ProximalNewton(this.likelihood, columns);
    this.largestLambda = this.solver.largestSlope() / Math.max(this.alpha, LEAST_ALPHA);
  }

  /** Of coefficients on the data's scale. */
  logLikAt(coefficients: Float64Array): number {
    const linear = this.solver.linearAt(multiplyInPlace(coefficients.slice(), this.scales));
    return this.likelihood.atLinear(linear).logLik;
  }

  /** On a fine grid, carries the path on in a straight line in log lambda, keeping every sign. */
  private anticipate(lambda: number): void {
    if (this.recent.length < 2) return;
    const [earlier, last] = this.recent;
    const share = Math.log(last.lambda / lambda) / Math.log(earlier.lambda / last.lambda);
    if (!(share < 1.5 && lambda > LONGEST_LEAP * last.lambda)) return;
    this.solver.moveTo(
      last.values.map((value, j) => {
        const next = value + share * (value - earlier.values[j]);
        return next * value > 0 ? next : 0;
      }),
    );
  }

  /** In the order given. They are solved from the largest down, each starting from the one before. */
  solve(lambdas: readonly number[], onProgress: (done: number) => void): Solution[] {
    const { solver, alpha, scales } = this;
    const { init, maxIterations } = this.options;
    const minimize = (lambda: number) =>
      solver.minimize({ lasso: lambda * alpha, ridge: lambda * (1 - alpha) }, maxIterations);
    if (init) solver.moveTo(scales.map((scale, j) => scale * init[j]));
    const solutions = new Array<Solution>(lambdas.length);
    let reached = init || alpha === 0 ? 0 : this.largestLambda;
    [...lambdas.keys()]
      .sort((a, b) => lambdas[b] - lambdas[a])
      .forEach((k, done) => {
        onProgress(done);

        const floor = Math.max(lambdas[k], 1e-4 * this.largestLambda);
        while (LONGEST_LEAP * reached > floor) minimize((reached *= LONGEST_LEAP));
        reached = Math.min(reached, lambdas[k]);
        this.anticipate(lambdas[k]);
        const converged = minimize(lambdas[k]) || maxIterations === 0;
        this.recent = [
          ...this.recent.slice(-1),
          { lambda: lambdas[k], values: solver.coefficients.slice() },
        ];
        const coefficients = divide(solver.coefficients, scales);
        solutions[k] = { coefficients, logLik: solver.state.logLik, converged };
      });
    return solutions;
  }
}
