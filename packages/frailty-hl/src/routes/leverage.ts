// The derivative of log det H in the linear predictor. It is t_j = d tr(PW) / deta_j with P frozen,
// where P = Z H_vv^-1 Z', plus (X - ZJ) S^-1 (X - ZJ)' under REML. In the symbols of breslow.ts,
//
//   square_k = (a_k e)' P (a_k e)        cross_j = sum_k a_kj c_k (P (a_k e))_j
//   t_j = mu_j P_jj - 2 e_j cross_j + e_j sum_k a_kj c_k (2 square_k / S_k - sum_i a_ki e_i P_ii)
//
// Ha, Jeong and Lee (2017, 4.7.5) form these n-by-n matrices. Here P is a sum of terms uu', which
// are added one at a time: dense columns u by a sweep, and sparse ones at their own rows alone.
import type { Matrix, SparseCholesky } from '@surv/core/linalg';
import { bucketRows, type Buckets } from '@surv/core/risk-sets';
import type { EffectDesign, Layout } from '../engine/layout';
import { blank, call, read, resident, result, room, updated } from '../kernels/call';
import { type Conditional, curvatureRecord, type Profile } from '../risks/likelihood';
import { type ChannelPair, channelPairs, pairRecord, type Steps } from '../risks/risk-rows';
import type { Moments } from '../structures/structure';

/**
 * The sums that give the derivative of tr(PW) in the linear predictor, for an n-by-n P that is
 * never formed. Each adds over the terms of P = sum of uu'.
 */
export class Leverage {
  /** P_jj. */
  readonly diagonal: Float64Array;
  /** (a_k e)' P (a_k e), for each risk set. */
  readonly squares: Float64Array;
  /** The sum over k of a_kj c_k (P (a_k e))_j. */
  readonly crosses: Float64Array;

  constructor(private readonly conditional: Conditional) {
    this.diagonal = new Float64Array(conditional.weights.length);
    this.crosses = new Float64Array(this.diagonal.length);
    this.squares = new Float64Array(conditional.profile?.totals.length ?? 0);
  }

  /** Adds uu' to P for each column u; or given a Z, for Z times each. */
  addColumns(columns: Matrix, z?: EffectDesign): void {
    const { conditional, diagonal, squares, crosses } = this;
    const sums = [diagonal, squares, crosses].map(updated);
    const operands = [z?.record, columns.map(read), columns.length, room(diagonal.length), sums];
    call('addLeverages', curvatureRecord(conditional), ...operands);
  }

  /** Adds to `squares` a step function that is given by its jumps, back in time. */
  addJumps(jumps: Float64Array, { factors }: ChannelPair, stratumStarts: Int32Array): void {
    for (let stratum = 0; stratum + 1 < stratumStarts.length; stratum++) {
      let running = 0;
      for (let k = stratumStarts[stratum + 1] - 1; k >= stratumStarts[stratum]; k--) {
        running += jumps[k];
        this.squares[k] += factors[k] * running;
      }
    }
  }

  /** t_j, the derivative of tr(PW) in row j's linear predictor with P frozen. */
  slopes(): Float64Array {
    const { conditional, diagonal, squares, crosses } = this;
    const { expected, profile } = conditional;
    const slopes = new Float64Array(diagonal.length);
    const operands = [
      [diagonal, squares, crosses].map(read),
      resident(expected),
      profile && read(profile.totals),
    ];
    call('leverageSlopes', curvatureRecord(conditional), ...operands, result(slopes));
    return slopes;
  }
}

export function emptyMoments({ size, links }: Layout): Moments {
  return { variances: new Float64Array(size), covariances: new Float64Array(links.first.length) };
}

/** Adds uu' to the moments, for a vector u over the effects. */
export function addMoments(
  { variances, covariances }: Moments,
  { links }: Layout,
  u: Float64Array,
): void {
  for (let a = 0; a < u.length; a++) variances[a] += u[a] * u[a];
  for (let link = 0; link < covariances.length; link++)
    covariances[link] += u[links.first[link]] * u[links.second[link]];
}

