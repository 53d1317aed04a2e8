// H_vv as a sparse matrix less one of low rank. The approximation is this library's own. Cut the
// event times into r blocks b of d_b events, and let m_jb be row j's expected events in block b. In
// the symbols of breslow.ts, and in H_vv alone, W is replaced by
//
//   W~  = diag(w) - sum_b m_b m_b' / d_b
//   w_j = mu_j - e_j^2 sum_k a_kj^2 c_k + sum_b m_jb^2 / d_b
//
// W~ has the diagonal of W, and is W when each block is one event time. By Woodbury's identity, with
// A = Z' diag(w) Z + Q = LL', F_b = Z' m_b / sqrt(d_b), Y = L^-1 F and T = I - Y'Y = CC',
//
//   log det H_vv = log det A + log det T        H_vv^-1 = A^-1 + UU'        U = L'^-1 Y C'^-1
import { once } from '@surv/core';
import {
  addProduct,
  addScaled,
  divide,
  dot,
  gram,
  inverseRoot,
  type Matrix,
  multiply,
  sum,
  take,
  zeros,
} from '@surv/core/linalg';
import { stratumOfSets } from '@surv/core/risk-sets';
import { type HLikelihood, type Inverse, type Route, singular } from '../engine/h-likelihood';
import type { EffectDesign, Layout } from '../engine/layout';
import type { Profile } from '../risks/likelihood';
import { type Channel, channelPairs, type RiskRows } from '../risks/risk-rows';
import {
  addMoments,
  columnSupports,
  emptyMoments,
  scanSparseColumns,
  type Supports,
} from './leverage';

/** Beyond this many strata each gets fewer blocks, so that the total stays the same. */
const FULL_STRATA = 8;

/**
 * Cuts each stratum's event times into runs of equal Nelson-Aalen increment, and gives the first
 * set of each, then the end of the last. The cuts depend on the counts alone: blocks that moved
 * with the parameters would make the score jump.
 */
export function cutTimeBlocks(rows: RiskRows, wanted: number): Int32Array {
  const { stratumStarts, count, entry } = rows.sets;
  const increments = divide(rows.events, rows.gather(new Float64Array(entry.length).fill(1)));
  const lengths = stratumStarts.subarray(1).map((end, stratum) => end - stratumStarts[stratum]);
  let each = Math.min(wanted, count);
  const used = () => lengths.reduce((blocks, length) => blocks + Math.min(length, each), 0);

  while (each > 1 && used() > FULL_STRATA * wanted) each = Math.floor(each * 0.9);

  const starts: number[] = [];
  lengths.forEach((length, stratum) => {
    const first = stratumStarts[stratum];
    const width = sum(increments.subarray(first, first + length)) / each;
    for (let k = first, passed = 0, last = -1; k < first + length; passed += increments[k++]) {
      const block = length <= each ? k : Math.min(Math.floor(passed / width), each - 1);
      if (block !== last) starts.push(k);
      last = block;
    }
  });
  return Int32Array.from([...starts, count]);
}

interface CompressedWeights {
  readonly weights: Float64Array;
  /** Z' m_b / sqrt(d_b), for each block. */
  readonly border: Float64Array[];
}

/** The diagonal of W: `weights` less e_j^2 sum_k a_kj^2 c_k. */
function exactDiagonal(weights: Float64Array, { rows, risks, curvatures }: Profile): Float64Array {
  const steps = rows.steps();
  const diagonal = weights.slice();
  for (const { source, target, cumulative } of channelPairs(rows, curvatures)) {
    if (source !== target) continue;
    for (let step = 0; step < source.length; step++) {
      const row = steps.rows[step];
      const size = source[step] * Math.abs(source[step]) * cumulative[steps.sets[step]];
      diagonal[row] -= risks[row] * risks[row] * size;
    }
  }
  return diagonal;
}

interface Blocks {
  /** The block of each set, and the stratum of each block. */
  readonly ofSet: Int32Array;
  readonly strata: Int32Array;
}

/** One channel's baseline hazard, over sqrt(d_b): in each whole block, and in a set's block up to that set. */
interface BlockHazards {
  /** The channel's weight at each step. */
  readonly weights: Float64Array;
  readonly whole: Float64Array;
  readonly upTo: Float64Array;
}

function blockHazards(
  { weights, factors }: Channel,
  { totals, jumps }: Profile,
  blockStarts: Int32Array,
): BlockHazards {
  const [whole, upTo] = [new Float64Array(blockStarts.length - 1), new Float64Array(jumps.length)];
  for (let block = 0; block < whole.length; block++) {
    const [start, end] = [blockStarts[block], blockStarts[block + 1]];
    // For exact times these are the block's events. For grouped ones they are fewer, and may be 0.
    const events = dot(totals.subarray(start, end), jumps.subarray(start, end));
    const scale = 1 / Math.sqrt(events || 1);
    for (let k = start; k < end; k++)
      upTo[k] = whole[block] += scale * jumps[k] * (factors ? factors[k] : 1);
  }
  return { weights, whole, upTo };
}

/** A step counts in part of its own block and in the whole of every earlier one, so one running sum serves all. */
function addBorder(
  z: EffectDesign,
  { rows, risks }: Profile,
  blocks: Blocks,
  { weights, whole, upTo }: BlockHazards,
  border: Matrix,
): void {
  const { rows: stepRows, sets } = rows.steps();
  const later = new Float64Array(z.layout.size);
  for (let block = border.length - 1, step = 0; block >= 0; block--) {
    if (blocks.strata[block] !== blocks.strata.at(block + 1)) later.fill(0);
    addScaled(border[block], whole[block], later);
    for (; step < sets.length && blocks.ofSet[sets[step]] === block; step++) {
      const size = weights[step] * risks[stepRows[step]];
      z.addRow(stepRows[step], size * upTo[sets[step]], border[block]);
      z.addRow(stepRows[step], size, later);
    }
  }
}

