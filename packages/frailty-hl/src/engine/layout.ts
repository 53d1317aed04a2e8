import {
  type Cells,
  joinCells,
  joinFloats,
  joinIntegers,
  type Matrix,
  slotsOf,
  SparseCholesky,
  sparsePattern,
  sumByGroup,
} from '@surv/core/linalg';
import { type EffectLayout, pairSlots } from '@surv/core/mixed';
import { bucketRows, sequence } from '@surv/core/risk-sets';
import { call, type Operand, read, resident, updated } from '../kernels/call';
import { withCopies } from '../risks/likelihood';
import type { Structure } from '../structures/structure';

/** The effects of all the random terms, numbered term after term: where Z and Q are non-zero. */
export interface Layout extends EffectLayout {
  readonly size: number;
  /** Where each structure's effects, links and dispersions start, and where the last ones end. */
  readonly effectStarts: readonly number[];
  readonly linkStarts: readonly number[];
  readonly parameterStarts: readonly number[];

  readonly links: Cells;
  /** The links whose first effect is a are those from `linksFrom[a]` up to `linksFrom[a + 1]`. */
  readonly linksFrom: Int32Array;
  /** The places in the pattern of Q's diagonal and of its links. */
  readonly diagonalSlots: Int32Array;
  readonly linkSlots: Int32Array;
}

/** Minus the Hessian of the log density of all the effects. */
export interface Precision {
  readonly diagonal: Float64Array;
  readonly links: Float64Array;
}

function runningStarts(lengths: readonly number[]): number[] {
  return lengths.reduce((starts, length) => [...starts, starts[starts.length - 1] + length], [0]);
}

const shifted = (indices: Int32Array, by: number) =>
  by === 0 ? indices : indices.map((index) => index + by);

/** The terms with the most levels go first: nested ones then leave no fill, and crossed ones least. */
function eliminationOrder(structures: readonly Structure[], starts: readonly number[]): Int32Array {
  const levels = structures.map(({ size, effects }) => size / (effects.length || 1));
  const terms = [...structures.keys()].sort((a, b) => levels[b] - levels[a]);
  return joinIntegers(terms.map((term) => shifted(sequence(structures[term].size), starts[term])));
}

export function createLayout(structures: readonly Structure[], copies?: Int32Array): Layout {
  const effectStarts = runningStarts(structures.map(({ size }) => size));
  const size = effectStarts[structures.length];
  const effects = structures.flatMap((structure, term) =>
    structure.effects.map((slot) => shifted(withCopies(slot, copies), effectStarts[term])),
  );
  const links = joinCells(
    structures.map(({ links: { first, second } }, term) => ({
      first: shifted(first, effectStarts[term]),
      second: shifted(second, effectStarts[term]),
    })),
  );
  const ties = effects.flatMap((first, slot) =>
    effects.slice(0, slot).map((second) => ({ first, second })),
  );
  const pattern = sparsePattern(
    joinCells([links, ...ties]),
    eliminationOrder(structures, effectStarts),
  );
  return {
    size,
    effectStarts,
    linkStarts: runningStarts(structures.map(({ links }) => links.first.length)),
    parameterStarts: runningStarts(structures.map(({ parameters }) => parameters.length)),
    effects,
    links,
    linksFrom: bucketRows(links.first, size).starts,
    pattern,
    diagonalSlots: slotsOf(pattern, { first: sequence(size), second: sequence(size) }),
    linkSlots: slotsOf(pattern, links),
    pairs: pairSlots(pattern, effects),
  };
}

/** The part of one structure, by one of the layout's lists of starts. */
export function partOf(
  values: Float64Array,
  starts: readonly number[],
  term: number,
): Float64Array {
  return values.subarray(starts[term], starts[term + 1]);
}

/** Z at given dispersions, with the sparse part of the information that it gives. */
export class EffectDesign {
  /** For the kernels, which know it as `Design`. */
  readonly record: Operand;

  /** `loadings` multiply each slot's effect in each row. */
  constructor(
    readonly layout: Layout,
    readonly loadings: Matrix,
  ) {
    const { effects, size } = layout;
    const columns = [effects, loadings].map((slots) => slots.map(resident));
    this.record = [effects[0].length, size, effects.length, ...columns];
  }

  /** Adds Z v to `out`, and returns it. */
  addTimes(v: Float64Array, out: Float64Array): Float64Array {
    call('addTimes', this.record, read(v), updated(out));
    return out;
  }

  /** Adds Z'x to `out`, and returns it. */
  addTransposed(x: Float64Array, out: Float64Array): Float64Array {
    call('addTransposed', this.record, read(x), updated(out));
    return out;
  }

  /** A = Z' diag(weights) Z + Q, in the slots of the pattern. */
  sparseInformation(weights: Float64Array, precision: Precision): Float64Array {
    const { pattern, diagonalSlots, linkSlots } = this.layout;
    const slots = joinIntegers([diagonalSlots, linkSlots]);
    const values = sumByGroup(
      joinFloats([precision.diagonal, precision.links]),
      slots,
      pattern.indices.length,
    );
    for (const { left, right, slots } of this.layout.pairs)
      call('addGram', this.record, left, right, resident(slots), read(weights), updated(values));
    return values;
  }

  factor(weights: Float64Array, precision: Precision): SparseCholesky | undefined {
    return SparseCholesky.factor(this.layout.pattern, this.sparseInformation(weights, precision));
  }
}

/** Adds Q v to `out`, and returns it. */
export function addPrecisionTimes(
  { links: { first, second } }: Layout,
  { diagonal, links }: Precision,
  v: Float64Array,
  out: Float64Array,
): Float64Array {
  for (let a = 0; a < out.length; a++) out[a] += diagonal[a] * v[a];
  for (let link = 0; link < links.length; link++) {
    out[first[link]] += links[link] * v[second[link]];
    out[second[link]] += links[link] * v[first[link]];
  }
  return out;
}
