// H_vv and its inverse V in full. With B_k = Z'(a_k e), and the other symbols of breslow.ts,
//
//   H_vv = Z' diag(mu) Z + Q - sum_k c_k B_k B_k'
//
// For P = Z V Z', the sums of leverage.ts are
//
//   P_jj = z_j' V z_j        square_k = B_k' V B_k        cross_j = sum_k a_kj c_k z_j' V B_k
//
// B_k changes only where a row enters or leaves, so each sum is one walk over those steps.
import {
  addProduct,
  addScaled,
  diagonal,
  gram,
  inverseRoot,
  type Matrix,
  transpose,
  zeros,
} from '@surv/core/linalg';
import { type HLikelihood, type Inverse, singular } from '../engine/h-likelihood';
import type { EffectDesign } from '../engine/layout';
import { type ChannelPair, channelPairs, type Steps } from '../risks/risk-rows';
import type { Leverage } from './leverage';

interface Walk {
  z: EffectDesign;
  steps: Steps;
  risks: Float64Array;
  pair: ChannelPair;
}

/** Adds `factor` times the matrix times a row of Z. */
function addColumns(
  z: EffectDesign,
  row: number,
  factor: number,
  matrix: Matrix,
  out: Float64Array,
): void {
  for (let slot = 0; slot < z.loadings.length; slot++) {
    const weight = factor * z.loadings[slot][row];
    if (weight !== 0) addScaled(out, weight, matrix[z.layout.effects[slot][row]]);
  }
}

function rowTimes({ layout, loadings }: EffectDesign, row: number, values: Float64Array): number {
  let total = 0;
  for (let slot = 0; slot < loadings.length; slot++)
    total += loadings[slot][row] * values[layout.effects[slot][row]];
  return total;
}

/**
 * Half of sum_k c_k B_k B_k', for B_k the sum of z_j e_j over risk set k. Each step changes BB' in
 * its own rows and columns only, and that change lasts back to time 0: O(nq), not O(Dq^2).
 */
function addHalfOfDensePart({ z, steps, risks, pair }: Walk, half: Matrix): void {
  const atRisk = new Float64Array(half.length);
  for (let step = 0; step < steps.rows.length; step++) {
    if (step > 0 && steps.strata[step] !== steps.strata[step - 1]) atRisk.fill(0);
    const row = steps.rows[step];
    const joining = 0.5 * pair.source[step] * risks[row];
    const factor = pair.cumulative[steps.sets[step]] * pair.target[step] * risks[row];
    z.addRow(row, joining, atRisk);
    for (let slot = 0; slot < z.loadings.length; slot++) {
      const weight = factor * z.loadings[slot][row];
      if (weight !== 0) addScaled(half[z.layout.effects[slot][row]], weight, atRisk);
    }
    z.addRow(row, joining, atRisk);
  }
}

/** The steps at or after each one, by keeping V B_k. It returns the jumps of B_k' V B_k. */
function walkBack(
  { z, steps, risks, pair }: Walk,
  inverse: Matrix,
  crosses: Float64Array,
): Float64Array {
  const jumps = new Float64Array(pair.cumulative.length);
  const image = new Float64Array(inverse.length);
  for (let step = 0; step < steps.rows.length; step++) {
    if (step > 0 && steps.strata[step] !== steps.strata[step - 1]) image.fill(0);
    const row = steps.rows[step];
    const before = rowTimes(z, row, image);
    addColumns(z, row, pair.source[step] * risks[row], inverse, image);
    const after = rowTimes(z, row, image);
    jumps[steps.sets[step]] += pair.target[step] * risks[row] * (before + after);
    crosses[row] += pair.target[step] * pair.cumulative[steps.sets[step]] * after;
  }
  return jumps;
}

/** The steps before each one. */
function walkForward(
  { z, steps, risks, pair }: Walk,
  inverse: Matrix,
  crosses: Float64Array,
): void {
  const image = new Float64Array(inverse.length);
  for (let step = steps.rows.length - 1; step >= 0; step--) {
    const row = steps.rows[step];
    crosses[row] += pair.target[step] * rowTimes(z, row, image);
    addColumns(
      z,
      row,
      pair.cumulative[steps.sets[step]] * pair.source[step] * risks[row],
      inverse,
      image,
    );
    if (step > 0 && steps.strata[step] !== steps.strata[step - 1]) image.fill(0);
  }
}

function addDiagonal(z: EffectDesign, inverse: Matrix, out: Float64Array): void {
  for (let slot = 0; slot < z.loadings.length; slot++) {
    const [effects, loadings] = [z.layout.effects[slot], z.loadings[slot]];
    for (let row = 0; row < out.length; row++)
      out[row] += loadings[row] * rowTimes(z, row, inverse[effects[row]]);
  }
}

function information({ z, conditional, precision }: HLikelihood, walks: readonly Walk[]): Matrix {
  const { order, starts, indices } = z.layout.pattern;
  const half = zeros(order.length, order.length);
  for (const walk of walks) addHalfOfDensePart(walk, half);
  const sparse = z.sparseInformation(conditional.weights, precision);
  for (let j = 0; j < order.length; j++) {
    sparse[starts[j]] /= 2;
    for (let slot = starts[j]; slot < starts[j + 1]; slot++)
      half[order[j]][indices[slot]] -= sparse[slot];
  }
  for (let j = 0; j < order.length; j++)
    for (let i = 0; i <= j; i++) half[j][i] = half[i][j] = -half[j][i] - half[i][j];
  return half;
}

/** Forms H_vv and its inverse in full, in O(nq + q^3). */
export function exactRoute(point: HLikelihood): Inverse {
  const { z } = point;
  const { profile } = point.conditional;
  const walks = profile
    ? channelPairs(profile.rows, profile.curvatures).map((pair) => ({
        z,
        steps: profile.rows.steps(),
        risks: profile.risks,
        pair,
      }))
    : [];
  const decomposition = inverseRoot(information(point, walks));
  if (!decomposition) throw singular();
  const inverse = gram(transpose(decomposition.root));
  const addTo = (leverage: Leverage) => {
    addDiagonal(z, inverse, leverage.diagonal);
    if (!profile) return;
    for (const walk of walks) {
      const jumps = walkBack(walk, inverse, leverage.crosses);
      leverage.addJumps(jumps, walk.pair, profile.rows.sets.stratumStarts);
      walkForward(walk, inverse, leverage.crosses);
    }
  };
  return {
    logDeterminant: decomposition.logDeterminant,
    timeBlocks: 0,
    times: (x) => addProduct(new Float64Array(x.length), inverse, x),
    scan(leverage) {
      if (leverage) addTo(leverage);
      const { first, second } = z.layout.links;
      return {
        variances: diagonal(inverse),
        covariances: Float64Array.from(first, (a, link) => inverse[a][second[link]]),
      };
    },
  };
}
