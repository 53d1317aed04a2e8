// The partial likelihood of rows that are in the order of the walk. An array that a fit lacks is at 0.
import { addAt, addPairAt, pair, plus, real, setPair, setReal, sumOfLanes, whole } from './cells';
import { exponential, logarithm } from './elementary';
import { spread, Walk } from './sweep';

/** The record that `ResidentRows` fills, in the order of its shapes. */
@unmanaged
export class Rows {
  walk: Walk;
  /** The bytes in a line of `x`, and in a vector of all columns. Both are multiples of 32. */
  dense: usize;
  width: usize;
  x: usize;
  entryStarts: usize;
  entryColumns: usize;
  entryValues: usize;
  starts: usize;
  moveLines: usize;
  offset: usize;
  givenWeights: usize;
  givenEvents: usize;
  weights: usize;
  eventWeights: usize;
  linear: usize;
  risks: usize;
  curvatures: usize;
  residuals: usize;
  /** Under the likelihood for grouped times, an event's own slope, its curvature, and its weight in a mean. */
  eventSlopes: usize;
  eventBends: usize;
  eventShares: usize;
  setEvents: usize;
  stepCounts: usize;
  total: usize;
  first: usize;
  firstTied: usize;
  second: usize;
  secondTied: usize;
  secondTiedTwice: usize;
  coefficients: usize;
  score: usize;
  information: usize;
  sums: usize;
  rowPanel: usize;
  setPanel: usize;
}

/** A tie takes one step, a step for each of its rows, or one for each unit of its weight. */
enum Steps {
  One,
  ByRow,
  ByWeight,
}

/** Weighs the rows and the sets, if row i stands `counts[i]` times and set k counts `multipliers[k]` times. */
export function weighRows(rows: Rows, rule: Steps, counts: usize, multipliers: usize): void {
  const sets = rows.walk.sets,
    slots = rows.walk.slots,
    given = rows.givenWeights,
    events = rows.givenEvents,
    weights = rows.weights,
    eventWeights = rows.eventWeights,
    setEvents = rows.setEvents,
    stepCounts = rows.stepCounts;
  memory.fill(setEvents, 0, (<usize>sets) << 3);
  memory.fill(stepCounts, 0, (<usize>sets) << 3);
  for (let i = 0, end = whole(rows.starts, 2 * sets); i < end; i++) {
    const slot = whole(slots, i),
      at = (<usize>(sets - 1 - (slot >> 1))) << 3;
    const copies = counts ? real(counts, i) : 1,
      failing = copies * <f64>(slot & 1);
    const weight = given ? real(given, i) : 1;
    let own = failing * (events ? real(events, i) : weight);
    if (rule !== Steps.One) addAt(stepCounts + at, rule === Steps.ByRow ? failing : own);
    if (multipliers) own *= load<f64>(multipliers + at);
    if (weights) setReal(weights, i, copies * weight);
    setReal(eventWeights, i, own);
    addAt(setEvents + at, own);
  }
  // The sums of a set that takes one step, whatever the risks.
  const bytes = (<usize>sets) << 3;
  memory.copy(rows.first, setEvents, bytes);
  memory.copy(rows.firstTied, setEvents, bytes);
  memory.copy(rows.second, setEvents, bytes);
  memory.copy(rows.secondTied, setEvents, bytes);
  memory.copy(rows.secondTiedTwice, setEvents, bytes);
}

/** x'beta + constant + offset for the rows from `from` up to `to`, whose lines begin at `line`. */
export function linearPredictors(rows: Rows, from: i32, to: i32, line: usize, constant: f64): void {
  const dense = rows.dense,
    beta = rows.coefficients,
    linear = rows.linear,
    offset = rows.offset;
  for (let i = from; i < to; i += 2, line += 2 * dense) {
    let p = f64x2.splat(0),
      q = p;
    for (let j: usize = 0; j < dense; j += 32) {
      const u = v128.load(beta + j),
        v = v128.load(beta + j, 16),
        next = line + dense + j;
      p = f64x2.add(p, plus(f64x2.mul(u, v128.load(line + j)), v, v128.load(line + j, 16)));
      q = f64x2.add(q, plus(f64x2.mul(u, v128.load(next)), v, v128.load(next, 16)));
    }
    let sum = f64x2.add(v128.shuffle<f64>(p, q, 0, 2), v128.shuffle<f64>(p, q, 1, 3));
    sum = f64x2.add(sum, f64x2.splat(constant));
    setPair(linear, i, offset ? f64x2.add(sum, pair(offset, i)) : sum);
  }
  if (!rows.entryStarts) return;
  for (let i = from, entry = whole(rows.entryStarts, from); i < to; i++) {
    for (const end = whole(rows.entryStarts, i + 1); entry < end; entry++) {
      const slope = real(beta, whole(rows.entryColumns, entry));
      addAt(linear + ((<usize>i) << 3), slope * real(rows.entryValues, entry));
    }
  }
}

/**
 * out = weights exp(linear - shift), where a stratum's shift is its largest linear predictor, so that
 * nothing overflows. Returns the events' weighted sum of linear - shift.
 */
