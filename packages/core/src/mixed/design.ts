import { type Matrix, slotsOf, type SparsePattern } from '../linalg';

/** Where the matrix Z of the random terms is non-zero. Each row has one effect in each slot. */
export interface EffectLayout {
  /** For each slot, the effect of each row. */
  readonly effects: readonly Int32Array[];
  /** Of the factor of Z'WZ + Q, for a diagonal W. */
  readonly pattern: SparsePattern;
  /** For each pair of slots, the place in that factor that each row adds to. */
  readonly pairs: readonly { left: number; right: number; slots: Int32Array }[];
}

export function pairSlots(
  pattern: SparsePattern,
  effects: readonly Int32Array[],
): EffectLayout['pairs'] {
  return effects.flatMap((first, left) =>
    effects
      .slice(0, left + 1)
      .map((second, right) => ({ left, right, slots: slotsOf(pattern, { first, second }) })),
  );
}

/** Z, by what multiplies each slot's effect in each row. */
export class RandomDesign<Layout extends EffectLayout = EffectLayout> {
  constructor(
    readonly layout: Layout,
    readonly loadings: Matrix,
  ) {}

  /** Adds Z v to `out`, and returns it. */
  addTimes(v: Float64Array, out: Float64Array): Float64Array {
    for (let slot = 0; slot < this.loadings.length; slot++) {
      const effects = this.layout.effects[slot];
      const loadings = this.loadings[slot];
      for (let row = 0; row < out.length; row++) out[row] += loadings[row] * v[effects[row]];
    }
    return out;
  }

  /** Adds Z'x to `out`, and returns it. */
  addTransposed(
    x: Float64Array,
    out: Float64Array = new Float64Array(this.layout.pattern.order.length),
  ): Float64Array {
    for (let slot = 0; slot < this.loadings.length; slot++) {
      const effects = this.layout.effects[slot];
      const loadings = this.loadings[slot];
      for (let row = 0; row < x.length; row++) out[effects[row]] += loadings[row] * x[row];
    }
    return out;
  }

  /** Adds Z' diag(weights) Z to values in the slots of the pattern, and returns them. */
  addGram(weights: Float64Array, values: Float64Array): Float64Array {
    for (const { left, right, slots } of this.layout.pairs) {
      const [first, second] = [this.loadings[left], this.loadings[right]];
      for (let row = 0; row < slots.length; row++)
        values[slots[row]] += weights[row] * first[row] * second[row];
    }
    return values;
  }
}
