// The information of the partial likelihood, in one walk over the rows:
//
//   I = sum over rows of curvature x x'  -  sum over steps of m xbar xbar'.
//
// Over the steps of a set the second sum has rank 2 at most, and where the sets only grow it folds into the
// first. Each term is a line of a panel that stays in the cache, and is multiplied out in tiles of 4 by 4.
import { addAt, addExactly, addPairAt, plus, real, setReal, whole } from './cells';
import { Rows } from './likelihood';

/** A panel has a group for each four columns, and a group 64 bytes for each line: x, and x times its weight. */
const LINES: usize = 64;
const GROUP: usize = 64 * (LINES + 1);

/** Adds to the tiles of the information on and below its diagonal. The panel has `width` / 8 columns. */
function addPanel(rows: Rows, panel: usize, width: usize, filled: usize): void {
  const stride = rows.width;
  for (let i: usize = 0; i < width; i += 32) {
    for (let j: usize = 0; j <= i; j += 32) {
      let a0 = f64x2.splat(0),
        a1 = a0,
        b0 = a0,
        b1 = a0,
        c0 = a0,
        c1 = a0,
        d0 = a0,
        d1 = a0;
      let left = panel + (i >> 5) * GROUP,
        right = panel + (j >> 5) * GROUP;
      for (const end = right + filled; right < end; left += 64, right += 64) {
        const u = v128.load(right),
          v = v128.load(right, 16);
        let s = v128.load64_splat(left, 32);
        a0 = plus(a0, s, u);
        a1 = plus(a1, s, v);
        s = v128.load64_splat(left, 40);
        b0 = plus(b0, s, u);
        b1 = plus(b1, s, v);
        s = v128.load64_splat(left, 48);
        c0 = plus(c0, s, u);
        c1 = plus(c1, s, v);
        s = v128.load64_splat(left, 56);
        d0 = plus(d0, s, u);
        d1 = plus(d1, s, v);
      }
      let out = rows.information + (i >> 3) * stride + j;
      addPairAt(out, a0);
      addPairAt(out + 16, a1);
      addPairAt((out += stride), b0);
      addPairAt(out + 16, b1);
      addPairAt((out += stride), c0);
      addPairAt(out + 16, c1);
      addPairAt((out += stride), d0);
      addPairAt(out + 16, d1);
    }
  }
}

function putLine(at: usize, u: v128, v: v128, weight: v128): void {
  v128.store(at, u);
  v128.store(at, v, 16);
  v128.store(at, f64x2.mul(weight, u), 32);
  v128.store(at, f64x2.mul(weight, v), 48);
}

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

/** The vectors in `sums`. Each of the first two is followed by its rounding error. */
enum Sum {
  AtRisk = 0,
  /** The rows that fail in this set, if they are to be told apart. */
  Failing = 2,
  /** The same under `eventShares`. */
  Shared = 4,
  /** One for each group of the moves. */
  Held = 5,
}

