// The weight a_kj of row j in the risk set of the event time t_k. It is 1 for start_j < t_k <= y_j
// in the row's stratum, and otherwise 0. In the sets of Fine and Gray (1999), a row that failed of
// another cause stays on with a_kj = G(t_k-) / G(y_j-), where G is the censoring curve.
import { once } from '@surv/core';
import {
  type CompetingFollowUp,
  type RiskSweep,
  SubdistributionSweep,
  walkShapes,
} from '@surv/core/hazards';
import { multiplyInPlace, take } from '@surv/core/linalg';
import {
  bucketRows,
  countAtMost,
  createSweep,
  type FollowUp,
  type Groups,
  type RiskSets,
  riskSets,
  runningSums,
  stratumOfSets,
} from '@surv/core/risk-sets';
import { call, isCells, type Operand, read, resident, result, room } from '../kernels/call';

/** Row j stays in the sets k after its exit, with the weight `rows[j]` times `sets[k]`. */
interface Tail {
  readonly rows: Float64Array;
  readonly sets: Float64Array;
}

/** Row `rows[c]` counts `shares[c]` more in the set `sets[c]` alone. */
export interface Adjustments {
  readonly rows: Int32Array;
  readonly sets: Int32Array;
  readonly shares: Float64Array;
}

const NO_ADJUSTMENTS = {
  rows: new Int32Array(0),
  sets: new Int32Array(0),
  shares: new Float64Array(0),
};

/** The record that the kernels know as `Walk`: its sizes, its lists, and room for its sums. */
function walkRecord({ walk }: RiskSweep): Operand {
  const lists = new Map<string, unknown>(Object.entries(walk));
  const cells = Object.entries(walkShapes(walk))
    .slice(1)
    .map(([name, [, length]]) => {
      const list = lists.get(name);
      return isCells(list) ? resident(list) : room(length);
    });
  return [walk.slots.length, walk.opens.length, walk.moveRows.length, walk.groups, ...cells];
}

/** The weights a_kj of the rows j in the risk sets k, as two O(n) products. */
export class RiskRows {
  /** The events d_k of each set. */
  readonly events: Float64Array;
  readonly steps = once(() => riskSteps(this));
  /** For the kernels. */
  readonly record: Operand;

  /**
   * `strata` has each row's stratum. With a `tail`, the sweep applies it, and `sets` leaves it out. Rows
   * beyond those of the sweep are in a set only by an adjustment.
   */
  constructor(
    readonly sweep: RiskSweep,
    readonly strata: Int32Array,
    readonly tail?: Tail,
    readonly sets: RiskSets = sweep.sets,
    { rows, sets: places, shares }: Adjustments = NO_ADJUSTMENTS,
  ) {
    const lists = [rows, places, shares].map(resident);
    this.record = [walkRecord(sweep), strata.length, rows.length, ...lists];
    this.events = countEvents(sets);
  }

  /** The sum over j of a_kj values_j. */
  gather(values: Float64Array): Float64Array {
    const sums = new Float64Array(this.sets.count);
    call('gatherRows', this.record, read(values), result(sums));
    return sums;
  }

  /** The sum over k of a_kj values_k. */
  spread(values: Float64Array): Float64Array {
    const sums = new Float64Array(this.strata.length);
    call('spreadSets', this.record, read(values), undefined, result(sums));
    return sums;
  }
}

function countEvents({ failsAt, count }: RiskSets): Float64Array {
  const events = new Float64Array(count);
  for (let row = 0; row < failsAt.length; row++) if (failsAt[row] >= 0) events[failsAt[row]]++;
  return events;
}

export function plainRiskRows(followUp: FollowUp, strata?: Groups): RiskRows {
  const codes = strata?.codes ?? new Int32Array(followUp.time.length);
  return new RiskRows(createSweep(riskSets(followUp, { strata })), codes);
}

