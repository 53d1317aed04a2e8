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
  diagonal,
  gram,
  inverseRoot,
  type Matrix,
  transpose,
  zeros,
} from '@surv/core/linalg';
import { type HLikelihood, type Inverse, singular } from '../engine/h-likelihood';
import { blank, call, type Operand, resident, result, updated } from '../kernels/call';
import { type ChannelPair, channelPairs, pairRecord } from '../risks/risk-rows';
import type { Leverage } from './leverage';

interface Walk {
  readonly pair: ChannelPair;
  /** Z, the steps, the pair and the risks, for the kernels. */
  readonly operands: readonly Operand[];
}

function information({ z, conditional, precision }: HLikelihood, walks: readonly Walk[]): Matrix {
  const { order, starts, indices } = z.layout.pattern;
  const half = zeros(order.length, order.length);
  walks.forEach(({ operands }, index) =>
    call(
      'addHalfOfDensePart',
      ...operands,
      blank(order.length),
      half.map(index ? updated : result),
    ),
  );
  const sparse = z.sparseInformation(conditional.weights, precision);
  for (let j = 0; j < order.length; j++) {
    sparse[starts[j]] /= 2;
    for (let slot = starts[j]; slot < starts[j + 1]; slot++)
      half[order[j]][indices[slot]] -= sparse[slot];
  }
  call('negatedSum', half.map(updated), order.length);
  return half;
}

/** Forms H_vv and its inverse in full, in O(nq + q^3). */
export function exactRoute(point: HLikelihood): Inverse {
  const { z } = point;
  const { profile } = point.conditional;
  const walks = profile
    ? channelPairs(profile.rows, profile.curvatures).map((pair) => ({
        pair,
        operands: [
          z.record,
          profile.rows.steps().record,
          pairRecord(pair),
          resident(profile.risks),
        ],
      }))
    : [];
  const decomposition = inverseRoot(information(point, walks));
  if (!decomposition) throw singular();
  const inverse = gram(transpose(decomposition.root));
  const addTo = (leverage: Leverage) => {
    const columns = inverse.map(resident);
    call('addDiagonal', z.record, columns, updated(leverage.diagonal));
    if (!profile) return;
    for (const { pair, operands } of walks) {
      const jumps = new Float64Array(pair.cumulative.length);
      const sums = [result(jumps), updated(leverage.crosses)];
      call('walkInverse', ...operands, columns, blank(inverse.length), ...sums);
      leverage.addJumps(jumps, pair, profile.rows.sets.stratumStarts);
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
