// One block's factor of the likelihood, by importance sampling (Han 2022, 4.2). Its unknowns u are
// drawn from the normal law q of `sampler.ts`, in pairs (e, -e) of standard normal e.
//
//   u_b = center + root e_b
//   a_b = log(exp(h(u_b))/q(u_b)) = l1(u_b) - z_b'P z_b/2 + e_b'e_b/2 + (log det P - log det Omega)/2
//   l_B = log mean exp(a_b),   w_b = exp(a_b)/sum exp(a)
//
// P is the precision of z. Coefficients that are integrated out add log(2 pi)/2 each. The effective
// number of draws is 1/sum w_b^2, and var(l_B) is the sum over pairs of (w + w')^2, less 2/B.
import { LOG_TWO_PI } from '@surv/core/distributions';
import {
  addMatrix,
  addScaled,
  crossProduct,
  dot,
  gram,
  type Matrix,
  multiply,
  sum,
  take,
  times,
  transpose,
  zeros,
} from '@surv/core/linalg';
import type { VarianceComponents } from '../engine/h-likelihood';
import { addProducts } from '../engine/mode';
import type { BlockDesign } from './blocks';
import { type Integrand, RowChunk } from './row-chunk';
import type { Sampler } from './sampler';

/** Sums over the draws, by their weights: of the gradient of the effects' log density, and of zz' over a field's places. */
interface PriorSums {
  readonly inCenter: Float64Array;
  readonly moments: Matrix;
}

/**
 * The effects' normal density under the pairs of draws of a `RowChunk`. With P their precision, its
 * gradient is -(P center +- P spread), so no work need be done for each draw of a pair.
 */
class PriorChunk {
  /** Where the field's places lie among the unknowns. */
  private readonly places: [from: number, to: number];
  private readonly precisionCenter: Float64Array;
  private readonly precisionSpread: Matrix;

  constructor(
    private readonly block: Integrand,
    private readonly spread: Matrix,
  ) {
    const { effects, field, precision, center } = block;
    const from = field?.first ?? 0;
    this.places = [from, from + precision.length];
    this.precisionCenter = center.slice(0, effects.length);
    this.precisionCenter.set(times(precision, center.subarray(...this.places)), from);
    this.precisionSpread = spread
      .slice(0, effects.length)
      .toSpliced(from, precision.length, ...multiply(spread.slice(...this.places), precision));
  }

  /** The log of that density over the sampler's at each draw, less their constants. */
  logRatios(standard: Matrix): Float64Array {
    const { spread, precisionCenter } = this;
    const pairs = spread[0].length;
    const [even, odd] = zeros(pairs, 2);
    even.fill(-dot(precisionCenter, this.block.center));
    for (const column of standard) addProducts(even, 1, column, column);
    this.precisionSpread.forEach((column, i) => {
      addProducts(even, -1, column, spread[i]);
      addScaled(odd, precisionCenter[i], spread[i]);
    });
    const ratios = new Float64Array(2 * pairs);
    for (let pair = 0; pair < pairs; pair++) {
      ratios[2 * pair] = even[pair] / 2 - odd[pair];
      ratios[2 * pair + 1] = even[pair] / 2 + odd[pair];
    }
    return ratios;
  }

  /** Adds to the sums, and adds the weighted difference of each pair's gradients to `gaps`. */
  addSums({ totals, differences }: PairWeights, gaps: Matrix, sums: PriorSums): void {
    const total = sum(totals);
    this.precisionSpread.forEach((column, i) => {
      sums.inCenter[i] -= this.precisionCenter[i] * total + dot(column, differences);
      addScaled(gaps[i], -this.precisionCenter[i], differences);
      addProducts(gaps[i], -1, column, totals);
    });
    const center = this.block.center.subarray(...this.places);
    const spread = this.spread.slice(...this.places);
    const meanSpread = Float64Array.from(spread, (column) => dot(column, differences));
    addMatrix(sums.moments, 1, gram(spread, totals));
    sums.moments.forEach((column, j) => {
      addScaled(column, total * center[j] + meanSpread[j], center);
      addScaled(column, center[j], meanSpread);
    });
  }
}

/** The sum and the difference of each pair's two weights. */
interface PairWeights {
  readonly totals: Float64Array;
  readonly differences: Float64Array;
}

function pairWeights(weights: Float64Array): PairWeights {
  const [totals, differences] = zeros(weights.length / 2, 2);
  for (let pair = 0; pair < totals.length; pair++) {
    totals[pair] = weights[2 * pair] + weights[2 * pair + 1];
    differences[pair] = weights[2 * pair] - weights[2 * pair + 1];
  }
  return { totals, differences };
}

/** Means over the draws, by their importance weights. */
interface Means {
  /** Of each row's score, and of that times each of its effects. */
  readonly offsets: Float64Array;
  readonly loadings: Matrix;
  /** Of the rows' log-likelihood. */
  readonly conditional: Float64Array;
  /** Of the gradient r of h in the unknowns, and of r e'. */
  readonly inCenter: Float64Array;
  readonly inRoot: Matrix;
  /** Of zz' over a field's places. */
  readonly moments: Matrix;
}

