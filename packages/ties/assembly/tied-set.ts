// The passes over one risk set's members that `DirectTerm` makes. Nodes are taken two at a time.
import {
  addAt,
  addPairAt,
  pair,
  plus,
  real,
  setPair,
  sumOfLanes,
  whole,
} from '../../core/assembly/cells';
import { exponential, logarithm } from '../../core/assembly/elementary';

/** The record of `DirectTerm`, in its order. */
@unmanaged
class TiedSet {
  width: i32;
  /** By row. */
  cells: usize;
  copies: usize;
  failsAt: usize;
  rowScores: usize;
  rowWeights: usize;
  /** By place among the members. */
  members: usize;
  theta: usize;
  slope: usize;
  bend: usize;
  p: usize;
  q: usize;
  /** By node. */
  drop: usize;
  sin: usize;
  real: usize;
  imaginary: usize;
  shares: usize;
  /** For each column and pair of nodes, the real parts of G and then the imaginary ones. */
  sums: usize;
  /** The expected count of events, and its variance. */
  moments: usize;
}

const MOST_NODES: usize = 32;

/** Fills `p`, `q` and `moments` at this tilt. */
export function applyTilt(set: TiedSet, size: i32, tilt: f64): void {
  const zero = f64x2.splat(0),
    one = f64x2.splat(1);
  for (let place = 0; place < size; place += 2) {
    const logit = f64x2.add(pair(set.theta, place), f64x2.splat(tilt));
    const small = exponential(f64x2.neg(f64x2.abs(logit)), zero),
      large = f64x2.div(one, f64x2.add(one, small));
    const lesser = f64x2.mul(small, large),
      isLikely = f64x2.gt(logit, zero);
    setPair(set.p, place, v128.bitselect(large, lesser, isLikely));
    setPair(set.q, place, v128.bitselect(lesser, large, isLikely));
  }
  let expected = 0.0,
    variance = 0.0;
  for (let place = 0; place < size; place++) {
    const own = real(set.copies, whole(set.members, place)) * real(set.p, place);
    expected += own;
    variance += own * real(set.q, place);
  }
  setPair(set.moments, 0, f64x2(expected, variance));
}

function realPart(a: v128, b: v128, c: v128, d: v128): v128 {
  return f64x2.sub(f64x2.mul(a, c), f64x2.mul(b, d));
}

function imaginaryPart(a: v128, b: v128, c: v128, d: v128): v128 {
  return plus(f64x2.mul(a, d), b, c);
}

/** The product over the members of (q + p e^(if))^copies, at each node. Powers are by squaring. */
export function characterize(set: TiedSet, size: i32, nodes: i32): void {
  const one = f64x2.splat(1);
  for (let k = 0; k < nodes; k += 2) {
    let re = one,
      im = f64x2.splat(0);
    for (let place = 0; place < size; place++) {
      const p = f64x2.splat(real(set.p, place));
      // The factor less 1, whose digits the squaring then keeps.
      let a = f64x2.neg(f64x2.mul(p, pair(set.drop, k))),
        b = f64x2.mul(p, pair(set.sin, k));
      for (let power = <i64>real(set.copies, whole(set.members, place)); ;) {
        if (power & 1) {
          const next = f64x2.add(re, realPart(re, im, a, b));
          im = f64x2.add(im, imaginaryPart(re, im, a, b));
          re = next;
        }
        if (!(power >>= 1)) break;
        const two = f64x2.add(a, f64x2.splat(2)),
          square = realPart(a, b, two, b);
        b = imaginaryPart(a, b, two, b);
        a = square;
      }
    }
    setPair(set.real, k, re);
    setPair(set.imaginary, k, im);
  }
}

/** sum_D log p + sum_(R - D) log q, where D fail in the set k. */
export function logChanceOfOutcome(set: TiedSet, size: i32, k: i32, tilt: f64): f64 {
  let total = 0.0;
  for (let place = 0; place < size; place++) {
    const row = whole(set.members, place);
    const logit = (whole(set.failsAt, row) === k ? 1 : -1) * (real(set.theta, place) + tilt);
    const lesser = min(real(set.p, place), real(set.q, place)),
      greater = 1 - lesser;
    // log(1 - lesser), with what rounding took from its argument.
    const log = f64x2.extract_lane(logarithm(f64x2.splat(greater)), 0) + (1 - greater - lesser);
    total += real(set.copies, row) * (log + min(logit, 0));
  }
  return total;
}

/** Adds a member's own part, given its `chance` of being among the events and the variance of that. */
export function addOwn(set: TiedSet, place: i32, k: i32, chance: f64, spread: f64): void {
  const row = whole(set.members, place),
    copies = real(set.copies, row),
    slope = real(set.slope, place),
    at = (<usize>row) << 3;
  const residual = <f64>(whole(set.failsAt, row) === k) - chance;
  addAt(set.rowScores + at, copies * residual * slope);
  addAt(set.rowWeights + at, copies * (spread * slope * slope - residual * real(set.bend, place)));
}

/** With c = p e^(if) / (q + p e^(if)), a member's chance of being among the d is Re sum W c. */
export function addMembers(set: TiedSet, size: i32, k: i32, nodes: i32): void {
  const width = set.width,
    shares = set.shares,
    one = f64x2.splat(1);
  memory.fill(set.sums, 0, <usize>width * MOST_NODES * 16);
  for (let place = 0; place < size; place++) {
    const p = f64x2.splat(real(set.p, place)),
      pq = f64x2.splat(real(set.p, place) * real(set.q, place));
    let chances = f64x2.splat(0),
      squares = chances;
    for (let node = 0; node < nodes; node += 2) {
      const less = f64x2.mul(pq, pair(set.drop, node));
      const inverse = f64x2.div(one, f64x2.sub(one, f64x2.add(less, less)));
      const re = f64x2.mul(f64x2.sub(p, less), inverse),
        im = f64x2.mul(f64x2.mul(pq, pair(set.sin, node)), inverse);
      const a = realPart(pair(set.real, node), pair(set.imaginary, node), re, im),
        b = imaginaryPart(pair(set.real, node), pair(set.imaginary, node), re, im);
      chances = f64x2.add(chances, a);
      squares = f64x2.add(squares, realPart(a, b, re, im));
      setPair(shares, 2 * node, re);
      setPair(shares, 2 * node + 2, im);
    }
    const chance = sumOfLanes(chances),
      row = whole(set.members, place);
    addOwn(set, place, k, chance, chance - sumOfLanes(squares));
    const factor = real(set.copies, row) * real(set.slope, place),
      center = f64x2.splat(chance);
    for (let j = 0; j < width; j++) {
      const x = f64x2.splat(factor * real(set.cells, row * width + j)),
        sums = set.sums + <usize>j * MOST_NODES * 16;
      for (let at: usize = 0, end = (<usize>nodes) << 4; at < end; at += 32) {
        addPairAt(sums + at, f64x2.mul(x, f64x2.sub(v128.load(shares + at), center)));
        addPairAt(sums + at + 16, f64x2.mul(x, v128.load(shares + at, 16)));
      }
    }
  }
}
