// AssemblyScript: the pairs behind a concordance. Rows enter two trees over the risk sets, from the lowest
// score up. A tree's node has eight cells, each the weight that lies before it within that node.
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

const AFTER = memory.data<i64>([0, 0, 0, 0, 0, 0, 0, 0, -1, -1, -1, -1, -1, -1, -1], 16);

/** The bytes of a level whose last cell is `last`. */
function levelBytes(last: i32): usize {
  return (<usize>((last >> 3) + 1)) << 6;
}

function add(tree: usize, last: i32, cell: i32, weight: f64): void {
  const both = f64x2.splat(weight);
  for (; last > 0; tree += levelBytes(last), last >>= 3, cell >>= 3) {
    const node = tree + ((<usize>(cell >> 3)) << 6),
      mask = AFTER + ((<usize>(~cell & 7)) << 3);
    v128.store(node, f64x2.add(v128.load(node), v128.and(both, v128.load(mask))));
    v128.store(node, f64x2.add(v128.load(node, 16), v128.and(both, v128.load(mask, 16))), 16);
    v128.store(node, f64x2.add(v128.load(node, 32), v128.and(both, v128.load(mask, 32))), 32);
    v128.store(node, f64x2.add(v128.load(node, 48), v128.and(both, v128.load(mask, 48))), 48);
  }
}

function sumBefore(tree: usize, last: i32, cell: i32): f64 {
  let sum = 0.0;
  for (; last > 0; tree += levelBytes(last), last >>= 3, cell >>= 3) sum += real(tree, cell);
  return sum;
}

function weightOf(weights: usize, row: i32): f64 {
  return weights ? real(weights, row) : 1;
}

// Whether a row is a case cannot be foreseen, so one that is not gets a weight of 0 in place of a branch.
function enter(pairs: Pairs, row: i32): void {
  const last = pairs.setCount,
    cases = pairs.cases,
    controls = pairs.controls,
    set = whole(pairs.caseAt, row),
    from = whole(pairs.from, row),
    to = whole(pairs.to, row);
  const asCase = weightOf(pairs.caseWeights, row) * <f64>(set >= 0),
    asControl = from < to ? weightOf(pairs.controlWeights, row) : 0;
  inline.always(add(cases, last, max(set, 0), asCase));
  inline.always(add(controls, last, max(to, 0), -asControl));
  if (from > 0) add(controls, last, from, asControl);
  else addAt(pairs.fromFirst, asControl);
}

/** The weight of the pairs in which this row is the case. */
function asCase(pairs: Pairs, row: i32): f64 {
  const last = pairs.setCount,
    controls = pairs.controls,
    set = whole(pairs.caseAt, row);
  const partners = load<f64>(pairs.fromFirst) + inline.always(sumBefore(controls, last, set + 1));
  return weightOf(pairs.caseWeights, row) * <f64>(set >= 0) * partners;
}

function asControl(pairs: Pairs, row: i32): f64 {
  const last = pairs.setCount,
    cases = pairs.cases,
    from = whole(pairs.from, row),
    to = whole(pairs.to, row);
  if (from >= to) return 0;
  const partners =
    inline.always(sumBefore(cases, last, to)) - (from > 0 ? sumBefore(cases, last, from) : 0);
  return weightOf(pairs.controlWeights, row) * partners;
}

/** Reads the next rows' cells in a loop of its own, in which the waits for memory overlap. */
function fetch(pairs: Pairs, from: i32, to: i32): void {
  let sum = 0;
  for (let place = from; place < to; place++) {
    const row = whole(pairs.order, place);
    sum += whole(pairs.caseAt, row) + whole(pairs.from, row) + whole(pairs.to, row);
    sum += whole(pairs.concordant, 2 * row);
  }
  for (let place = from; place < to; place++) {
    const cell = 2 * max(whole(pairs.to, whole(pairs.order, place)), 0);
    sum += whole(pairs.cases, cell) + whole(pairs.controls, cell);
  }
  store<i32>(pairs.fromFirst, sum, 8);
}

/**
 * Enters the rows from the place `first` on, until `to` is passed, and returns where it stopped. The partners
 * that a row finds before its own score enters are the lower ones, and those that it gains by it are tied.
 */
export function enterRows(pairs: Pairs, first: i32, to: i32, count: i32): i32 {
  const scores = pairs.scores,
    order = pairs.order,
    concordant = pairs.concordant,
    tied = pairs.tied;
  fetch(pairs, first, to);
  for (let end = first; first < to; first = end) {
    while (++end < count && real(scores, end) == real(scores, first));
    const hasTies = end - first > 1;
    for (let place = first; place < end; place++) {
      const row = whole(order, place);
      const lower = inline.always(asCase(pairs, row)),
        lowerCases = inline.always(asControl(pairs, row));
      if (hasTies) addAt(tied + ((<usize>row) << 3), -lower - lowerCases);
      addAt(concordant + ((<usize>row) << 3), hasTies ? lower : lower - lowerCases);
    }
    for (let place = first; place < end; place++) inline.always(enter(pairs, whole(order, place)));
    for (let place = first; hasTies && place < end; place++) {
      const row = whole(order, place);
      const casesSoFar = asControl(pairs, row);
      addAt(tied + ((<usize>row) << 3), asCase(pairs, row) + casesSoFar);
      addAt(concordant + ((<usize>row) << 3), -casesSoFar);
    }
  }
  return first;
}

/** As a control, a row is concordant with all its cases but the lower and tied ones, which were taken off. */
export function finishRows(pairs: Pairs, from: i32, to: i32): void {
  for (let row = from; row < to; row++) {
    const allCases = inline.always(asControl(pairs, row));
    setReal(pairs.concordant, row, real(pairs.concordant, row) + allCases);
    setReal(
      pairs.total,
      row,
      real(pairs.total, row) + inline.always(asCase(pairs, row)) + allCases,
    );
  }
}