/** Over some draws: the totals that give the means, with each weight relative to the largest, exp(`maxLogWeight`). */
export interface Sums extends Means {
  maxLogWeight: number;
  count: number;
  /** Of the weights, of their squares, and of the squares of each pair's sum. */
  total: number;
  squares: number;
  pairSquares: number;
}

/** The log of a block's factor of the likelihood, by importance sampling (Han 2022, 4.2). */
export interface Integral extends Means {
  readonly value: number;
  /** Of `value`, over seeds. */
  readonly variance: number;
  readonly effectiveDraws: number;
}

const fieldOf = ({ field }: BlockDesign, { terms }: VarianceComponents) =>
  field && terms[field.term].field;

/** `offset` is of all the model's rows. */
export function integrandOf(
  block: BlockDesign,
  components: VarianceComponents,
  offset: Float64Array,
  { center, root }: Sampler,
): Integrand {
  const [y, trials, scale] = [components.y, components.trials, components.scale].map((values) =>
    take(values, block.rows),
  );
  return {
    ...block,
    y,
    trials,
    scale,
    center,
    root,
    family: components.model.equations[0].family,
    offset: take(offset, block.rows),
    slots: components.loadings.length,
    precision: fieldOf(block, components)?.precision ?? [],
  };
}

function arraysOf({ offsets, loadings, conditional, inCenter, inRoot, moments }: Means): Matrix {
  return [offsets, conditional, inCenter, ...loadings, ...inRoot, ...moments];
}

function scaleMeans(means: Means, factor: number): void {
  for (const values of arraysOf(means)) for (let i = 0; i < values.length; i++) values[i] *= factor;
}

function emptySums({ rows, size, slots, precision }: Integrand): Sums {
  return {
    maxLogWeight: -Infinity,
    count: 0,
    total: 0,
    squares: 0,
    pairSquares: 0,
    offsets: new Float64Array(rows.length),
    loadings: zeros(rows.length, slots),
    conditional: new Float64Array(1),
    inCenter: new Float64Array(size),
    inRoot: zeros(size, size),
    moments: zeros(precision.length, precision.length),
  };
}

/** Makes the sums relative to a larger weight. */
function rescaleTo(sums: Sums, maxLogWeight: number): void {
  if (maxLogWeight <= sums.maxLogWeight) return;
  const factor = Math.exp(sums.maxLogWeight - maxLogWeight);
  scaleMeans(sums, factor);
  sums.maxLogWeight = maxLogWeight;
  sums.total *= factor;
  sums.squares *= factor ** 2;
  sums.pairSquares *= factor ** 2;
}

/** `standard` has a column for each unknown, with a standard normal draw for each pair. */
function addChunk(block: Integrand, standard: Matrix, spread: Matrix, sums: Sums): void {
  const [rows, prior] = [new RowChunk(block, spread), new PriorChunk(block, spread)];
  const weights = prior.logRatios(standard);
  addScaled(weights, 1, rows.conditional);
  rescaleTo(sums, Math.max(...weights));
  for (let draw = 0; draw < weights.length; draw++)
    weights[draw] = Math.exp(weights[draw] - sums.maxLogWeight);
  const paired = pairWeights(weights);
  sums.count += weights.length;
  sums.total += sum(weights);
  sums.squares += dot(weights, weights);
  sums.pairSquares += dot(paired.totals, paired.totals);
  sums.conditional[0] += dot(rows.conditional, weights);
  const gaps = rows.addSums(weights, sums);
  prior.addSums(paired, gaps, sums);
  addMatrix(sums.inRoot, 1, crossProduct(gaps, standard));
}

export function sumDraws(block: Integrand, chunks: Iterable<Matrix>): Sums {
  const sums = emptySums(block);
  const root = transpose(block.root);
  for (const standard of chunks) addChunk(block, standard, multiply(standard, root), sums);
  return sums;
}

/** It writes over both. */
export function mergeSums(sums: Sums, more: Sums): Sums {
  rescaleTo(sums, more.maxLogWeight);
  rescaleTo(more, sums.maxLogWeight);
  addMatrix(arraysOf(sums), 1, arraysOf(more));
  for (const field of ['count', 'total', 'squares', 'pairSquares'] as const)
    sums[field] += more[field];
  return sums;
}

/** From the sums over all a block's draws, which it writes over. */
export function integralOf(
  block: BlockDesign,
  components: VarianceComponents,
  sampler: Sampler,
  sums: Sums,
): Integral {
  const { maxLogWeight, count, total, squares, pairSquares } = sums;
  scaleMeans(sums, 1 / total);
  const ofCoefficients = (block.size - block.effects.length) * LOG_TWO_PI;
  return {
    ...sums,
    value:
      maxLogWeight +
      Math.log(total / count) +
      (ofCoefficients +
        (fieldOf(block, components)?.logDeterminant ?? 0) -
        sampler.logDeterminant) /
        2,
    variance: Math.max(0, pairSquares / total ** 2 - 2 / count),
    effectiveDraws: total ** 2 / squares,
  };
}
