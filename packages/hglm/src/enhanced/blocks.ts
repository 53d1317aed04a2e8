import { SurvError } from '@surv/core';
import { type Matrix, take, zeros } from '@surv/core/linalg';
import { bucketRows, sequence } from '@surv/core/risk-sets';
import type { VarianceComponents } from '../engine/h-likelihood';
import { tiesOf } from '../engine/layout';
import { addAtEffects, addProducts } from '../engine/mode';
import type { MixedModel } from '../engine/model';

/**
 * Effects that share no row with any others, so that the likelihood has a factor for them alone.
 * Its unknowns are those effects, and then the coefficients if they are integrated out too.
 */
export interface Block {
  readonly rows: Int32Array;
  readonly effects: Int32Array;
  readonly size: number;
  /** For each column of the design A = [C X], the unknown that it multiplies in each row. */
  readonly unknowns: readonly Int32Array[];
  /** The spatial term, if its places are here, and the first of them among the unknowns. */
  readonly field?: { readonly term: number; readonly first: number };
}

/** A block with the values of its design. */
export interface BlockDesign extends Block {
  readonly values: Matrix;
}

/** Each evaluation factors a dense matrix of this order. */
const LARGEST_BLOCK = 3000;

/** The number of each effect's connected component. */
function connectedComponents(model: MixedModel): Int32Array {
  const leaders = sequence(model.effectCount);
  const leaderOf = (effect: number) => {
    while (leaders[effect] !== effect) effect = leaders[effect] = leaders[leaders[effect]];
    return effect;
  };
  const { first, second } = tiesOf(model);
  for (let tie = 0; tie < first.length; tie++)
    leaders[leaderOf(first[tie])] = leaderOf(second[tie]);
  const numbers = new Map<number, number>();
  return leaders.map((_, effect) => {
    const leader = leaderOf(effect);
    if (!numbers.has(leader)) numbers.set(leader, numbers.size);
    return numbers.get(leader) ?? 0;
  });
}

/** With `joint`, the coefficients tie everything into one block. */
export function blocksOf(model: MixedModel, joint: boolean): Block[] {
  const owners = joint ? new Int32Array(model.effectCount) : connectedComponents(model);
  const count = owners.reduce((most, owner) => Math.max(most, owner + 1), 0);
  const [byEffect, byRow] = [owners, take(owners, model.effects[0])].map((keys) =>
    bucketRows(keys, count),
  );
  const local = new Int32Array(model.effectCount);
  const term = model.terms.findIndex(({ places }) => places);
  return Array.from({ length: count }, (_, block) => {
    const [effects, rows] = [byEffect, byRow].map(({ order, starts }) =>
      order.subarray(starts[block], starts[block + 1]),
    );
    effects.forEach((effect, place) => (local[effect] = place));
    const fixed = joint
      ? model.x.map((_, j) => new Int32Array(rows.length).fill(effects.length + j))
      : [];
    const first = term < 0 ? -1 : effects.indexOf(model.terms[term].firstEffect);
    return {
      rows,
      effects,
      size: effects.length + fixed.length,
      unknowns: [...model.effects.map((column) => take(local, take(column, rows))), ...fixed],
      field: first < 0 ? undefined : { term, first },
    };
  });
}

export function checkBlocks(blocks: readonly Block[], advice: string): void {
  const large = blocks.find(({ size }) => size > LARGEST_BLOCK);
  if (large)
    throw new SurvError(
      'too-large',
      `The enhanced approximation would draw ${large.size} effects together, over its limit of ${LARGEST_BLOCK}. ${advice}`,
    );
}

export function designOf(block: Block, { model, loadings }: VarianceComponents): BlockDesign {
  const columns = [...loadings, ...model.x].slice(0, block.unknowns.length);
  return { ...block, values: columns.map((column) => take(column, block.rows)) };
}

/** A u. */
export function designTimes(
  { rows, unknowns, values }: BlockDesign,
  u: Float64Array,
): Float64Array {
  const out = new Float64Array(rows.length);
  unknowns.forEach((own, c) => addAtEffects(out, values[c], u, own));
  return out;
}

/** A' weights. */
export function designTotals(
  { size, unknowns, values }: BlockDesign,
  weights: Float64Array,
): Float64Array {
  const out = new Float64Array(size);
  unknowns.forEach((own, c) => {
    for (let row = 0; row < own.length; row++) out[own[row]] += values[c][row] * weights[row];
  });
  return out;
}

/** A' diag(weights) A. */
export function designGram(
  { size, unknowns, values }: BlockDesign,
  weights: Float64Array,
): Float64Array[] {
  const out = zeros(size, size);
  unknowns.forEach((own, c) =>
    unknowns.forEach((other, k) => {
      for (let row = 0; row < own.length; row++)
        out[own[row]][other[row]] += weights[row] * values[c][row] * values[k][row];
    }),
  );
  return out;
}

/** For a symmetric G and each row a of the design: Ga at the row's own unknowns, and a'Ga. */
export function rowForms(
  { rows, unknowns, values }: BlockDesign,
  matrix: Matrix,
): { products: Matrix; quadratic: Float64Array } {
  const products = zeros(rows.length, unknowns.length);
  const quadratic = new Float64Array(rows.length);
  unknowns.forEach((own, c) => {
    const product = products[c];
    unknowns.forEach((other, k) => {
      for (let row = 0; row < own.length; row++)
        product[row] += matrix[own[row]][other[row]] * values[k][row];
    });
    addProducts(quadratic, 1, product, values[c]);
  });
  return { products, quadratic };
}
