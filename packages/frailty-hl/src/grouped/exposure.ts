import type { Linkage } from '../model/frame';
import type { RiskRows } from '../risks/risk-rows';

/** What a row's exposure to one set's jump differs by from the risk set's. */
export interface Adjustment {
  readonly row: number;
  readonly set: number;
  readonly share: number;
}

/** The row, and its set, of a cause that competed with the event of another row. */
export interface Rival {
  readonly row: number;
  readonly set: number;
  readonly event: number;
  /** The position of its adjustment. */
  readonly adjustment: number;
}

/**
 * With grouped times a subject does not survive the interval of its event, for any cause. A row that
 * another event began is taken as exposed for half of that interval, and one whose subject fails of another
 * cause for `rivalShare` of that one.
 */
export function groupedExposure({ sets, strata }: RiskRows, linkage?: Linkage, rivalShare = 0) {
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
      rivals.push({ row, set: last, event, adjustment: adjustments.length });
      adjustments.push({ row, set: last, share: rivalShare - 1 });
    }
    if (failed >= 0 && isAt(failed, linkage?.began[row])) eventOffsets[row] = Math.log(0.5);
    else if (first > stratumStarts[strata[row]] && isAt(first - 1, linkage?.began[row]))
      adjustments.push({ row, set: first - 1, share: 0.5 });
  });
  return { adjustments, rivals, eventOffsets };
}

/** Where every row fails a jump is infinite, and is held at 0. This puts Efron's finite one there. */
export function withFiniteJumps(rows: RiskRows, risks: Float64Array, jumps: Float64Array) {
  const totals = rows.gather(risks);
  return jumps.map((jump, k) => {
    if (jump > 0) return jump;
    let finite = 0;
    for (let left = rows.events[k]; left > 0; left--) finite += rows.events[k] / left / totals[k];
    return finite;
  });
}
