import type { Outcome } from '../../design/design';
import { zeros } from '../../linalg';
import {
  bucketRows,
  countAtMost,
  denseRanks,
  type FollowUp,
  type Groups,
  sortedOrder,
} from '../../risk-sets';

type Rows = Outcome<'counting'> & { strata?: Groups };

/** Undefined if rows of one cluster overlap in time, for then the clusters are not subjects. */
function someSubjectGoesOn({ start, time, status, strata }: Rows, cluster: Groups) {
  const { order } = bucketRows(cluster.codes, cluster.count, sortedOrder(start));
  let goesOn = false;
  for (let place = 1; place < order.length; place++) {
    const [earlier, row] = [order[place - 1], order[place]];
    if (cluster.codes[earlier] !== cluster.codes[row]) continue;
    if (start[row] < time[earlier]) return undefined;
    goesOn ||= status[earlier] > 0 && strata?.codes[earlier] === strata?.codes[row];
  }
  return goesOn;
}

/**
 * Without subjects, the times must tell. Where more rows start than are censored, but no more than
 * stop, the surplus follows events. Late entry on a coarse grid does that at a few times by chance,
 * and a state that is not final does it at most of its own.
 */
function mostEventsAreFollowed({ start, time, status, causes, strata }: Rows): boolean {
  const { distinct, ranks } = denseRanks(time);
  const cellOf = (row: number, rank: number) => (strata?.codes[row] ?? 0) * distinct.length + rank;
  const cells = new Map<number, { starts: number; stops: number; censored: number }>();
  ranks.forEach((rank, row) => {
    if (status[row] !== 0) cells.set(cellOf(row, rank), { starts: 0, stops: 0, censored: 0 });
  });
  ranks.forEach((rank, row) => {
    const [stopping, last] = [cells.get(cellOf(row, rank)), countAtMost(distinct, start[row]) - 1];
    const starting = distinct[last] === start[row] ? cells.get(cellOf(row, last)) : undefined;
    if (stopping) stopping.stops++;
    if (stopping && status[row] === 0) stopping.censored++;
    if (starting) starting.starts++;
  });
  const [events, followed] = zeros(causes.length, 2);
  ranks.forEach((rank, row) => {
    const cell = status[row] > 0 && cells.get(cellOf(row, rank));
    if (!cell) return;
    events[status[row] - 1]++;
    if (cell.censored < cell.starts && cell.starts <= cell.stops) followed[status[row] - 1]++;
  });
  return followed.some((count, cause) => count > Math.max(events[cause] / 2, FEW_COINCIDENCES));
}

const FEW_COINCIDENCES = 3;

/**
 * Whether subjects are followed on after an event, within one stratum. Competing causes end
 * follow-up, so the incidences of such rows would mix the hazards of different states.
 */
export function outlivesEvents(
  outcome: Outcome<'right' | 'counting'>,
  { strata, cluster }: { strata?: Groups; cluster?: Groups },
): boolean {
  if (outcome.kind === 'right') return false;
  const rows = { ...outcome, strata };
  return (cluster && someSubjectGoesOn(rows, cluster)) ?? mostEventsAreFollowed(rows);
}

/** What a refusal says of such rows. */
export const NOT_FIRST_EVENTS =
  'Subjects are followed on after an event, so these are multi-state rows, and competing causes do not give their risks. Use multi-state, or keep the rows of one state with subset or strata(). If each subject has one event at most, name the subjects with cluster(id).';

/**
 * Each row's weight, or 0 if it takes up where another row of its cluster left off, so that a subject counts
 * once however its follow-up is split. Without clusters only a censored row can be continued.
 */
export function subjectWeights(
  { start, time, status }: FollowUp,
  { cluster, weights }: { cluster?: Groups; weights?: Float64Array },
): Float64Array {
  const own = weights?.slice() ?? new Float64Array(time.length).fill(1);
  if (!start) return own;
  const key = (row: number, when: number) => `${cluster?.codes[row]} ${when}`;
  const open = new Map<string, number>();
  const count = (end: string, change: number) => open.set(end, (open.get(end) ?? 0) + change);
  time.forEach((stop, row) => (cluster || status[row] === 0) && count(key(row, stop), 1));
  start.forEach((from, row) => {
    if (!open.get(key(row, from))) return;
    count(key(row, from), -1);
    own[row] = 0;
  });
  return own;
}
