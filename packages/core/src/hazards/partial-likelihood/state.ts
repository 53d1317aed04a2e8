import { divide, type Matrix, multiplyInPlace, shifted } from '../../linalg';
import { emptySetSums, type SetSums, type Sweep } from '../../risk-sets';
import type { PartialLikelihood } from './likelihood';
import { meansWhileAtRisk, meanTimesJump, ratios, riskSetMeans, timesEach } from './residuals';
import type { StepSums } from './steps';
import type { Span } from './timing';

type RowParts = Record<'own' | 'risks' | 'expected', Float64Array> & { failsAt: Int32Array };

/** From each row's sum of xbar dH to own (x - xbar) - risk sum (x - xbar) dH, in place. */
function intoResiduals(sums: Float64Array, x: Float64Array, means: Float64Array, parts: RowParts) {
  const { failsAt, own, risks, expected } = parts;
  for (let row = 0; row < sums.length; row++) {
    // A row without an event has no own part, and reads any mean in place of a branch.
    const gap = x[row] - means[failsAt[row] & ~(failsAt[row] >> 31)];
    sums[row] = own[row] * gap + (risks[row] * sums[row] - x[row] * expected[row]);
  }
  return sums;
}

/**
 * A partial likelihood at one linear predictor, and the diagnostics that are made of its sums. Rows are in
 * their own order. It is valid until the likelihood is next evaluated.
 */
export class RiskState {
  readonly sweep: Sweep;
  readonly steps: StepSums;
  /** The largest linear predictor in each stratum, which is taken off before `exp`. */
  readonly shifts: Float64Array;
  /** The weight of the events of each set. */
  readonly setEvents: Float64Array;
  private readonly known: Partial<
    Record<'linear' | 'risk' | 'weightedRisk' | 'eventWeights', Float64Array>
  > & { x?: Matrix; sums?: SetSums } = {};

  constructor(
    readonly likelihood: PartialLikelihood,
    readonly logLik: number,
    readonly span: Span,
  ) {
    const { arrays } = likelihood.rows;
    this.sweep = likelihood.data.sweep;
    this.steps = arrays;
    this.shifts = arrays.shifts.slice();
    this.setEvents = arrays.setEvents;
  }

  /** x'beta + offset. */
  get linear(): Float64Array {
    const { rows } = this.likelihood;
    return (this.known.linear ??= rows.inRowOrder(rows.arrays.linear));
  }

  /** exp(linear - shift); 0 for a row that is in no risk set. */
  get risk(): Float64Array {
    const { rows } = this.likelihood;
    const { weights, curvatures: spare } = rows.arrays;
    if (weights.length === 0) return this.weightedRisk;
    if (!this.known.risk) rows.exponentiate(spare);
    return (this.known.risk ??= rows.inRowOrder(spare));
  }

  get weightedRisk(): Float64Array {
    const { rows } = this.likelihood;
    return (this.known.weightedRisk ??= rows.inRowOrder(rows.arrays.risks));
  }

  /** 0 for a row without an event in these sets. */
  get eventWeights(): Float64Array {
    const { rows } = this.likelihood;
    return (this.known.eventWeights ??= rows.inRowOrder(rows.arrays.eventWeights));
  }

  /** The columns as they are in these sets. */
  get x(): Matrix {
    const { factors } = this.span;
    return (this.known.x ??= this.likelihood.x.map((column, j) =>
      !factors || factors[j] === 1 ? column : column.map((value) => factors[j] * value),
    ));
  }

  /** How many steps set k takes. */
  stepCount(k: number): number {
    return Math.max(this.likelihood.rows.arrays.stepCounts[k], 1);
  }

  /** The baseline's jump at each set, for a row whose linear predictor is its stratum's shift. */
  jumps(): Float64Array {
    return divide(this.steps.first, this.steps.total);
  }

  /**
   * Each row's expected number of events, not multiplied by its weight. With `multipliers`, the
   * part of each set is multiplied by its own.
   */
  expected(multipliers?: Float64Array): Float64Array {
    const { first, firstTied, total } = this.steps;
    const jumps = (sums: Float64Array) => timesEach(divide(sums, total), multipliers);
    return multiplyInPlace(this.sweep.spread(jumps(first), jumps(firstTied)), this.risk);
  }

  /** The derivative of the likelihood in each row's linear predictor. */
  slopes(): Float64Array {
    const slopes = timesEach(this.expected(), this.likelihood.data.weights);
    return shifted(this.eventWeights, slopes, -1);
  }

  /** Minus the second derivative of a row's part in its own linear predictor, with `multipliers` as above. */
  curvature(multipliers?: Float64Array): Float64Array {
    return timesEach(this.expected(multipliers), this.likelihood.data.weights);
  }

  /** The risk-weighted sums of a column over each set. The next call reuses the arrays. */
  columnSums(column: Float64Array): SetSums {
    const out = (this.known.sums ??= emptySetSums(this.sweep.sets.count));
    return this.sweep.gather(this.weightedRisk, column, out);
  }

  /** For each set, the mean of a column that its events are compared with: Schoenfeld's xbar. */
  setMeans(column: Float64Array): Float64Array {
    return riskSetMeans(this.columnSums(column), this, this.setEvents);
  }

  /** For each set, the mean of a column under the rows' curvatures; 0 in a set without events. */
  centered(column: Float64Array): Float64Array {
    return ratios(meanTimesJump(this.columnSums(column), this), this.jumps());
  }

  /**
   * Each row's share of the score, for each column (Therneau and Grambsch 2000, section 4.5). With
   * `weighted` they are multiplied by the weights, and sum to the score.
   */
  scoreResiduals(weighted: boolean, multipliers = this.span.multipliers): Float64Array[] {
    const { sweep, risk } = this;
    const { failsAt } = sweep.sets;
    const weights = weighted ? this.likelihood.data.weights : undefined;
    const expected = timesEach(this.expected(multipliers), weights);
    const risks = weighted ? this.weightedRisk : risk;
    const own = new Float64Array(risk.length);
    const events = weighted ? this.eventWeights : undefined;
    for (let row = 0; row < own.length; row++)
      if (failsAt[row] >= 0) own[row] = (events?.[row] ?? 1) * (multipliers?.[failsAt[row]] ?? 1);
    return this.x.map((column) => {
      const sums = this.columnSums(column);
      const means = riskSetMeans(sums, this, this.setEvents);
      const residuals = meansWhileAtRisk(sweep, this, sums, multipliers);
      return intoResiduals(residuals, column, means, { failsAt, own, risks, expected });
    });
  }
}
