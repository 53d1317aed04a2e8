import {
  addMatrix,
  addScaled,
  dot,
  gram,
  type Matrix,
  multiply,
  sum,
  times,
  zeros,
} from '@surv/core/linalg';
import type { Integrand } from './row-chunk';

/** Sums over the draws, by their weights: of the gradient of the effects' log density, and of zz' over a field's places. */
interface PriorSums {
  readonly inCenter: Float64Array;
  readonly moments: Matrix;
}

/**
 * The effects' normal density under the pairs of draws of a `RowChunk`. With P their precision, its
 * gradient is -(P center +- P spread), so no work need be done for each draw of a pair.
 */
export class PriorChunk {
  /** Where the field's places lie among the unknowns. */
  private readonly places: [from: number, to: number];
  private readonly pulledCenter: Float64Array;
  private readonly pulledSpread: Matrix;

  constructor(
    private readonly block: Integrand,
    private readonly spread: Matrix,
  ) {
    const { effects, field, precision, center } = block;
    const from = field?.first ?? 0;
    this.places = [from, from + precision.length];
    this.pulledCenter = center.slice(0, effects.length);
    this.pulledCenter.set(times(precision, center.subarray(...this.places)), from);
    this.pulledSpread = spread
      .slice(0, effects.length)
      .toSpliced(from, precision.length, ...multiply(spread.slice(...this.places), precision));
  }

  /** The log of that density over the sampler's at each draw, less their constants. */
  logRatios(standard: Matrix): Float64Array {
    const { spread, pulledCenter } = this;
    const pairs = spread[0].length;
    const [shared, opposite] = zeros(pairs, 2);
    shared.fill(-dot(pulledCenter, this.block.center));
    for (const column of standard) addProducts(shared, 1, column, column);
    this.pulledSpread.forEach((pulled, i) => {
      addProducts(shared, -1, pulled, spread[i]);
      addScaled(opposite, pulledCenter[i], spread[i]);
    });
    const ratios = new Float64Array(2 * pairs);
    for (let pair = 0; pair < pairs; pair++) {
      ratios[2 * pair] = shared[pair] / 2 - opposite[pair];
      ratios[2 * pair + 1] = shared[pair] / 2 + opposite[pair];
    }
    return ratios;
  }

  /** Adds to the sums, and adds the weighted difference of each pair's gradients to `gaps`. */
  addSums({ totals, differences }: PairWeights, gaps: Matrix, sums: PriorSums): void {
    const mass = sum(totals);
    this.pulledSpread.forEach((pulled, i) => {
      sums.inCenter[i] -= this.pulledCenter[i] * mass + dot(pulled, differences);
      addScaled(gaps[i], -this.pulledCenter[i], differences);
      addProducts(gaps[i], -1, pulled, totals);
    });
    const center = this.block.center.subarray(...this.places);
    const spread = this.spread.slice(...this.places);
    const lean = Float64Array.from(spread, (column) => dot(column, differences));
    addMatrix(sums.moments, 1, gram(spread, totals));
    sums.moments.forEach((column, j) => {
      addScaled(column, mass * center[j] + lean[j], center);
      addScaled(column, center[j], lean);
    });
  }
}

/** The sum and the difference of each pair's two weights. */
interface PairWeights {
  readonly totals: Float64Array;
  readonly differences: Float64Array;
}

export function pairWeights(weights: Float64Array): PairWeights {
  const [totals, differences] = zeros(weights.length / 2, 2);
  for (let pair = 0; pair < totals.length; pair++) {
    totals[pair] = weights[2 * pair] + weights[2 * pair + 1];
    differences[pair] = weights[2 * pair] - weights[2 * pair + 1];
  }
  return { totals, differences };
}

function addProducts(target: Float64Array, sign: number, left: Float64Array, right: Float64Array) {
  for (let index = 0; index < target.length; index++)
    target[index] += sign * left[index] * right[index];
}
