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
  addMatrix,
  addProduct,
  divide,
  dot,
  gram,
  identity,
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
import { blank, call, type Operand, read, resident, result, room, updated } from '../kernels/call';
import type { Profile } from '../risks/likelihood';
import { type Channel, channelPairs, pairRecord, type RiskRows } from '../risks/risk-rows';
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

  const starts = Array.from(lengths, (length, stratum) => {
    const first = stratumStarts[stratum];
    return evenRuns(increments.subarray(first, first + length), each).map((k) => first + k);
  });
  return Int32Array.from([...starts.flat(), count]);
}

/** Where each of at most `count` runs starts, whose sums are about equal. */
function evenRuns(increments: Float64Array, count: number): number[] {
  const width = sum(increments) / count;
  const starts: number[] = [];
  for (let k = 0, passed = 0, last = -1; k < increments.length; passed += increments[k++]) {
    const run = increments.length <= count ? k : Math.min(Math.floor(passed / width), count - 1);
    if (run !== last) starts.push(k);
    last = run;
  }
  return starts;
}

interface CompressedWeights {
  readonly weights: Float64Array;
  /** Z' m_b / sqrt(d_b), for each block. */
  readonly border: Float64Array[];
}

/** Runs of event times, and the record that the kernels know as `Blocks`. */
export interface Blocks {
  /** The stratum of each. */
  readonly strata: Int32Array;
  readonly record: Operand;
}

export function blocksOf({ sets }: RiskRows, starts: Int32Array): Blocks {
  const ofSet = stratumOfSets({ count: sets.count, stratumStarts: starts });
  const strata = take(stratumOfSets(sets), starts.subarray(0, -1));
  return { strata, record: [strata.length, ...[starts, ofSet, strata].map(resident)] };
}

/** One channel's baseline hazard, over sqrt(d_b): in each whole block, and in a set's block up to that set. */
function blockHazards({ weights, factors }: Channel, { totals, jumps }: Profile, blocks: Blocks) {
  const [whole, upTo] = [new Float64Array(blocks.strata.length), new Float64Array(jumps.length)];
  const given = [read(totals), read(jumps), factors && resident(factors)];
  call('sumBlockHazards', blocks.record, ...given, result(whole), result(upTo));
  return { whole, record: [resident(weights), read(whole), read(upTo)] };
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

/** In O(n + qr): the m_jb are never formed. */
export function compressWeights(
  z: EffectDesign,
  trueWeights: Float64Array,
  profile: Profile,
  blocks: Blocks,
): CompressedWeights {
  const { channels, record: steps } = profile.rows.steps();
  const [risks, n] = [resident(profile.risks), trueWeights.length];
  const hazards = channels.map((channel) => blockHazards(channel, profile, blocks));
  const weights = trueWeights.slice();
  for (const pair of channelPairs(profile.rows, profile.curvatures))
    if (pair.source === pair.target)
      call('subtractOwn', steps, pairRecord(pair), risks, updated(weights));
  const border = zeros(z.layout.size, blocks.strata.length);
  for (const source of hazards) {
    const out = border.map(source === hazards[0] ? result : updated);
    call(
      'addBorder',
      z.record,
      steps,
      blocks.record,
      source.record,
      risks,
      room(z.layout.size),
      out,
    );
    for (const target of hazards) {
      const before = read(productsBefore(blocks, source.whole, target.whole));
      const given = [steps, blocks.record, source.record, target.record, before, risks];
      call('addSquares', ...given, blank(n), blank(n), room(n), updated(weights));
    }
  }
  return { weights, border };
}

/** By Woodbury's identity. Undefined if H_vv with W~ is not positive definite. */
function compressedInverse(
  point: HLikelihood,
  blocks: Blocks | undefined,
  supports: () => Supports,
): Inverse | undefined {
  const { z, conditional, precision } = point;
  const { profile } = conditional;
  const { weights, border } =
    profile && blocks
      ? compressWeights(z, conditional.weights, profile, blocks)
      : { weights: conditional.weights, border: [] };
  const factor = z.factor(weights, precision);
  if (!factor) return undefined;
  const reduced = border.map((column) => factor.forward(column));
  const complement = identity(reduced.length);
  addMatrix(complement, -1, gram(reduced));
  const inner = inverseRoot(complement);
  if (!inner) return undefined;
  const columns = once(() =>
    multiply(reduced, inner.root).map((column) => factor.backward(column)),
  );
  return {
    logDeterminant: factor.logDeterminant() + inner.logDeterminant,
    timeBlocks: border.length,
    times: (x) =>
      addProduct(
        factor.solve(x.slice()),
        columns(),
        columns().map((column) => dot(column, x)),
      ),
    // Leaving out UU' costs a few more products with W, which is less than U costs for small clusters.
    roughlyTimes:
      z.layout.size * border.length > 3 * weights.length
        ? (x) => factor.solve(x.slice())
        : undefined,
    scan(leverage) {
      const moments = emptyMoments(z.layout);
      scanSparseColumns({ factor, supports: supports(), z, profile }, moments, leverage);
      const addDense = (dense: Matrix) => {
        for (const column of dense) addMoments(moments, z.layout, column);
        leverage?.addColumns(dense, z);
      };
      for (let place = factor.tailStart; place < z.layout.size; place++)
        addDense([factor.inverseRootColumn(place, new Float64Array(z.layout.size))]);
      if (border.length > 0) addDense(columns());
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
  const cut = (wanted: number) => rows && blocksOf(rows, cutTimeBlocks(rows, wanted));
  let wanted = timeBlocks;
  let blocks = cut(wanted);
  return (point) => {
    for (;;) {
      const inverse = compressedInverse(point, blocks, supports);
      if (inverse) return inverse;
      // Only the prior holds the mean of the effects, so a wide one can leave W~ just too small.
      if (wanted >= Math.min(rows?.sets.count ?? 0, 1024)) throw singular();
      blocks = cut((wanted *= 2));
    }
  };
}
