import type { RiskState } from '@surv/core/hazards';
import { type Matrix, zeros } from '@surv/core/linalg';
import { emptySetSums, sequence, type SetSums, type Sweep } from '@surv/core/risk-sets';

/**
 * H, minus the Hessian of logLik/n in the rows' linear predictors. It is never formed. With c a row's
 * curvature in a set, H v sums c (v - the set's mean of v under c) over the row's sets, which takes two
 * sweeps. That leaves out only the small drift of the mean among the steps of Efron's rule.
 */
export class Curvature {
  private readonly sums: SetSums;
  private readonly events: Int32Array;
  private readonly none: Float64Array;
  private readonly products: Float64Array[] = [];
  /** For each row: all its curvature, its risk, and its curvature in the set in which it fails. */
  private readonly byRow: Float64Array[];
  /** For each set: the jump, and 1 over all its curvature. */
  private readonly bySet: Float64Array[];

  constructor(
    private readonly sweep: Sweep,
    private readonly size: number,
  ) {
    const { count, failsAt } = sweep.sets;
    this.sums = emptySetSums(count);
    this.events = sequence(failsAt.length).filter((row) => failsAt[row] >= 0);
    this.none = new Float64Array(count);
    [this.byRow, this.bySet] = [zeros(failsAt.length, 3), zeros(count, 2)];
  }

  moveTo(state: RiskState): void {
    const { sweep, size } = this;
    const [[diagonal, risks, own], [jumps, inverses]] = [this.byRow, this.bySet];
    risks.set(state.weightedRisk);
    diagonal.set(state.curvature().map((value) => value / size));
    jumps.set(state.jumps().map((value) => value / size));
    sweep.spread(jumps, this.none, own);
    for (const row of this.events) own[row] = Math.max(diagonal[row] - risks[row] * own[row], 0);
    const [{ survivors }, { failing }] = [sweep.gather(risks), sweep.gather(own)];
    inverses.set(jumps.map((jump, k) => 1 / (jump * survivors[k] + failing[k] || 1)));
  }

  /** The next call reuses the arrays. */
  timesEach(columns: Matrix): Matrix {
    return columns.map((column, j) =>
      this.times(column, (this.products[j] ??= new Float64Array(column.length))),
    );
  }

  times(values: Float64Array, out: Float64Array): Float64Array {
    const { sweep, events, byRow, bySet } = this;
    const [diagonal, risks, own] = [byRow[0], byRow[1], byRow[2]];
    const [jumps, inverses] = [bySet[0], bySet[1]];
    const { failsAt } = sweep.sets;
    const { survivors, failing: means } = sweep.gather(risks, values, this.sums);
    for (let k = 0; k < means.length; k++) means[k] = jumps[k] * survivors[k];
    for (let at = 0; at < events.length; at++)
      means[failsAt[events[at]]] += own[events[at]] * values[events[at]];
    for (let k = 0; k < means.length; k++) survivors[k] = jumps[k] * (means[k] *= inverses[k]);
    sweep.spread(survivors, this.none, out);
    for (let row = 0; row < out.length; row++)
      out[row] = diagonal[row] * values[row] - risks[row] * out[row];
    for (let at = 0; at < events.length; at++)
      out[events[at]] -= own[events[at]] * means[failsAt[events[at]]];
    return out;
  }
}
