import { countAtMost } from './search';
import { bucketRows, denseRanks, sequence } from './sort';

/** Rows at risk at every t with start < t <= time. A positive status is an event at `time`. */
export interface FollowUp {
  readonly start?: Float64Array;
  readonly time: Float64Array;
  readonly status: Int32Array;
}

/** Rows in groups numbered from 0. */
export interface Groups {
  readonly codes: Int32Array;
  readonly count: number;
}

/** The number of rows in each group. */
export function groupSizes({ codes, count }: Groups): Int32Array {
  const sizes = new Int32Array(count);
  for (let row = 0; row < codes.length; row++) sizes[codes[row]]++;
  return sizes;
}

/**
 * The distinct event times, numbered stratum after stratum. Each row is reduced to whole numbers,
 * so that nothing later has to sort or to look at a time. Rows keep their order.
 */
export interface RiskSets {
  readonly count: number;
  /** The time of each set. */
  readonly times: Float64Array;
  /** The sets of stratum s are those from `stratumStarts[s]` up to `stratumStarts[s + 1]`. */
  readonly stratumStarts: Int32Array;
  /** Row i is in the sets k with `entry[i] <= k < exit[i]`. */
  readonly entry: Int32Array;
  readonly exit: Int32Array;
  /** The set in which each row fails, or -1. */
  readonly failsAt: Int32Array;
  /** Whether some row joins after its stratum's first set. */
  readonly delayed: boolean;
}

export interface RiskSetOptions {
  strata?: Groups;
  /** Makes a set at censoring times too. */
  everyTime?: boolean;
}

/** The risk sets of some follow-up, by stratum. A caller that has its `timeCells` may pass them on. */
export function riskSets(
  { start, time, status }: FollowUp,
  { strata, everyTime }: RiskSetOptions = {},
  { cells, cellTimes, cellStarts } = timeCells(time, strata),
): RiskSets {
  const isSet = new Uint8Array(cellTimes.length).fill(everyTime ? 1 : 0);
  if (!everyTime) markEvents(isSet, cells, status);
  const { times, setsBefore } = numberSets(isSet, cellTimes);
  const stratumStarts = cellStarts.map((cell) => setsBefore[cell]);
  const [entry, exit, failsAt] = [0, 1, 2].map(() => new Int32Array(time.length));
  fillExits(exit, failsAt, setsBefore, cells, status);
  const sets = { count: times.length, times, stratumStarts, entry, exit, failsAt, delayed: false };
  sets.delayed = (start ?? strata) !== undefined && fillEntries(sets, start, strata?.codes);
  return sets;
}

// Whether a row has an event cannot be foreseen, so these loops do not branch on it.
function markEvents(isSet: Uint8Array, cells: Int32Array, status: Int32Array): void {
  for (let row = 0; row < cells.length; row++) isSet[cells[row]] |= -status[row] >>> 31;
}

function numberSets(isSet: Uint8Array, cellTimes: Float64Array) {
  const setsBefore = new Int32Array(cellTimes.length + 1);
  for (let cell = 0; cell < isSet.length; cell++)
    setsBefore[cell + 1] = setsBefore[cell] + isSet[cell];
  const times = new Float64Array(setsBefore[isSet.length]);
  for (let cell = 0; setsBefore[cell] < times.length; cell++)
    times[setsBefore[cell]] = cellTimes[cell];
  return { times, setsBefore };
}

function fillExits(
  exit: Int32Array,
  failsAt: Int32Array,
  setsBefore: Int32Array,
  cells: Int32Array,
  status: Int32Array,
): void {
  for (let row = 0; row < cells.length; row++) {
    exit[row] = setsBefore[cells[row] + 1];
    failsAt[row] = (exit[row] & (-status[row] >> 31)) - 1;
  }
}

/** True if some row joins after its stratum's first set. */
function fillEntries(
  { times, stratumStarts, entry, exit }: RiskSets,
  start?: Float64Array,
  strata?: Int32Array,
) {
  let delayed = false;
  for (let row = 0; row < entry.length; row++) {
    const first = stratumStarts[strata ? strata[row] : 0];
    const isLate = start !== undefined && first < exit[row] && start[row] >= times[first];
    entry[row] = isLate ? countAtMost(times, start[row], first, exit[row]) : first;
    delayed ||= isLate;
  }
  return delayed;
}

/** Numbers the distinct pairs of stratum and time, and gives each row its pair. */
export function timeCells(time: Float64Array, strata?: Groups) {
  const { distinct, ranks } = denseRanks(time);
  if (!strata)
    return { cells: ranks, cellTimes: distinct, cellStarts: Int32Array.of(0, distinct.length) };
  if (strata.count * distinct.length <= 4 * time.length) return everyPair(distinct, ranks, strata);
  const byTime = bucketRows(ranks, distinct.length).order;
  const { order, starts } = bucketRows(strata.codes, strata.count, byTime);
  const cellTimes = new Float64Array(time.length);
  const cellStarts = new Int32Array(strata.count + 1);
  let count = 0;
  for (let stratum = 0; stratum < strata.count; stratum++) {
    let previous = -1;
    for (let place = starts[stratum]; place < starts[stratum + 1]; place++) {
      const rank = ranks[order[place]];
      if (rank !== previous) cellTimes[count++] = distinct[rank];
      previous = rank;
      ranks[order[place]] = count - 1;
    }
    cellStarts[stratum + 1] = count;
  }
  return { cells: ranks, cellTimes: cellTimes.subarray(0, count), cellStarts };
}

/** Where the pairs are few, a table of them all is quicker than sorting. It reuses `ranks`. */
function everyPair(distinct: Float64Array, ranks: Int32Array, { codes, count }: Groups) {
  const numbers = new Int32Array(count * distinct.length + 1);
  for (let row = 0; row < ranks.length; row++) {
    ranks[row] += codes[row] * distinct.length;
    numbers[ranks[row] + 1] = 1;
  }
  const cellTimes = new Float64Array(numbers.length);
  for (let pair = 0; pair < numbers.length - 1; pair++) {
    cellTimes[numbers[pair]] = distinct[pair % distinct.length];
    numbers[pair + 1] += numbers[pair];
  }
  for (let row = 0; row < ranks.length; row++) ranks[row] = numbers[ranks[row]];
  const cellStarts = sequence(count + 1).map((stratum) => numbers[stratum * distinct.length]);
  return { cells: ranks, cellTimes: cellTimes.subarray(0, cellStarts[count]), cellStarts };
}

/** The stratum of each set. */
export function stratumOfSets({
  count,
  stratumStarts,
}: Pick<RiskSets, 'count' | 'stratumStarts'>): Int32Array {
  const strata = new Int32Array(count);
  for (let stratum = 1; stratum < stratumStarts.length - 1; stratum++) {
    strata.fill(stratum, stratumStarts[stratum], stratumStarts[stratum + 1]);
  }
  return strata;
}

/** Running sums of a value for each set, starting afresh in each stratum. */
export function runningSums(
  { stratumStarts }: Pick<RiskSets, 'stratumStarts'>,
  values: Float64Array,
  { inPlace = false } = {},
): Float64Array {
  const sums = inPlace ? values : values.slice();
  for (let stratum = 0; stratum < stratumStarts.length - 1; stratum++) {
    for (let k = stratumStarts[stratum] + 1; k < stratumStarts[stratum + 1]; k++)
      sums[k] += sums[k - 1];
  }
  return sums;
}