/** Where each column of Z R is non-zero, for R the inverse of A's Cholesky factor. */
export interface Supports {
  /** The rows by the first of their effects to be eliminated. A column has those of its subtree. */
  readonly rows: Buckets;
  /** The column whose list of steps each column walks. */
  readonly owners: Int32Array;
  /** By owner, the steps of its rows in their order of time. */
  readonly steps: Buckets;
}

function firstPlaces({ effects, pattern: { places } }: Layout): Int32Array {
  const first = new Int32Array(effects[0].length).fill(places.length);
  for (const slot of effects)
    for (let row = 0; row < first.length; row++)
      first[row] = Math.min(first[row], places[slot[row]]);
  return first;
}

/**
 * A column borrows an ancestor's steps unless it has under half its rows. That at most doubles the
 * walk, and keeps the lists to O(n log n) where a list for each would be quadratic in a long series.
 */
export function columnSupports(layout: Layout, steps?: Steps): Supports {
  const { parents, subtreeStarts } = layout.pattern;
  const first = firstPlaces(layout);
  const rows = bucketRows(first, layout.size);
  const rowCount = (j: number) => rows.starts[j + 1] - rows.starts[subtreeStarts[j]];
  const owners = new Int32Array(layout.size);
  for (let j = layout.size - 1; j >= 0; j--) {
    const borrows = parents[j] >= 0 && 2 * rowCount(j) >= rowCount(owners[parents[j]]);
    owners[j] = borrows ? owners[parents[j]] : j;
  }
  const stepRows = steps?.rows ?? new Int32Array(0);
  const visit = (add: (owner: number, step: number) => void) => {
    for (let step = 0; step < stepRows.length; step++)
      for (let j = first[stepRows[step]]; j >= 0; j = parents[owners[j]]) add(owners[j], step);
  };
  const starts = new Int32Array(layout.size + 1);
  visit((owner) => starts[owner + 1]++);
  for (let j = 0; j < layout.size; j++) starts[j + 1] += starts[j];
  const [order, next] = [new Int32Array(starts[layout.size]), starts.slice()];
  visit((owner, step) => (order[next[owner]++] = step));
  return { rows, owners, steps: { order, starts } };
}

interface SparsePart {
  readonly factor: SparseCholesky;
  readonly supports: Supports;
  readonly z: EffectDesign;
  readonly profile?: Profile;
}

/** Adds A^-1 = RR' to the moments and the leverage. It leaves out the dense columns of R, those of the factor's tail. */
export function scanSparseColumns(
  { factor, supports: { rows, owners, steps }, z, profile }: SparsePart,
  { variances, covariances }: Moments,
  leverage?: Leverage,
): void {
  const { pattern, links, linksFrom, size } = z.layout;
  const lists = [pattern.order, pattern.starts, pattern.indices, pattern.subtreeStarts];
  const pairs = profile && leverage ? channelPairs(profile.rows, profile.curvatures) : [];
  const jumps = pairs.map(({ cumulative }) => new Float64Array(cumulative.length));
  const ofSets = [profile?.rows.steps().record, profile && resident(profile.risks)];
  call(
    'scanSparseColumns',
    [factor.tailStart, read(factor.values), ...lists.map(resident)],
    z.record,
    [rows.order, rows.starts, owners, steps.order, steps.starts].map(resident),
    [pairs.length, ...ofSets, pairs.map(pairRecord), jumps.map(result)],
    blank(size),
    blank(rows.order.length),
    [resident(linksFrom), resident(links.second), updated(variances), updated(covariances)],
    leverage && [updated(leverage.diagonal), undefined, updated(leverage.crosses)],
  );
  if (profile)
    pairs.forEach((pair, index) =>
      leverage?.addJumps(jumps[index], pair, profile.rows.sets.stratumStarts),
    );
}
