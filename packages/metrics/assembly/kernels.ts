// AssemblyScript: the pairs behind a concordance. Rows enter two trees over the risk sets, from the lowest
// score up. A tree's node is 64 bytes of cells, each the weight that lies before it within that node. Without
// weights a cell is a count, of half the size.
import { addAt, real, setReal, whole } from '../../core/assembly/cells';

export { countDigits, deal, settle, sort, takeSorted } from '../../core/assembly/sort';

/** The record that `countPairs` fills, in its order. Weights that are all 1 are at 0. */
@unmanaged
class Pairs {
  setCount: i32;
  scores: usize;
  order: usize;
  concordant: usize;
  total: usize;
  tied: usize;
  caseAt: usize;
  from: usize;
  to: usize;
  caseWeights: usize;
  controlWeights: usize;
  cases: usize;
  controls: usize;
  /** The weight of the controls that are in the first set, which the tree is spared. */
  fromFirst: usize;
}

/** 64 bytes of zeros and then of ones, from which the cells after any one are picked. */
const AFTER = memory.data<i64>([0, 0, 0, 0, 0, 0, 0, 0, -1, -1, -1, -1, -1, -1, -1, -1], 16);

/** The log of the cells in a node. */
function bits<Cell>(): i32 {
  return 6 - alignof<Cell>();
}

function add<Cell>(tree: usize, last: i32, cell: i32, weight: f64): void {
  const all = v128.splat<Cell>(<Cell>weight);
  for (; last > 0; cell >>= bits<Cell>(), tree += (<usize>((last >>= bits<Cell>()) + 1)) << 6) {
    const at = (<usize>cell) << alignof<Cell>();
    const node = tree + (at & ~63),
      mask = AFTER + 64 - sizeof<Cell>() - (at & 63);
    v128.store(node, v128.add<Cell>(v128.load(node), v128.and(all, v128.load(mask))));
    v128.store(node, v128.add<Cell>(v128.load(node, 16), v128.and(all, v128.load(mask, 16))), 16);
    v128.store(node, v128.add<Cell>(v128.load(node, 32), v128.and(all, v128.load(mask, 32))), 32);
    v128.store(node, v128.add<Cell>(v128.load(node, 48), v128.and(all, v128.load(mask, 48))), 48);
  }
}

function sumBefore<Cell>(tree: usize, last: i32, cell: i32): f64 {
  let sum = <Cell>0;
  for (; last > 0; cell >>= bits<Cell>(), tree += (<usize>((last >>= bits<Cell>()) + 1)) << 6)
    sum += load<Cell>(tree + ((<usize>cell) << alignof<Cell>()));
  return <f64>sum;
}

function weightOf(weights: usize, row: i32): f64 {
  return weights ? real(weights, row) : 1;
}

// Whether a row is a case cannot be foreseen, so one that is not gets a weight of 0 in place of a branch.
function enter<Cell>(pairs: Pairs, row: i32): void {
  const last = pairs.setCount,
    cases = pairs.cases,
    controls = pairs.controls,
    set = whole(pairs.caseAt, row),
    from = whole(pairs.from, row),
    to = whole(pairs.to, row);
  const caseWeight = weightOf(pairs.caseWeights, row) * <f64>(set >= 0),
    controlWeight = from < to ? weightOf(pairs.controlWeights, row) : 0;
  add<Cell>(cases, last, max(set, 0), caseWeight);
  add<Cell>(controls, last, max(to, 0), -controlWeight);
  if (from > 0) add<Cell>(controls, last, from, controlWeight);
  else addAt(pairs.fromFirst, controlWeight);
}

/** The weight of the pairs in which this row is the case. */
function asCase<Cell>(pairs: Pairs, row: i32): f64 {
  const last = pairs.setCount,
    controls = pairs.controls,
    set = whole(pairs.caseAt, row);
  const partners = load<f64>(pairs.fromFirst) + sumBefore<Cell>(controls, last, set + 1);
  return weightOf(pairs.caseWeights, row) * <f64>(set >= 0) * partners;
}

