// Sums between rows and risk sets. The walk runs from the last set to the first. A row's slot is twice
// the place in that walk of its last set, plus 1 if it fails there; rows in no set have the last slot.
import { addAt, addExactly, lostBySum, real, setReal, setWhole, whole } from './cells';

/** The record that `placeWalk` fills, in its order. */
@unmanaged
export class Walk {
  rows: i32;
  sets: i32;
  moves: i32;
  groups: i32;
  slots: usize;
  opens: usize;
  moveRows: usize;
  moveSets: usize;
  moveGroups: usize;
  moveShares: usize;
  moveHeld: usize;
  held: usize;
  buckets: usize;
  survivors: usize;
  failing: usize;
}

/** Without moves the sums only grow. With them each keeps its rounding error, beside it. */
function bucketOf(buckets: usize, slot: i32, exact: bool): usize {
  return buckets + ((<usize>slot) << (exact ? 4 : 3));
}

function addMoves(walk: Walk, terms: usize): void {
  const held = walk.held;
  memory.fill(held, 0, (<usize>walk.groups) << 3);
  for (let move = 0; move < walk.moves; move++) {
    const row = whole(walk.moveRows, move);
    const own = held + ((<usize>whole(walk.moveGroups, move)) << 3);
    const amount = row < 0 ? load<f64>(own) : real(terms, row);
    const bucket = bucketOf(walk.buckets, 2 * (walk.sets - 1 - whole(walk.moveSets, move)), true);
    addExactly(bucket, bucket + 8, real(walk.moveShares, move) * amount);
    addAt(own, real(walk.moveHeld, move) * amount);
  }
}

function gatherWith(walk: Walk, terms: usize, exact: bool): void {
  const buckets = walk.buckets,
    slots = walk.slots,
    opens = walk.opens,
    survivors = walk.survivors,
    failing = walk.failing;
  memory.fill(buckets, 0, bucketOf(0, 2 * walk.sets + 1, exact));
  for (let row = 0, rows = walk.rows; row < rows; row++) {
    const bucket = bucketOf(buckets, whole(slots, row), exact);
    if (exact) inline.always(addExactly(bucket, bucket + 8, real(terms, row)));
    else addAt(bucket, real(terms, row));
  }
  if (exact) addMoves(walk, terms);
  let sum = 0.0,
    error = 0.0;
  for (let k = walk.sets - 1, at = buckets; k >= 0; k--, at = bucketOf(at, 2, exact)) {
    const joining = load<f64>(at),
      own = load<f64>(bucketOf(at, 1, exact));
    if (exact) error += load<f64>(at, 8) + inline.always(lostBySum(sum, joining, sum + joining));
    sum += joining;
    setReal(survivors, k, exact ? sum + error : sum);
    setReal(failing, k, exact ? own + load<f64>(at, 24) : own);
    if (exact) error += load<f64>(at, 24) + inline.always(lostBySum(sum, own, sum + own));
    sum += own;
    if (load<u8>(opens + k)) sum = error = 0;
  }
}

/** Sums a term of each row over each set, into `survivors` and `failing`. */
export function gather(walk: Walk, terms: usize): void {
  if (walk.moves) inline.always(gatherWith(walk, terms, true));
  else inline.always(gatherWith(walk, terms, false));
}

function spreadMoves(walk: Walk, out: usize): void {
  const held = walk.held;
  memory.fill(held, 0, (<usize>walk.groups) << 3);
  for (let move = walk.moves - 1; move >= 0; move--) {
    const row = whole(walk.moveRows, move),
      share = real(walk.moveShares, move);
    const own = held + ((<usize>whole(walk.moveGroups, move)) << 3);
    const bucket = bucketOf(walk.buckets, 2 * (walk.sets - 1 - whole(walk.moveSets, move)), true);
    const sum = share * load<f64>(bucket);
    const rest = share * load<f64>(bucket, 8) + real(walk.moveHeld, move) * load<f64>(own);
    if (row < 0) addAt(own, sum + rest);
    else setReal(out, row, real(out, row) + sum + rest);
  }
}

function spreadWith(walk: Walk, out: usize, exact: bool): void {
  const buckets = walk.buckets,
    slots = walk.slots,
    opens = walk.opens,
    survived = walk.survivors,
    failed = walk.failing,
    rows = walk.rows,
    sets = walk.sets;
  let at = bucketOf(buckets, 2 * sets, exact);
  memory.fill(at, 0, bucketOf(0, 1, exact));
  let sum = 0.0,
    error = 0.0;
  for (let k = 0; k < sets; k++) {
    at -= bucketOf(0, 2, exact);
    if (load<u8>(opens + k)) sum = error = 0;
    const own = real(failed, k),
      passing = real(survived, k);
    store<f64>(bucketOf(at, 1, exact), sum + own);
    if (exact) {
      store<f64>(at, error + inline.always(lostBySum(sum, own, sum + own)), 24);
      store<f64>(at, (error += inline.always(lostBySum(sum, passing, sum + passing))), 8);
    }
    store<f64>(at, (sum += passing));
  }
  for (let row = 0; row < rows; row++)
    setReal(out, row, load<f64>(bucketOf(buckets, whole(slots, row), exact)));
  if (!exact) return;
  spreadMoves(walk, out);
  for (let row = 0; row < rows; row++)
    setReal(out, row, real(out, row) + load<f64>(bucketOf(buckets, whole(slots, row), true), 8));
}

/** The transpose: for each row, sums `survivors` over the sets that it survives, and `failing` at its event. */
export function spread(walk: Walk, out: usize): void {
  if (walk.moves) inline.always(spreadWith(walk, out, true));
  else inline.always(spreadWith(walk, out, false));
}

/**
 * Renumbers the rows in the order of their slots. It gives each row's new `places`, and where each slot
 * `starts`: an array of zeros, 3 longer than twice the sets.
 */
export function arrange(walk: Walk, places: usize, starts: usize): void {
  const slots = walk.slots,
    rows = walk.rows;
  for (let row = 0; row < rows; row++) {
    const slot = whole(slots, row) + 2;
    setWhole(starts, slot, whole(starts, slot) + 1);
  }
  for (let slot = 2, end = 2 * walk.sets + 3, sum = 0; slot < end; slot++)
    setWhole(starts, slot, (sum += whole(starts, slot)));
  for (let row = 0; row < rows; row++) {
    const slot = whole(slots, row) + 1,
      place = whole(starts, slot);
    setWhole(starts, slot, place + 1);
    setWhole(places, row, place);
  }
  // Each slot is marked at its start, and carried on from there.
  memory.fill(slots, 0, (<usize>rows) << 2);
  for (let slot = 0, end = 2 * walk.sets; slot <= end; slot++)
    if (whole(starts, slot) < rows) setWhole(slots, whole(starts, slot), slot);
  for (let row = 0, slot = 0; row < rows; row++)
    setWhole(slots, row, (slot = max(slot, whole(slots, row))));
  for (let move = 0; move < walk.moves; move++) {
    const row = whole(walk.moveRows, move);
    if (row >= 0) setWhole(walk.moveRows, move, whole(places, row));
  }
}

/** From the order of the rows to that of the walk. */
export function toWalk(source: usize, target: usize, places: usize, rows: i32): void {
  for (let row = 0; row < rows; row++) setReal(target, whole(places, row), real(source, row));
}

export function toRows(source: usize, target: usize, places: usize, rows: i32): void {
  for (let row = 0; row < rows; row++) setReal(target, row, real(source, whole(places, row)));
}
