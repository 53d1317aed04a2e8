import { addScaled, take } from '@surv/core/linalg';
import { groupedExposure, type Rival, withFiniteJumps } from '../grouped/exposure';
import { call, read, resident, result } from '../kernels/call';
import type { Linkage } from '../model/frame';
import type { Profile, StepFit } from '../risks/likelihood';
import { RiskRows } from '../risks/risk-rows';

/** 0 where `kept` is not positive. */
function exponentials(values: Float64Array, kept: Float64Array): Float64Array {
  const out = new Float64Array(values.length);
  call('exponentiate', read(values), resident(kept), result(out), out.length);
  return out;
}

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
  /** The sets whose jumps each row survives; for exact times, that of its event too. */
  readonly rows: RiskRows;
  private readonly rowShifts: Float64Array;

  /** `first` is Breslow's baseline without frailty. */
  constructor(
    private readonly first: Profile,
    grouped: boolean,
    linkage?: Linkage,
  ) {
    const { rows, jumps, risks } = first;
    const exposure = grouped ? groupedExposure(rows, linkage) : undefined;
    const adjustments = exposure?.adjustments ?? [];
    this.rows = new RiskRows(rows.sweep, rows.strata, rows.tail, rows.sets, {
      rows: Int32Array.from(adjustments, ({ row }) => row),
      sets: Int32Array.from(adjustments, ({ set }) => set),
      shares: Float64Array.from(adjustments, ({ share }) => share),
    });
    this.rowShifts = take(first.shifts, rows.strata);
    this.rivals = exposure?.rivals ?? [];
    this.eventOffsets = exposure?.eventOffsets;
    const ones = (length: number) => new Float64Array(length).fill(1);
    const exposed = this.rows.gather(ones(risks.length));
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
    for (const { row } of adjustments) this.atRisk[row] = 1;
  }

  /** Whether a row ends in an event that informs a jump. */
  counts(row: number): boolean {
    return this.failsAt[row] >= 0 && this.events[this.failsAt[row]] > 0;
  }

  sizes(logs: Float64Array): Float64Array {
    return exponentials(logs, this.events);
  }

  /** Takes each stratum's shift off `linear`, in place, and returns its exponential. */
  shiftedRisks(linear: Float64Array): Float64Array {
    addScaled(linear, -1, this.rowShifts);
    return exponentials(linear, this.atRisk);
  }

  profile(logs: Float64Array, linear: Float64Array): StepFit {
    const { rows, shifts } = this.first;
    const risks = this.shiftedRisks(linear);
    return { rows, shifts, risks, jumps: withFiniteJumps(rows, risks, this.sizes(logs)) };
  }
}