export function risks(
  rows: Rows,
  stratumStarts: usize,
  strata: i32,
  shifts: usize,
  weights: usize,
  out: usize,
): f64 {
  const linear = rows.linear,
    events = rows.eventWeights,
    sets = rows.walk.sets;
  for (let stratum = strata - 1; stratum >= 0; stratum--) {
    const from = whole(rows.starts, 2 * (sets - whole(stratumStarts, stratum + 1)));
    const to = whole(rows.starts, 2 * (sets - whole(stratumStarts, stratum)));
    let most = f64x2.splat(from < to ? real(linear, to - 1) : 0);
    for (let i = from; i + 1 < to; i += 2) most = f64x2.pmax(most, pair(linear, i));
    const shift = max(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1));
    setReal(shifts, stratum, shift);
    // An odd stratum writes to the first row of the next, which comes later in this loop.
    for (let i = from; i < to; i += 2)
      setPair(out, i, f64x2.sub(pair(linear, i), f64x2.splat(shift)));
  }
  const end = whole(rows.starts, 2 * sets),
    zero = f64x2.splat(0);
  setReal(out, end, 0);
  let sum = zero;
  for (let i = 0; i < end; i += 2) {
    const shifted = pair(out, i),
      risk = inline.always(exponential(shifted, zero));
    sum = plus(sum, shifted, pair(events, i));
    setPair(out, i, weights ? f64x2.mul(risk, pair(weights, i)) : risk);
  }
  memory.fill(out + ((<usize>end) << 3), 0, (<usize>(rows.walk.rows + 1 - end)) << 3);
  return sumOfLanes(sum);
}

function log(value: f64): f64 {
  return f64x2.extract_lane(inline.always(logarithm(f64x2.splat(value))), 0);
}

/** Fills the `StepSums` from the sums of the risks. Returns the sum of m log(the step's risk). */
export function steps(rows: Rows): f64 {
  const sets = rows.walk.sets,
    survivors = rows.walk.survivors,
    failing = rows.walk.failing,
    events = rows.setEvents,
    counts = rows.stepCounts,
    totals = rows.total;
  // One logarithm serves for a long product of the shares of steps that have the same weight.
  let logs = 0.0,
    product = 1.0,
    m = 1.0;
  for (let k = 0; k < sets; k++) {
    const total = real(survivors, k) + real(failing, k),
      count = real(counts, k);
    // A replicate may leave a set with no row.
    setReal(totals, k, total === 0 ? 1 : total);
    if (count <= 1) continue;
    const surviving = real(survivors, k) / total,
      tied = real(failing, k) / total,
      unit = 1 / count;
    if (real(events, k) / count !== m) {
      logs += m * log(product);
      product = 1;
      m = real(events, k) / count;
    }
    let first = 1.0,
      firstTied = 1.0,
      second = 1.0,
      secondTied = 1.0,
      secondTiedTwice = 1.0;
    for (let step = count - 1; step > 0; step--) {
      const a = step * unit,
        share = surviving + a * tied,
        inverse = 1 / share,
        own = a * inverse;
      first += inverse;
      firstTied += own;
      second += inverse * inverse;
      secondTied += own * inverse;
      secondTiedTwice += own * own;
      if ((product *= share) > 1e-200) continue;
      logs += m * log(product);
      product = 1;
    }
    setReal(rows.first, k, m * first);
    setReal(rows.firstTied, k, m * firstTied);
    setReal(rows.second, k, m * second);
    setReal(rows.secondTied, k, m * secondTied);
    setReal(rows.secondTiedTwice, k, m * secondTiedTwice);
  }
  setReal(totals, sets, 1);
  let sum = f64x2.splat(0);
  for (let k = 0; k < sets; k += 2)
    sum = plus(sum, pair(events, k), inline.always(logarithm(pair(totals, k))));
  return logs + m * log(product) + sumOfLanes(sum);
}

/** The slope and the curvature of the likelihood in each row's linear predictor, from the `StepSums`. */
export function residuals(rows: Rows): void {
  const walk = rows.walk;
  for (let k = 0, sets = walk.sets; k < sets; k += 2) {
    const inverse = f64x2.div(f64x2.splat(1), pair(rows.total, k));
    setPair(walk.survivors, k, f64x2.mul(pair(rows.first, k), inverse));
    setPair(walk.failing, k, f64x2.mul(pair(rows.firstTied, k), inverse));
  }
  const curvatures = rows.curvatures,
    out = rows.residuals,
    risks = rows.risks,
    bends = rows.eventBends,
    events = bends ? rows.eventSlopes : rows.eventWeights;
  spread(walk, curvatures);
  for (let i = 0, count = walk.rows; i < count; i += 2) {
    const expected = f64x2.mul(pair(curvatures, i), pair(risks, i));
    setPair(out, i, f64x2.sub(pair(events, i), expected));
    setPair(curvatures, i, bends ? f64x2.add(expected, pair(bends, i)) : expected);
  }
}

/** score += x' residuals, over the rows from `from` up to `to`, whose lines begin at `line`. */
export function addScore(rows: Rows, from: i32, to: i32, line: usize): void {
  const dense = rows.dense,
    residuals = rows.residuals,
    score = rows.score;
  // So few rows at a time that they stay in the cache for each four columns.
  for (let start = from; start < to; start += 64, line += 64 * dense) {
    const end = min(to, start + 64);
    for (let j: usize = 0; j < dense; j += 32) {
      let p = f64x2.splat(0),
        q = p;
      for (let i = start, at = line + j; i < end; i++, at += dense) {
        const residual = v128.load64_splat(residuals + ((<usize>i) << 3));
        p = plus(p, residual, v128.load(at));
        q = plus(q, residual, v128.load(at, 16));
      }
      addPairAt(score + j, p);
      addPairAt(score + j + 16, q);
    }
  }
  if (!rows.entryStarts) return;
  for (let i = from, entry = whole(rows.entryStarts, from); i < to; i++) {
    for (const end = whole(rows.entryStarts, i + 1); entry < end; entry++) {
      const column = <usize>whole(rows.entryColumns, entry);
      addAt(score + (column << 3), real(residuals, i) * real(rows.entryValues, entry));
    }
  }
}