/** The risk sets of Fine and Gray (1999), with one pooled censoring curve G. */
export function subdistributionRows(
  followUp: Omit<CompetingFollowUp, 'censoringGroups'>,
): RiskRows {
  const sweep = new SubdistributionSweep(followUp);
  const { before, cells } = sweep.censoring;
  const sets = riskSets(followUp);
  const rows = new Float64Array(followUp.time.length);
  for (let row = 0; row < rows.length; row++)
    if (followUp.competing?.[row]) rows[row] = 1 / before[cells.sets.exit[row] - 1];
  const weights = sets.times.map((time) => before[countAtMost(cells.sets.times, time) - 1]);
  return new RiskRows(sweep, new Int32Array(rows.length), { rows, sets: weights }, sets);
}

/** One kind of weight. A step adds its `weights` times `factors[k]` (1, if absent) to a_kj. */
export interface Channel {
  readonly weights: Float64Array;
  readonly factors?: Float64Array;
}

/**
 * The weights a_kj as sums of steps. A step of a row counts in its stratum's sets up to and
 * including its own: an exit is a step of 1, and a late entry one of -1. They run back in time, so
 * that a sum over the rows at risk only grows unless some enter late.
 */
export interface Steps {
  readonly rows: Int32Array;
  readonly sets: Int32Array;
  readonly strata: Int32Array;
  readonly channels: readonly Channel[];
  /** For the kernels. */
  readonly record: Operand;
}

function riskSteps({ sets, strata, tail }: RiskRows): Steps {
  const { entry, exit, stratumStarts, count } = sets;
  const most = entry.length * (1 + Number(sets.delayed) + Number(tail !== undefined));
  const [rows, fromEnd] = [new Int32Array(most), new Int32Array(most)];
  const [plain, lingering] = [new Float64Array(most), new Float64Array(most)];
  let length = 0;
  const add = (row: number, end: number, weight: number, tailWeight: number) => {
    if (end === stratumStarts[strata[row]]) return;
    rows[length] = row;
    fromEnd[length] = count - end;
    plain[length] = weight;
    lingering[length++] = tailWeight;
  };
  for (let row = 0; row < entry.length; row++) {
    const tailWeight = tail ? tail.rows[row] : 0;
    if (tailWeight > 0) add(row, stratumStarts[strata[row] + 1], 0, tailWeight);
    if (entry[row] >= exit[row]) continue;
    add(row, exit[row], 1, -tailWeight);
    add(row, entry[row], -1, 0);
  }
  const { order } = bucketRows(fromEnd.subarray(0, length), count);
  const lastSets = take(fromEnd, order);
  for (let step = 0; step < length; step++) lastSets[step] = count - 1 - lastSets[step];
  const [stepRows, stepStrata] = [take(rows, order), take(stratumOfSets(sets), lastSets)];
  return {
    rows: stepRows,
    sets: lastSets,
    strata: stepStrata,
    record: [length, ...[stepRows, lastSets, stepStrata].map(resident)],
    channels: [
      { weights: take(plain, order) },
      ...(tail ? [{ weights: take(lingering, order), factors: tail.sets }] : []),
    ],
  };
}

/** A product of two risk-set sums has a part for each ordered pair of channels. */
export interface ChannelPair {
  readonly source: Float64Array;
  readonly target: Float64Array;
  /** The product of the two channels' factors in each set. */
  readonly factors: Float64Array;
  /** The running sums of c_k times that. */
  readonly cumulative: Float64Array;
}

export function pairRecord({ source, target, cumulative }: ChannelPair): Operand {
  return [resident(source), resident(target), read(cumulative)];
}

export function channelPairs(rows: RiskRows, curvatures: Float64Array): ChannelPair[] {
  const { channels } = rows.steps();
  return channels.flatMap((source) =>
    channels.map((target) => {
      const factors = new Float64Array(curvatures.length).fill(1);
      for (const own of [source.factors, target.factors]) if (own) multiplyInPlace(factors, own);
      const terms = multiplyInPlace(curvatures.slice(), factors);
      const cumulative = runningSums(rows.sets, terms, { inPlace: true });
      return { source: source.weights, target: target.weights, factors, cumulative };
    }),
  );
}
