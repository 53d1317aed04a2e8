// The information of the partial likelihood, in one walk over the rows:
//
//   I = sum over rows of curvature x x'  -  sum over steps of m xbar xbar'.
//
// Over the steps of a set the second sum has rank 2 at most.
import { addAt, addExactly, addPairAt, real, whole } from './cells';
import { Rows } from './likelihood';
import { addPanel, clear, copyLine, GROUP, LINES, putLine, putMean, Sum, sumOf } from './panel';

/** sum += factor source. The rounding error is kept at `error`, unless that is 0. */
function addVector(sum: usize, source: usize, bytes: usize, factor: f64, error: usize): void {
  const scale = f64x2.splat(factor);
  for (let j: usize = 0; j < bytes; j += 16) {
    const before = v128.load(sum + j),
      value = f64x2.mul(scale, v128.load(source + j));
    const after = f64x2.add(before, value);
    v128.store(sum + j, after);
    if (!error) continue;
    const taken = f64x2.sub(after, before);
    const lost = f64x2.add(f64x2.sub(before, f64x2.sub(after, taken)), f64x2.sub(value, taken));
    addPairAt(error + j, lost);
  }
}

/** The same for the cells of a row that are kept as entries. */
function addEntries(rows: Rows, sum: usize, row: i32, factor: f64, error: usize): void {
  const end = whole(rows.entryStarts, row + 1);
  for (let entry = whole(rows.entryStarts, row); entry < end; entry++) {
    const j = (<usize>whole(rows.entryColumns, entry)) << 3,
      value = factor * real(rows.entryValues, entry);
    if (error) addExactly(sum + j, error + j, value);
    else addAt(sum + j, value);
  }
}

function addRow(rows: Rows, sum: usize, row: i32, line: usize, factor: f64, error: usize): void {
  const dense = rows.dense;
  inline.always(addVector(sum, line, dense, factor, error));
  if (rows.entryStarts) addEntries(rows, sum, row, factor, error);
}

/** The part of curvature x x' that involves a row's entries. */
function addEntryProducts(rows: Rows, row: i32, line: usize, curvature: f64): void {
  const end = whole(rows.entryStarts, row + 1);
  for (let entry = whole(rows.entryStarts, row); entry < end; entry++) {
    const out = rows.information + <usize>whole(rows.entryColumns, entry) * rows.width;
    addRow(rows, out, row, line, curvature * real(rows.entryValues, entry), 0);
  }
}

function applyMove(rows: Rows, move: i32): void {
  const walk = rows.walk,
    sum = rows.sums,
    error = sum + rows.width;
  const row = whole(walk.moveRows, move),
    share = real(walk.moveShares, move),
    kept = real(walk.moveHeld, move);
  const held = sumOf(rows, Sum.Held + whole(walk.moveGroups, move));
  if (row < 0) {
    addVector(sum, held, rows.width, share, error);
    return;
  }
  const line = rows.x + <usize>whole(rows.moveLines, move) * rows.dense,
    risk = real(rows.risks, row);
  addRow(rows, sum, row, line, share * risk, error);
  if (kept !== 0) addRow(rows, held, row, line, kept * risk, 0);
}

/** Adds the failing rows to those at risk, once their set has been read. */
function joinFailing(rows: Rows): void {
  const width = rows.width,
    sum = rows.sums,
    failing = sumOf(rows, Sum.Failing),
    error = rows.walk.moves ? sum + width : 0;
  inline.always(addVector(sum, failing, width, 1, error));
  if (error) addVector(error, failing + width, width, 1, 0);
  clear(failing, 3 * width);
}

/**
 * Walks on over the rows from `from` up to `to`, whose lines begin at `line`, and the moves among them.
 * With `means` it forms no information, and leaves there each set's sum of xbar dH: a row for each set from
 * `firstSet` on, in columns that are `stride` bytes apart.
 */
export function addInformation(
  rows: Rows,
  from: i32,
  to: i32,
  line: usize,
  move: i32,
  lastMove: i32,
  means: usize,
  firstSet: i32,
  stride: usize,
): void {
  const walk = rows.walk,
    dense = rows.dense,
    width = rows.width,
    slots = walk.slots,
    rowPanel = rows.rowPanel,
    setPanel = rows.setPanel,
    shares = rows.eventShares;
  const exact = walk.moves > 0;
  let rowLines: usize = 0,
    setLines: usize = 0;
  for (let i = from; i < to; i++, line += dense) {
    const slot = whole(slots, i),
      k = walk.sets - 1 - (slot >> 1);
    if (exact && slot & 1)
      for (; move < lastMove && whole(walk.moveSets, move) === k; move++) applyMove(rows, move);
    const isApart = (slot & (<i32>(shares !== 0 || real(rows.stepCounts, k) > 1))) !== 0;
    const sum = rows.sums + <usize>isApart * Sum.Failing * width,
      risk = real(rows.risks, i),
      curvature = means ? 0 : real(rows.curvatures, i);
    const weight = f64x2.splat(curvature),
      scale = f64x2.splat(exact ? 0 : risk);
    for (let j: usize = 0, at = rowPanel + rowLines; j < dense; j += 32, at += GROUP) {
      const u = v128.load(line + j),
        v = v128.load(line + j, 16);
      inline.always(putLine(at, u, v, weight));
      addPairAt(sum + j, f64x2.mul(scale, u));
      addPairAt(sum + j + 16, f64x2.mul(scale, v));
    }
    if (exact) addRow(rows, sum, i, line, risk, sum + width);
    else if (rows.entryStarts) addEntries(rows, sum, i, risk, 0);
    if (rows.entryStarts && curvature !== 0) addEntryProducts(rows, i, line, curvature);
    if (shares && isApart) addRow(rows, sumOf(rows, Sum.Shared), i, line, real(shares, i), 0);
    if ((rowLines += 64 * <usize>(curvature !== 0)) === 64 * LINES) {
      addPanel(rows, rowPanel, dense, rowLines);
      rowLines = 0;
    }
    if (!(slot & (<i32>(whole(slots, i + 1) !== slot)))) continue;

    const inverse = 1 / real(rows.total, k),
      second = real(rows.second, k),
      at = setPanel + setLines;
    const failing = sumOf(rows, shares ? Sum.Shared : Sum.Failing);
    const share = isApart && second !== 0 ? real(rows.secondTied, k) / second : 0;
    inline.always(putMean(rows, at, inverse, isApart ? failing : 0, share * inverse, -second));
    if (means) copyLine(rows, at, means + ((<usize>(k - firstSet)) << 3), stride, -inverse);
    else setLines += 64 * <usize>(second !== 0);
    if (isApart) {
      const rest = shares ? 0 : real(rows.secondTiedTwice, k) - share * real(rows.secondTied, k);
      if (rest !== 0 && !means) {
        putMean(rows, setPanel + setLines, 0, failing, inverse, -rest);
        setLines += 64;
      }
      joinFailing(rows);
    }
    if (load<u8>(walk.opens + k)) clear(rows.sums, 2 * width);
    if (setLines >= 64 * (LINES - 1)) {
      addPanel(rows, setPanel, width, setLines);
      setLines = 0;
    }
  }
  for (; move < lastMove; move++) applyMove(rows, move);
  addPanel(rows, rowPanel, dense, rowLines);
  addPanel(rows, setPanel, width, setLines);
}
