import { LOG_TWO_PI } from '@surv/core/distributions';
import {
  addMatrix,
  addScaled,
  crossProduct,
  dot,
  type Matrix,
  multiply,
  sum,
  take,
  transpose,
  zeros,
} from '@surv/core/linalg';
import type { Setting } from '../engine/setting';
import type { BlockDesign } from './blocks';
import { pairWeights, PriorChunk } from './prior-chunk';
import { type Integrand, RowChunk } from './row-chunk';
import type { Sampler } from './sampler';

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

/** Over some draws: the totals that give the means, with each weight relative to the largest, exp(`top`). */
export interface Sums extends Means {
  top: number;
  count: number;
  /** Of the weights, of their squares, and of the squares of each pair's sum. */
  mass: number;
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

const fieldOf = ({ field }: BlockDesign, { terms }: Setting) => field && terms[field.term].field;

/** `offset` is of all the model's rows. */
export function integrandOf(
  block: BlockDesign,
  setting: Setting,
  offset: Float64Array,
  { center, root }: Sampler,
): Integrand {
  const [y, trials, scale] = [setting.y, setting.trials, setting.scale].map((values) =>
    take(values, block.rows),
  );
  return {
    ...block,
    y,
    trials,
    scale,
    center,
    root,
    family: setting.model.equations[0].family,
    offset: take(offset, block.rows),
    slots: setting.loadings.length,
    precision: fieldOf(block, setting)?.precision ?? [],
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
    top: -Infinity,
    count: 0,
    mass: 0,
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
function raiseTop(sums: Sums, top: number): void {
  if (top <= sums.top) return;
  const fall = Math.exp(sums.top - top);
  scaleMeans(sums, fall);
  sums.top = top;
  sums.mass *= fall;
  sums.squares *= fall ** 2;
  sums.pairSquares *= fall ** 2;
}

/** `standard` has a column for each unknown, with a standard normal draw for each pair. */
function addChunk(block: Integrand, standard: Matrix, spread: Matrix, sums: Sums): void {
  const [rows, prior] = [new RowChunk(block, spread), new PriorChunk(block, spread)];
  const weights = prior.logRatios(standard);
  addScaled(weights, 1, rows.conditional);
  raiseTop(sums, Math.max(...weights));
  for (let draw = 0; draw < weights.length; draw++)
    weights[draw] = Math.exp(weights[draw] - sums.top);
  const paired = pairWeights(weights);
  sums.count += weights.length;
  sums.mass += sum(weights);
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
  raiseTop(sums, more.top);
  raiseTop(more, sums.top);
  addMatrix(arraysOf(sums), 1, arraysOf(more));
  for (const field of ['count', 'mass', 'squares', 'pairSquares'] as const)
    sums[field] += more[field];
  return sums;
}

/** From the sums over all a block's draws, which it writes over. */
export function integralOf(
  block: BlockDesign,
  setting: Setting,
  sampler: Sampler,
  sums: Sums,
): Integral {
  const { top, count, mass, squares, pairSquares } = sums;
  scaleMeans(sums, 1 / mass);
  const flat = (block.size - block.effects.length) * LOG_TWO_PI;
  return {
    ...sums,
    value:
      top +
      Math.log(mass / count) +
      (flat + (fieldOf(block, setting)?.logDeterminant ?? 0) - sampler.logDeterminant) / 2,
    variance: Math.max(0, pairSquares / mass ** 2 - 2 / count),
    effectiveDraws: mass ** 2 / squares,
  };
}
