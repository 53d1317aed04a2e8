import { addScaled, multiplyInPlace } from '../../linalg';
import type { SetSums } from '../../risk-sets';
import type { PartialLikelihood } from '../partial-likelihood/likelihood';
import { ratios, timesEach } from '../partial-likelihood/residuals';
import { RiskState } from '../partial-likelihood/state';
import type { Span } from '../partial-likelihood/timing';

/** The likelihood for grouped times at one linear predictor. It answers as a partial likelihood does. */
export class GroupedState extends RiskState {
  /** For each event, g, w h, and its weight in `columnSums`. */
  private events?: Record<'slopes' | 'bends' | 'shares', Float64Array>;

  /** `ownJumps` are the L of each set, and 0 where every row fails. */
  constructor(
    likelihood: PartialLikelihood,
    logLik: number,
    span: Span,
    readonly ownJumps: Float64Array,
  ) {
    super(likelihood, logLik, span);
  }

  private get own() {
    if (this.events) return this.events;
    const { rows } = this.likelihood;
    const { failsAt } = this.sweep.sets;
    const slopes = this.risk.map((risk, row) => {
      const jump = failsAt[row] < 0 ? 0 : this.ownJumps[failsAt[row]];
      return jump * risk > 0 ? (jump * risk) / Math.expm1(jump * risk) : Number(jump > 0);
    });
    const { eventBends, eventShares } = rows.arrays;
    const [bends, shares] = [rows.inRowOrder(eventBends), rows.inRowOrder(eventShares)];
    return (this.events = { slopes, bends, shares });
  }

  override columnSums(column: Float64Array): SetSums {
    const { failing } = this.sweep.gather(this.own.shares, column);
    return { survivors: super.columnSums(column).survivors, failing };
  }

  /** For each row, the sum of m times the multiplier over the sets that it survives. */
  private survived(multipliers?: Float64Array): Float64Array {
    const jumps = timesEach(this.ownJumps.slice(), multipliers);
    return multiplyInPlace(this.sweep.spread(jumps, new Float64Array(jumps.length)), this.risk);
  }

  private addAtEvents(
    totals: Float64Array,
    own: (row: number) => number,
    multipliers = this.span.multipliers,
  ) {
    const { failsAt } = this.sweep.sets;
    for (let row = 0; row < failsAt.length; row++)
      if (failsAt[row] >= 0)
        totals[row] += own(row) * (multipliers ? multipliers[failsAt[row]] : 1);
    return totals;
  }

  /** An event counts 1 - g in its own set: the hazard that it is expected to have met before it failed. */
  override expected(multipliers?: Float64Array): Float64Array {
    const { slopes } = this.own;
    return this.addAtEvents(this.survived(multipliers), (row) => 1 - slopes[row], multipliers);
  }

  override curvature(multipliers?: Float64Array): Float64Array {
    const { bends } = this.own;
    const survived = timesEach(this.survived(multipliers), this.likelihood.data.weights);
    return this.addAtEvents(survived, (row) => bends[row], multipliers);
  }

  /** Such that the events' deviations from it add up to the set's part of the score. */
  override setMeans(column: Float64Array): Float64Array {
    const { slopes } = this.own;
    const rest = this.eventWeights.map((weight, row) => weight * (1 - slopes[row]));
    const { failing: totals } = this.sweep.gather(rest, column);
    addScaled(totals, 1, multiplyInPlace(super.columnSums(column).survivors, this.ownJumps));
    return ratios(totals, this.setEvents);
  }

  override scoreResiduals(weighted: boolean, multipliers?: Float64Array): Float64Array[] {
    const { failsAt } = this.sweep.sets;
    const { slopes } = this.own;
    const { eventWeights } = this;
    const weights = weighted ? this.likelihood.data.weights : undefined;
    const survived = this.survived(multipliers);
    return this.x.map((column) => {
      const means = this.centered(column);
      const residuals = this.survived(timesEach(means.slice(), multipliers));
      for (let row = 0; row < residuals.length; row++)
        residuals[row] -= column[row] * survived[row];
      const own = (row: number) =>
        (weighted ? eventWeights[row] : 1) * slopes[row] * (column[row] - means[failsAt[row]]);
      return this.addAtEvents(timesEach(residuals, weights), own, multipliers);
    });
  }
}
