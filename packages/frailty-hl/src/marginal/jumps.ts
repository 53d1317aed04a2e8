import { multiplyInPlace } from '@surv/core/linalg';
import type { Profile } from '../risks/likelihood';

/** A step baseline whose log jumps are parameters, and the rows' exposure to them. */
export class Jumps {
  readonly start: Float64Array;
  /** The events that inform each jump: none, for grouped times, where every row at risk fails. */
  readonly events: Float64Array;
  readonly failsAt: Int32Array;
  /** Makes the likelihood of exact times Breslow's partial one when there is no frailty. */
  readonly constant: number;
  private readonly atRisk: Float64Array;
  /** For grouped times, the share of its last set that each row does not survive. */
  private readonly unexposed?: Float64Array;

  /**
   * `first` is Breslow's baseline without frailty. A row that another cause `interrupted` within its last
   * interval was exposed for half of it, which is right to second order in the interval's hazards.
   */
  constructor(
    private readonly first: Profile,
    grouped: boolean,
    interrupted?: Float64Array,
  ) {
    const { rows, jumps, risks } = first;
    const { failsAt, entry, exit, times } = rows.sets;
    const sizes = rows.gather(new Float64Array(risks.length).fill(1));
    this.events = rows.events.map((d, k) => (grouped && sizes[k] - d < 1e-8 ? 0 : d));
    this.start = jumps.map(Math.log);
    this.failsAt = failsAt;
    this.constant = grouped ? 0 : rows.events.reduce((total, d) => total + d - d * Math.log(d), 0);
    this.atRisk = rows.spread(new Float64Array(jumps.length).fill(1));
    const isCut = (row: number) =>
      exit[row] > entry[row] && interrupted?.[row] === times[exit[row] - 1];
    if (grouped)
      this.unexposed = Float64Array.from(failsAt, (k, row) => (k >= 0 ? 1 : isCut(row) ? 0.5 : 0));
  }

  /** Whether a row ends in an event that informs a jump. */
  counts(row: number): boolean {
    return this.failsAt[row] >= 0 && this.events[this.failsAt[row]] > 0;
  }

  sizes(logs: Float64Array): Float64Array {
    return logs.map((log, k) => this.events[k] && Math.exp(log));
  }

  /** Takes each stratum's shift off `linear`, in place, and returns its exponential. */
  shiftedRisks(linear: Float64Array): Float64Array {
    const { shifts, rows } = this.first;
    const risks = new Float64Array(linear.length);
    for (let row = 0; row < linear.length; row++) {
      linear[row] -= shifts[rows.strata[row]];
      if (this.atRisk[row] > 0) risks[row] = Math.exp(linear[row]);
    }
    return risks;
  }

  /** Each row's risk times the jumps that it survives; for exact times, that of its event too. */
  expected(sizes: Float64Array, risks: Float64Array): Float64Array {
    const { rows } = this.first;
    const sums = rows.spread(sizes);
    this.unexposed?.forEach((share, row) => {
      if (share) sums[row] -= share * sizes[rows.sets.exit[row] - 1];
    });
    return multiplyInPlace(sums, risks);
  }

  /** The same products, summed over each set. */
  overSets(sizes: Float64Array, risks: Float64Array): Float64Array {
    const { rows } = this.first;
    const sums = rows.gather(risks).slice();
    this.unexposed?.forEach((share, row) => {
      if (share) sums[rows.sets.exit[row] - 1] -= share * risks[row];
    });
    return multiplyInPlace(sums, sizes);
  }

  /** Where every row fails the estimate is infinite, and Efron's finite jump stands for it. */
  profile(logs: Float64Array, linear: Float64Array) {
    const { rows, shifts } = this.first;
    const risks = this.shiftedRisks(linear);
    const totals = rows.gather(risks);
    const jumps = this.sizes(logs);
    rows.events.forEach((d, k) => {
      if (this.events[k] === 0) for (let left = d; left > 0; left--) jumps[k] += d / left / totals[k];
    });
    return { rows, shifts, risks, jumps };
  }
}
