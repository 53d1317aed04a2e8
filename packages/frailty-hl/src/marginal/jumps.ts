import { multiplyInPlace } from '@surv/core/linalg';
import { type Adjustment, groupedExposure, type Rival, withFiniteJumps } from '../grouped/exposure';
import type { Linkage } from '../model/frame';
import type { Profile, StepFit } from '../risks/likelihood';

/** A step baseline whose log jumps are parameters, and the rows' exposure to them. */
export class Jumps {
  readonly start: Float64Array;
  /** The events that inform each jump: none, for grouped times, where every row at risk fails. */
  readonly events: Float64Array;
  /** 1 over those, or 0. */
  readonly inverseEvents: Float64Array;
  readonly failsAt: Int32Array;
  /** Makes the likelihood of exact times Breslow's partial one when there is no frailty. */
  readonly constant: number;
  private readonly atRisk: Float64Array;
  /** The log of the share of its interval for which each event's row was exposed. */
  readonly eventOffsets?: Float64Array;
  readonly rivals: readonly Rival[];
  private readonly adjustments: readonly Adjustment[];

  /** `first` is Breslow's baseline without frailty. */
  constructor(
    private readonly first: Profile,
    grouped: boolean,
    linkage?: Linkage,
  ) {
    const { rows, jumps, risks } = first;
    const exposure = grouped ? groupedExposure(rows, linkage) : undefined;
    this.adjustments = exposure?.adjustments ?? [];
    this.rivals = exposure?.rivals ?? [];
    this.eventOffsets = exposure?.eventOffsets;
    const ones = (length: number) => new Float64Array(length).fill(1);
    const exposed = this.overSets(ones(jumps.length), ones(risks.length));
    this.events = rows.events.map((d, k) => (exposed[k] < 1e-8 ? 0 : d));
    this.inverseEvents = this.events.map((d) => d && 1 / d);
    // Of grouped events, a share q of those at risk needs the hazard -log(1 - q).
    const stretch = (k: number) =>
      grouped && this.events[k]
        ? Math.log1p(rows.events[k] / exposed[k]) * (1 + exposed[k] / rows.events[k])
        : 1;
    this.start = jumps.map((jump, k) => Math.log(jump * stretch(k)));
    this.failsAt = rows.sets.failsAt;
    this.constant = grouped ? 0 : rows.events.reduce((total, d) => total + d - d * Math.log(d), 0);
    this.atRisk = rows.spread(ones(jumps.length));
    for (const { row } of this.adjustments) this.atRisk[row] = 1;
  }

  /** Whether a row ends in an event that informs a jump. */
  counts(row: number): boolean {
    return this.failsAt[row] >= 0 && this.events[this.failsAt[row]] > 0;
  }

  sizes(logs: Float64Array): Float64Array {
    const sizes = new Float64Array(logs.length);
    for (let k = 0; k < logs.length; k++) if (this.events[k] > 0) sizes[k] = Math.exp(logs[k]);
    return sizes;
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
    const sums = this.first.rows.spread(sizes);
    for (const { row, set, share } of this.adjustments) sums[row] += share * sizes[set];
    return multiplyInPlace(sums, risks);
  }

  /** The same products, summed over each set. */
  overSets(sizes: Float64Array, risks: Float64Array): Float64Array {
    const sums = this.first.rows.gather(risks).slice();
    for (const { row, set, share } of this.adjustments) sums[set] += share * risks[row];
    return multiplyInPlace(sums, sizes);
  }

  profile(logs: Float64Array, linear: Float64Array): StepFit {
    const { rows, shifts } = this.first;
    const risks = this.shiftedRisks(linear);
    return { rows, shifts, risks, jumps: withFiniteJumps(rows, risks, this.sizes(logs)) };
  }
}
