import type { PartialLikelihood, RiskState } from '@surv/core/hazards';
import { largestSize, shifted, sum, take } from '@surv/core/linalg';
import { halveStep } from '@surv/core/optimize';
import { stepWithinSigns } from './active-set';
import type { ResidentColumns } from './columns';
import { Curvature } from './curvature';
import { descend } from './descent';
import { ActiveFactor } from './factor';
import { type Penalty, penaltyOf, violation } from './penalty';

/** The optimality conditions hold to this, on standardized columns. */
const TOLERANCE = 1e-7;
/** Descent need only cut the error to this share, as its quadratic is itself an approximation. */
const FORCING = 0.03;
/** Between checks of all columns, only those are watched whose slope is over this share of the lasso's weight. */
const WATCHED = 0.85;
/** A step that leaves this share of the error has stalled. */
const STALLED = 0.7;

/**
 * Newton's method for a penalised likelihood, with a line search. A step solves for the active columns by a
 * Cholesky factor, which serves for many steps. For more columns than the factor holds, it minimises the
 * quadratic approximation by coordinate descent.
 */
export class ProximalNewton {
  readonly coefficients: Float64Array;
  state: RiskState;
  private linear: Float64Array;
  /** The derivative of logLik/n in each row's linear predictor. */
  private residuals: Float64Array = new Float64Array(0);
  /** That in each coefficient, when it was last found. */
  private readonly slopes: Float64Array;
  private readonly curvature: Curvature;
  private readonly size: number;
  private readonly all: number[];
  private factor?: ActiveFactor;
  /** How many more steps the factor is worth. */
  private life = 0;

  constructor(
    private readonly likelihood: PartialLikelihood,
    private readonly columns: ResidentColumns,
  ) {
    const { offset, weights, sweep } = likelihood.data;
    const rows = sweep.sets.exit.length;
    this.size = weights ? sum(weights) : rows;
    this.all = [...columns.x.keys()];
    this.coefficients = new Float64Array(this.all.length);
    this.slopes = new Float64Array(this.all.length);
    this.linear = offset?.slice() ?? new Float64Array(rows);
    this.curvature = new Curvature(sweep, this.size);
    this.state = likelihood.atLinear(this.linear);
    this.updateSlopes(this.all);
  }

  largestSlope(): number {
    return largestSize(this.slopes);
  }

  /** x'beta + offset at these coefficients. */
  linearAt(coefficients: Float64Array): Float64Array {
    const moving = this.all.filter((j) => coefficients[j] !== this.coefficients[j]);
    const changes = shifted(take(coefficients, moving), take(this.coefficients, moving), -1);
    return this.columns.combine(this.linear, moving, changes);
  }

  moveTo(coefficients: Float64Array): void {
    this.linear = this.linearAt(coefficients);
    this.coefficients.set(coefficients);
  }

  /** True if it converged. A step by a factor that has served before is no iteration, nor one that follows good progress. */
  minimize(penalty: Penalty, maxIterations: number): boolean {
    const { coefficients, slopes, all } = this;
    const gap = (j: number) => violation(coefficients[j], slopes[j], penalty);
    const worst = (columns: number[]) => columns.reduce((most, j) => Math.max(most, gap(j)), 0);
    const watch = () =>
      all.filter((j) => coefficients[j] !== 0 || Math.abs(slopes[j]) >= WATCHED * penalty.lasso);
    this.state = this.likelihood.atLinear(this.linear);
    let [watched, last, least, iterations] = [watch(), Infinity, Infinity, 0];
    for (;;) {
      this.updateSlopes(watched);
      let error = worst(watched);
      if (error <= TOLERANCE && watched.length < all.length) {
        this.updateSlopes(all);
        [watched, error, last] = [watch(), worst(all), Infinity];
      }
      if (error <= TOLERANCE) return true;
      const active = watched.filter((j) => coefficients[j] !== 0);
      const entering = watched.filter((j) => coefficients[j] === 0 && gap(j) > 0);
      // A ridge lets every column in.
      const needed = active.length + Math.min(entering.length, penalty.lasso > 0 ? 1 : Infinity);
      const isFactored = needed <= this.activeFactor().capacity;
      if (!isFactored || (entering.length === 0 && error > STALLED * last)) this.life = 0;
      const isFresh = this.life <= 0;
      if (Number.isNaN(error) || iterations === maxIterations) return false;
      if (isFresh && !(error < STALLED * least && least < Infinity)) iterations++;
      least = Math.min(least, error);
      if (isFresh) this.curvature.moveTo(this.state);
      const target = isFactored
        ? this.byFactor(
            active,
            entering.sort((a, b) => gap(b) - gap(a)),
            penalty,
          )
        : this.byDescent(
            [...active, ...entering],
            penalty,
            Math.max(error * FORCING, TOLERANCE / 2),
          );
      const length = this.searchLine(target, penalty);
      if (length === 0 && isFresh) return false;
      if (length < 1) this.life = 0;
      last = entering.length > 0 ? Infinity : error;
    }
  }