/** For each block, the sum over its stratum's earlier blocks of the product of two hazards. */
function productsBefore(
  { strata }: Blocks,
  first: Float64Array,
  second: Float64Array,
): Float64Array {
  const before = new Float64Array(strata.length);
  for (let block = 1; block < before.length; block++)
    if (strata[block] === strata[block - 1])
      before[block] = before[block - 1] + first[block - 1] * second[block - 1];
  return before;
}

/** Adds one ordered pair of channels' part of sum_b m_jb^2 / d_b: each step times itself and its row's later ones. */
function addSquares(
  { rows, risks }: Profile,
  blocks: Blocks,
  source: BlockHazards,
  target: BlockHazards,
  out: Float64Array,
): void {
  const steps = rows.steps();
  const before = productsBefore(blocks, source.whole, target.whole);
  // Of each row's steps so far: their weight, the block of the last, and their hazard in that block.
  const [later, within] = zeros(out.length, 2);
  const lastBlocks = new Int32Array(out.length).fill(-1);
  for (let step = 0; step < steps.rows.length; step++) {
    const row = steps.rows[step];
    const set = steps.sets[step];
    const block = blocks.ofSet[set];
    const own = source.weights[step];
    if (lastBlocks[row] !== block) within[row] = later[row] * source.whole[block];
    const earlier = (2 * later[row] + own) * before[block];
    const here = (2 * within[row] + own * source.upTo[set]) * target.upTo[set];
    out[row] += risks[row] * risks[row] * target.weights[step] * (earlier + here);
    later[row] += own;
    within[row] += own * source.upTo[set];
    lastBlocks[row] = block;
  }
}

/** In O(n + qr): the m_jb are never formed. */
export function compressWeights(
  z: EffectDesign,
  trueWeights: Float64Array,
  profile: Profile,
  blockStarts: Int32Array,
): CompressedWeights {
  const { sets } = profile.rows;
  const blocks = {
    ofSet: stratumOfSets({ count: sets.count, stratumStarts: blockStarts }),
    strata: take(stratumOfSets(sets), blockStarts.subarray(0, -1)),
  };
  const hazards = profile.rows
    .steps()
    .channels.map((channel) => blockHazards(channel, profile, blockStarts));
  const weights = exactDiagonal(trueWeights, profile);
  const border = zeros(z.layout.size, blocks.strata.length);
  for (const source of hazards) {
    addBorder(z, profile, blocks, source, border);
    for (const target of hazards) addSquares(profile, blocks, source, target, weights);
  }
  return { weights, border };
}

/** By Woodbury's identity. Undefined if H_vv with W~ is not positive definite. */
function compressedInverse(
  point: HLikelihood,
  blockStarts: Int32Array,
  supports: () => Supports,
): Inverse | undefined {
  const { z, conditional, precision } = point;
  const { profile } = conditional;
  const { weights, border } = profile
    ? compressWeights(z, conditional.weights, profile, blockStarts)
    : { weights: conditional.weights, border: [] };
  const factor = z.factor(weights, precision);
  if (!factor) return undefined;
  const reduced = border.map((column) => factor.forward(column));
  const complement = gram(reduced).map((column, j) =>
    column.map((value, i) => Number(i === j) - value),
  );
  const inner = inverseRoot(complement);
  if (!inner) return undefined;
  const columns = multiply(reduced, inner.root).map((column) => factor.backward(column));
  return {
    logDeterminant: factor.logDeterminant() + inner.logDeterminant,
    timeBlocks: border.length,
    times: (x) =>
      addProduct(
        factor.solve(x.slice()),
        columns,
        columns.map((column) => dot(column, x)),
      ),
    // Leaving out UU' costs a few more products with W, which is less than U costs for small clusters.
    roughlyTimes:
      z.layout.size * columns.length > 3 * weights.length
        ? (x) => factor.solve(x.slice())
        : undefined,
    scan(leverage) {
      const moments = emptyMoments(z.layout);
      scanSparseColumns({ factor, supports: supports(), z, profile }, moments, leverage);
      const u = new Float64Array(weights.length);
      for (const column of columns) {
        addMoments(moments, z.layout, column);
        leverage?.addColumn(z.addTimes(column, u.fill(0)));
      }
      return moments;
    },
  };
}

/**
 * Replaces the dense part of W, in H_vv alone, by one term for each of r blocks of time:
 * O(nr + qr^2). Without risk sets W is diagonal, and the route is exact.
 */
export function compressedRoute(
  layout: Layout,
  rows: RiskRows | undefined,
  timeBlocks: number,
): Route {
  const supports = once(() => columnSupports(layout, rows?.steps()));
  const cut = (wanted: number) => (rows ? cutTimeBlocks(rows, wanted) : Int32Array.of(0));
  let wanted = timeBlocks;
  let blockStarts = cut(wanted);
  return (point) => {
    for (;;) {
      const inverse = compressedInverse(point, blockStarts, supports);
      if (inverse) return inverse;
      // Only the prior holds the mean of the effects, so a wide one can leave W~ just too small.
      if (wanted >= Math.min(rows?.sets.count ?? 0, 1024)) throw singular();
      blockStarts = cut((wanted *= 2));
    }
  };
}
