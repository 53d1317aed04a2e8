import { multiplyInPlace } from '@surv/core/linalg';
import type { Linkage } from '../model/frame';
import type { Profile } from '../risks/likelihood';
import type { RiskRows } from '../risks/risk-rows';

/** What a row's exposure to one set's jump differs by from the risk set's. */
interface Adjustment {
  readonly row: number;
  readonly set: number;
  readonly share: number;
}

/** The row, and its set, of a cause that competed with the event of another row. */
export interface Rival {
  readonly row: number;
  readonly set: number;
  readonly event: number;
}

/**
 * With grouped times a subject does not survive the interval of its event, for any cause. A row that
 * another event began is taken as exposed for half of that interval.
 */
function groupedExposure({ sets, strata }: RiskRows, linkage?: Linkage) {
  const { failsAt, entry, exit, times, stratumStarts } = sets;
  const adjustments: Adjustment[] = [];
  const rivals: Rival[] = [];
  const eventOffsets = new Float64Array(failsAt.length);
  const eventOf = new Map<number | undefined, number>();
  linkage?.subjects.forEach((subject, row) => {
    if (subject >= 0 && failsAt[row] >= 0) eventOf.set(subject, row);
  });
  const isAt = (set: number, time = NaN) => Math.abs(times[set] - time) <= 1e-7 * Math.abs(time);
  failsAt.forEach((failed, row) => {
    const [first, last, event] = [entry[row], exit[row] - 1, eventOf.get(linkage?.subjects[row])];
    if (failed >= 0) adjustments.push({ row, set: failed, share: -1 });
    else if (event !== undefined && last >= first && isAt(last, times[failsAt[event]])) {
      adjustments.push({ row, set: last, share: -1 });
      rivals.push({ row, set: last, event });
    }
    if (failed >= 0 && isAt(failed, linkage?.began[row])) eventOffsets[row] = Math.log(0.5);
    else if (first > stratumStarts[strata[row]] && isAt(first - 1, linkage?.began[row]))
      adjustments.push({ row, set: first - 1, share: 0.5 });
  });
  return { adjustments, rivals, eventOffsets };
}

/** A step baseline whose log jumps are parameters, and the rows' exposure to them. */
export class Jumps {
  readonly start: Float64Array;
  /** The events that inform each jump: none, for grouped times, where every row at risk fails. */
  readonly events: Float64Array;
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
    this.start = jumps.map(Math.log);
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

  /** Where every row fails the estimate is infinite, and Efron's finite jump stands for it. */
  profile(logs: Float64Array, linear: Float64Array) {
    const { rows, shifts } = this.first;
    const risks = this.shiftedRisks(linear);
    const totals = rows.gather(risks);
    const jumps = this.sizes(logs);
    rows.events.forEach((d, k) => {
      if (this.events[k] === 0)
        for (let left = d; left > 0; left--) jumps[k] += d / left / totals[k];
    });
    return { rows, shifts, risks, jumps };
  }
}