function sumOf(rows: Rows, sum: i32): usize {
  return rows.sums + <usize>sum * rows.width;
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

/** Puts the line `onRisk` times the sum at risk plus `onFailing` times `failing` in the sets' panel. */
function putMean(
  rows: Rows,
  at: usize,
  onRisk: f64,
  failing: usize,
  onFailing: f64,
  weight: f64,
): void {
  const a = f64x2.splat(onRisk),
    b = f64x2.splat(onFailing),
    width = rows.width,
    sum = rows.sums,
    exact = rows.walk.moves > 0;
  for (let j: usize = 0; j < width; j += 32, at += GROUP) {
    let u = v128.load(sum + j),
      v = v128.load(sum + j, 16);
    if (exact) {
      u = f64x2.add(u, v128.load(sum + width + j));
      v = f64x2.add(v, v128.load(sum + width + j, 16));
    }
    u = f64x2.mul(a, u);
    v = f64x2.mul(a, v);
    if (failing) {
      u = plus(u, b, v128.load(failing + j));
      v = plus(v, b, v128.load(failing + j, 16));
    }
    inline.always(putLine(at, u, v, f64x2.splat(weight)));
  }
}

/** Copies the weighted half of a line of a panel to a row of columns that are `stride` bytes apart. */
function copyLine(rows: Rows, at: usize, out: usize, stride: usize, factor: f64): void {
  for (let j: usize = 0; j < rows.width >> 3; j++)
    store<f64>(out + j * stride, factor * load<f64>(at + (j >> 2) * GROUP + ((j & 3) << 3), 32));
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

function clear(at: usize, bytes: usize): void {
  for (const end = at + bytes; at < end; at += 16) v128.store(at, f64x2.splat(0));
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

/**
 * The same where no row leaves and all columns are dense. A row of risk w that joins rows of risk S and mean
 * m adds curvature S/(S + w) (x - m)(x - m)': the running update of a variance, summed over its sets, in which
 * nothing cancels. Efron's steps add one line, for how far the tied rows moved the mean.
 */
export function addGrowingInformation(rows: Rows, from: i32, to: i32, line: usize): void {
  const walk = rows.walk,
    dense = rows.dense,
    slots = walk.slots,
    panel = rows.rowPanel,
    sum = rows.sums,
    risks = rows.risks,
    curvatures = rows.curvatures,
    counts = rows.stepCounts,
    last = walk.sets - 1;
  // From one call to the next: S; and S and the sum when the tied rows began to join.
  const totals = sumOf(rows, Sum.AtRisk + 1),
    before = sumOf(rows, Sum.Failing);
  let total = real(totals, 0),
    inverse = total > 0 ? 1 / total : 0,
    lines: usize = 0;
  for (let i = from; i < to; i++, line += dense) {
    const slot = whole(slots, i),
      k = last - (slot >> 1),
      risk = real(risks, i),
      curvature = real(curvatures, i);
    const isTied = slot & (<i32>(real(counts, k) > 1)),
      closes = slot & (<i32>(whole(slots, i + 1) !== slot));
    if (isTied && (i === 0 || whole(slots, i - 1) !== slot)) {
      setReal(totals, 1, total);
      for (let j: usize = 0; j < dense; j += 16) v128.store(before + j, v128.load(sum + j));
    }
    const toMean = f64x2.splat(inverse),
      scale = f64x2.splat(risk),
      earlier = total;
    total += risk;
    inverse = total > 0 ? 1 / total : 0;
    const weight = f64x2.splat(curvature * (earlier * inverse));
    for (let j: usize = 0, at = panel + lines; j < dense; j += 32, at += GROUP) {
      const u = v128.load(line + j),
        v = v128.load(line + j, 16),
        p = v128.load(sum + j),
        q = v128.load(sum + j, 16);
      v128.store(sum + j, plus(p, scale, u));
      v128.store(sum + j, plus(q, scale, v), 16);
      inline.always(
        putLine(at, f64x2.sub(u, f64x2.mul(toMean, p)), f64x2.sub(v, f64x2.mul(toMean, q)), weight),
      );
    }
    lines += 64 * <usize>(curvature !== 0);
    if (isTied & closes && real(totals, 1) > 0) {
      const spread = real(rows.secondTied, k) - real(rows.secondTiedTwice, k);
      putMean(
        rows,
        panel + lines,
        inverse,
        before,
        -1 / real(totals, 1),
        spread * real(totals, 1) * inverse,
      );
      lines += 64;
    }
    if (closes & load<u8>(walk.opens + k)) {
      clear(sum, dense);
      total = inverse = 0;
    }
    if (lines < 64 * (LINES - 1)) continue;
    addPanel(rows, panel, dense, lines);
    lines = 0;
  }
  setReal(totals, 0, total);
  addPanel(rows, panel, dense, lines);
}