  private activeFactor(): ActiveFactor {
    return (this.factor ??= new ActiveFactor(this.columns.x, this.linear.length, this.curvature));
  }

  private updateSlopes(columns: readonly number[]): void {
    const residuals = (this.residuals = this.state.slopes());
    for (let row = 0; row < residuals.length; row++) residuals[row] /= this.size;
    this.columns.dot(columns, residuals, this.slopes);
  }

  private byFactor(active: number[], entering: number[], penalty: Penalty): Float64Array {
    const { coefficients } = this;
    const factor = this.activeFactor();
    if (this.life <= 0) {
      // Those that leave are then near the end, where they cost least.
      factor.reset(
        active.sort((a, b) => Math.abs(coefficients[b]) - Math.abs(coefficients[a])),
        penalty.ridge,
      );
      // About as many steps as cost what the factor did.
      this.life = 24 + active.length / 25;
    }
    this.life--;
    factor.follow(penalty.ridge);
    for (let place = factor.columns.length - 1; place >= 0; place--)
      if (coefficients[factor.columns[place]] === 0) factor.remove(place);
    const held = new Set(factor.columns);
    factor.append(active.filter((j) => !held.has(j)));
    // As the columns near the rows in number, most that are let in together would be turned out again.
    const room = Math.min(
      factor.capacity - active.length,
      Math.ceil((this.linear.length - active.length) / 4),
    );
    factor.append(entering.slice(0, room));
    return stepWithinSigns(factor, coefficients, this.slopes, penalty);
  }

  private byDescent(working: number[], penalty: Penalty, tolerance: number): Float64Array {
    const { curvature, residuals, coefficients } = this;
    const [x, start] = [working.map((j) => this.columns.x[j]), take(coefficients, working)];
    const target = coefficients.slice();
    descend({ x, curvature, residuals, start }, penalty, tolerance).forEach(
      (value, place) => (target[working[place]] = value),
    );
    return target;
  }

  /** Halves a step that raises the objective. It gives the length taken, or 0 if none lowers it. */
  private searchLine(target: Float64Array, penalty: Penalty): number {
    const { likelihood, coefficients, size } = this;
    const before = penaltyOf(coefficients, penalty) - this.state.logLik / size;
    const next = halveStep(
      (length) => {
        const to =
          length === 1 ? target : shifted(coefficients, shifted(target, coefficients, -1), length);
        const linear = this.linearAt(to);
        this.state = likelihood.atLinear(linear);
        return { to, linear, length, value: penaltyOf(to, penalty) - this.state.logLik / size };
      },
      ({ value }) => value <= before + 1e-13 * Math.abs(before),
      { tries: 40 },
    );
    if (next) this.linear = next.linear;
    else this.state = likelihood.atLinear(this.linear);
    coefficients.set(next?.to ?? coefficients);
    return next?.length ?? 0;
  }
}