function asControl<Cell>(pairs: Pairs, row: i32): f64 {
  const last = pairs.setCount,
    cases = pairs.cases,
    from = whole(pairs.from, row),
    to = whole(pairs.to, row);
  if (from >= to) return 0;
  const partners =
    sumBefore<Cell>(cases, last, to) - (from > 0 ? sumBefore<Cell>(cases, last, from) : 0);
  return weightOf(pairs.controlWeights, row) * partners;
}

/** Reads the next rows' cells in a loop of its own, in which the waits for memory overlap. */
function fetch<Cell>(pairs: Pairs, from: i32, to: i32): void {
  let sum = 0;
  for (let place = from; place < to; place++) {
    const row = whole(pairs.order, place);
    sum += whole(pairs.caseAt, row) + whole(pairs.from, row) + whole(pairs.to, row);
    sum += whole(pairs.concordant, 2 * row);
  }
  for (let place = from; place < to; place++) {
    const cell = max(whole(pairs.to, whole(pairs.order, place)), 0) * <i32>(sizeof<Cell>() / 4);
    sum += whole(pairs.cases, cell) + whole(pairs.controls, cell);
  }
  store<i32>(pairs.fromFirst, sum, 8);
}

/**
 * Enters the rows from the place `first` on, until `to` is passed, and returns where it stopped. The partners
 * that a row finds before its own score enters are the lower ones, and those that it gains by it are tied.
 */
function enterWith<Cell>(pairs: Pairs, first: i32, to: i32, count: i32): i32 {
  const scores = pairs.scores,
    order = pairs.order,
    concordant = pairs.concordant,
    tied = pairs.tied;
  fetch<Cell>(pairs, first, to);
  for (let end = first; first < to; first = end) {
    while (++end < count && real(scores, end) === real(scores, first));
    const hasTies = end - first > 1;
    for (let place = first; place < end; place++) {
      const row = whole(order, place);
      const lower = asCase<Cell>(pairs, row),
        lowerCases = asControl<Cell>(pairs, row);
      if (hasTies) addAt(tied + ((<usize>row) << 3), -lower - lowerCases);
      addAt(concordant + ((<usize>row) << 3), hasTies ? lower : lower - lowerCases);
    }
    for (let place = first; place < end; place++) enter<Cell>(pairs, whole(order, place));
    for (let place = first; hasTies && place < end; place++) {
      const row = whole(order, place);
      const casesSoFar = asControl<Cell>(pairs, row);
      addAt(tied + ((<usize>row) << 3), asCase<Cell>(pairs, row) + casesSoFar);
      addAt(concordant + ((<usize>row) << 3), -casesSoFar);
    }
  }
  return first;
}

/** As a control, a row is concordant with all its cases but the lower and tied ones, which were taken off. */
function finishWith<Cell>(pairs: Pairs, from: i32, to: i32): void {
  for (let row = from; row < to; row++) {
    const allCases = asControl<Cell>(pairs, row);
    setReal(pairs.concordant, row, real(pairs.concordant, row) + allCases);
    setReal(pairs.total, row, real(pairs.total, row) + asCase<Cell>(pairs, row) + allCases);
  }
}

function hasWeights(pairs: Pairs): bool {
  return (pairs.caseWeights | pairs.controlWeights) !== 0;
}

export function enterRows(pairs: Pairs, first: i32, to: i32, count: i32): i32 {
  return hasWeights(pairs)
    ? enterWith<f64>(pairs, first, to, count)
    : enterWith<i32>(pairs, first, to, count);
}

export function finishRows(pairs: Pairs, from: i32, to: i32): void {
  if (hasWeights(pairs)) finishWith<f64>(pairs, from, to);
  else finishWith<i32>(pairs, from, to);
}
