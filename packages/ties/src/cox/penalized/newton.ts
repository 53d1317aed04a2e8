import type { PartialLikelihood, RiskState } from '@surv/core/hazards';
import { addProduct, type Matrix, sum, take } from '@surv/core/linalg';
import { halveStep } from '@surv/core/optimize';
import { BLOCK, dotBlock, inBlocks } from './blocks';
import { Curvature } from './curvature';
import { descend } from './descent';
import { type Penalty, penaltyOf, violation } from './penalty';

/** The optimality conditions hold to this, on standardized columns. */
const TOLERANCE = 1e-7;
/** A step need only cut the error to this share, as its quadratic is itself an approximation. */
const FORCING = 0.03;

/**
 * Newton's method for a penalised likelihood: each step minimises the quadratic approximation by
 * coordinate descent, over a working set of the columns that have broken the optimality conditions.
 */
export class ProximalNewton {
  readonly coefficients: Float64Array;
  state: RiskState;
  private linear: Float64Array;
  /** The derivative of logLik/n in each row's linear predictor. */
  private readonly residuals: Float64Array;
  /** That in each coefficient, when it was last found. */
  private readonly slopes: Float64Array;
  private readonly curvature: Curvature;
  private readonly size: number;
  private readonly x: Matrix;

  constructor(
    private readonly likelihood: PartialLikelihood,
    x: Matrix,
  ) {
    const { offset, weights, sweep } = likelihood.data;
    const rows = sweep.sets.exit.length;
    this.size = weights ? sum(weights) : rows;
    this.coefficients = new Float64Array(x.length);
    this.x = inBlocks(x, new Float64Array(rows));
    this.slopes = new Float64Array(this.x.length);
    this.residuals = new Float64Array(rows);
    this.linear = offset?.slice() ?? new Float64Array(rows);
    this.curvature = new Curvature(likelihood, this.size);
    this.state = likelihood.atLinear(this.linear);
    this.updateSlopes();
  }

  largestSlope(): number {
    return this.slopes.reduce((most, slope) => Math.max(most, Math.abs(slope)), 0);
  }

  moveTo(coefficients: Float64Array): void {
    const moving = [...coefficients.keys()].filter((j) => coefficients[j] !== this.coefficients[j]);
    this.linear = this.linearAt(moving, take(coefficients, moving));
    this.coefficients.set(coefficients);
    this.state = this.likelihood.atLinear(this.linear);
    this.updateSlopes();
  }

  /** True if it converged. */
  minimize(lasso: number, ridge: number, maxIterations: number): boolean {
    const penalty = { lasso, ridge };
    const { coefficients, slopes } = this;
    const all = [...coefficients.keys()];
    const gap = (j: number) => violation(coefficients[j], slopes[j], penalty);
    const worst = (columns: number[]) => columns.reduce((most, j) => Math.max(most, gap(j)), 0);
    this.state = this.likelihood.atLinear(this.linear);
    for (let iteration = 0; ; iteration++) {
      const error = worst(all);
      if (error <= TOLERANCE) return true;
      if (iteration === maxIterations || Number.isNaN(error)) return false;
      const working = all.filter((j) => coefficients[j] !== 0 || gap(j) > 0);
      if (!this.step(working, penalty, Math.max(error * FORCING, TOLERANCE / 2))) return false;
      this.updateSlopes();
    }
  }

  private updateSlopes(): void {
    const { residuals, size, state } = this;
    const [{ eventWeights }, expected] = [state, state.curvature()];
    for (let row = 0; row < residuals.length; row++)
      residuals[row] = (eventWeights[row] - expected[row]) / size;
    for (let j = 0; j < this.x.length; j += BLOCK) dotBlock(this.x, j, residuals, this.slopes, j);
  }

  /** The linear predictor with the coefficients of `columns` changed to `values`. */
  private linearAt(columns: readonly number[], values: Float64Array): Float64Array {
    const changes = values.map((value, place) => value - this.coefficients[columns[place]]);
    return addProduct(
      this.linear.slice(),
      columns.map((j) => this.x[j]),
      changes,
    );
  }

  /** Halves a step that raises the objective. False if none lowers it. */
  private step(columns: number[], penalty: Penalty, tolerance: number): boolean {
    const { likelihood, coefficients, size } = this;
    const from = Float64Array.from(columns, (j) => coefficients[j]);
    const x = columns.map((j) => this.x[j]);
    this.curvature.moveTo(this.state);
    const target = descend(
      { x, curvature: this.curvature, residuals: this.residuals, start: from },
      penalty,
      tolerance,
    );
    const before = penaltyOf(from, penalty) - this.state.logLik / size;
    const next = halveStep(
      (length) => {
        const to = target.map((value, place) => length * value + (1 - length) * from[place]);
        const linear = this.linearAt(columns, to);
        this.state = likelihood.atLinear(linear);
        return { to, linear, value: penaltyOf(to, penalty) - this.state.logLik / size };
      },
      ({ value }) => value <= before + 1e-13 * Math.abs(before),
      { tries: 40 },
    );
    if (next) this.linear = next.linear;
    else this.state = likelihood.atLinear(this.linear);
    next?.to.forEach((value, place) => (coefficients[columns[place]] = value));
    return next !== undefined;
  }
}
