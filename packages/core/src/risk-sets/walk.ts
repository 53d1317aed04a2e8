// The walk over the risk sets, from the last to the first, as the kernels take it. A row joins at its last
// set, and stays until a set that shares no row with the one before. Whatever else happens is a move.
import { addressOf, type Arrays, take } from '../linalg';
import type { RiskSets } from './risk-sets';
import { bucketRows } from './sort';

/** Changes to the sum over a set's survivors, which hold for the earlier sets too. */
export class Moves {
  readonly rows: number[] = [];
  readonly sets: number[] = [];
  readonly groups: number[] = [];
  readonly shares: number[] = [];
  readonly held: number[] = [];

  constructor(private readonly opens: Uint8Array) {}

  /** The row counts `share` more. It also counts `held` more in a sum of its group's own. */
  add(set: number, row: number, share: number, group = 0, held = 0): void {
    this.rows.push(row);
    this.sets.push(set);
    this.groups.push(group);
    this.shares.push(share);
    this.held.push(held);
  }

  /** That sum of a group counts `share` more. */
  addHeld(set: number, group: number, share: number): void {
    this.add(set, -1, share, group);
  }

  /** The row counts `share` less before this set. */
  leaveBefore(set: number, row: number, share: number): void {
    if (!this.opens[set]) this.add(set - 1, row, -share);
  }
}

export interface Walk {
  /** Twice the place of a row's last set in the walk, plus 1 if it fails there; twice the sets if it is in none. */
  slots: Int32Array;
  /** 1 for a set that shares no row with the one before. Running sums start afresh there. */
  opens: Uint8Array;
  /** In the order of the walk, and within a set in the order in which they were made. */
  moveRows: Int32Array;
  moveSets: Int32Array;
  moveGroups: Int32Array;
  moveShares: Float64Array;
  moveHeld: Float64Array;
  groups: number;
}

function slotsOf({ count, entry, exit, failsAt }: RiskSets): Int32Array {
  const slots = new Int32Array(exit.length);
  for (let row = 0; row < slots.length; row++)
    slots[row] =
      entry[row] < exit[row] ? 2 * (count - exit[row]) + (~failsAt[row] >>> 31) : 2 * count;
  return slots;
}

function openingSets({ count, entry, exit, stratumStarts, delayed }: RiskSets): Uint8Array {
  const opens = new Uint8Array(count);
  for (let stratum = 0; stratum < stratumStarts.length; stratum++)
    opens[stratumStarts[stratum]] = 1;
  if (!delayed) return opens;
  const staying = new Int32Array(count + 1);
  for (let row = 0; row < entry.length; row++) {
    if (entry[row] >= exit[row]) continue;
    staying[entry[row] + 1]++;
    staying[exit[row]]--;
  }
  for (let k = 1; k < count; k++) if ((staying[k] += staying[k - 1]) === 0) opens[k] = 1;
  return opens;
}

function addEntries({ entry, exit }: RiskSets, moves: Moves): void {
  for (let row = 0; row < entry.length; row++)
    if (entry[row] < exit[row]) moves.leaveBefore(entry[row], row, 1);
}

const NO_MOVES = {
  moveRows: new Int32Array(0),
  moveSets: new Int32Array(0),
  moveGroups: new Int32Array(0),
  moveShares: new Float64Array(0),
  moveHeld: new Float64Array(0),
  groups: 0,
};

function inWalkOrder({ rows, sets, groups, shares, held }: Moves, count: number) {
  if (rows.length === 0) return NO_MOVES;
  const { order } = bucketRows(Int32Array.from(sets.map((set) => count - 1 - set)), count);
  return {
    moveRows: take(Int32Array.from(rows), order),
    moveSets: take(Int32Array.from(sets), order),
    moveGroups: take(Int32Array.from(groups), order),
    moveShares: take(Float64Array.from(shares), order),
    moveHeld: take(Float64Array.from(held), order),
    groups: 1 + groups.reduce((a, b) => Math.max(a, b)),
  };
}

export function planWalk(sets: RiskSets, addMoves?: (moves: Moves) => void): Walk {
  const opens = openingSets(sets);
  const moves = new Moves(opens);
  if (sets.delayed) addEntries(sets, moves);
  addMoves?.(moves);
  return { slots: slotsOf(sets), opens, ...inWalkOrder(moves, sets.count) };
}

/** What a walk takes of a kernel's memory. */
export function walkShapes({ slots, opens, moveRows: { length: moves }, groups }: Walk) {
  return {
    walk: ['integers', 15],
    slots: ['integers', slots.length],
    opens: ['bytes', opens.length],
    moveRows: ['integers', moves],
    moveSets: ['integers', moves],
    moveGroups: ['integers', moves],
    moveShares: ['floats', moves],
    moveHeld: ['floats', moves],
    held: ['floats', groups],
    buckets: ['floats', (2 * opens.length + 1) * (moves > 0 ? 2 : 1)],
    survivors: ['floats', opens.length],
    failing: ['floats', opens.length],
  } as const;
}

const COPIED = [
  'slots',
  'opens',
  'moveRows',
  'moveSets',
  'moveGroups',
  'moveShares',
  'moveHeld',
] as const;
const ADDRESSED = [...COPIED, 'held', 'buckets', 'survivors', 'failing'] as const;

/** Copies a walk to its arrays, and fills the record that the kernels know as `Walk`. */
export function placeWalk(walk: Walk, arrays: Arrays<ReturnType<typeof walkShapes>>): void {
  for (const name of COPIED) arrays[name].set(walk[name]);
  const sizes = [walk.slots.length, walk.opens.length, walk.moveRows.length, walk.groups];
  arrays.walk.set(sizes.concat(ADDRESSED.map((name) => addressOf(arrays[name]))));
}
