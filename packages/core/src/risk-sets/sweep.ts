import { memory } from '../linalg/kernels';
import type { RiskSets } from './risk-sets';
import { type Moves, placeWalk, planWalk, type Walk, walkShapes } from './walk';

/** A sum over each risk set in two parts, so that neither is ever found by subtraction. */
export interface SetSums {
  /** Over the rows that are in the set and do not fail in it. */
  survivors: Float64Array;
  /** Over the rows that fail in it. */
  failing: Float64Array;
}

/** The two O(n) passes between rows and risk sets. Each is the transpose of the other. */
export interface Sweep {
  readonly sets: RiskSets;
  /** Sums `weights`, times `values` if given, over each set. */
  gather(weights: Float64Array, values?: Float64Array, out?: SetSums): SetSums;
  /** For each row, sums `survived` over the sets that it survives, and `failed` at its event. */
  spread(survived: Float64Array, failed?: Float64Array, out?: Float64Array): Float64Array;
}

/** Room for the sums over so many risk sets. */
export function emptySetSums(count: number): SetSums {
  return { survivors: new Float64Array(count), failing: new Float64Array(count) };
}

function place(walk: Walk) {
  const rows = ['floats', walk.slots.length] as const;
  const region = memory.keep({ ...walkShapes(walk), terms: rows, values: rows });
  placeWalk(walk, region.arrays);
  return region;
}

/** The sweep of a walk, by the kernels. */
export class RiskSweep implements Sweep {
  private planned?: Walk;
  private region?: ReturnType<typeof place>;

  /** `addMoves` makes rows count otherwise than as 1 in their sets. */
  constructor(
    readonly sets: RiskSets,
    private readonly addMoves?: (moves: Moves) => void,
  ) {}

  get walk(): Walk {
    return (this.planned ??= planWalk(this.sets, this.addMoves));
  }

  /** Lets go of the kernels' memory, until it is next needed. */
  release(): void {
    this.region = undefined;
  }

  gather(
    weights: Float64Array,
    values?: Float64Array,
    out = emptySetSums(this.sets.count),
  ): SetSums {
    const { kernels, arrays } = (this.region ??= place(this.walk));
    const { byteOffset: terms, byteLength: bytes } = arrays.terms;
    arrays.terms.set(weights);
    if (values) {
      arrays.values.set(values);
      kernels.weigh(arrays.values.byteOffset, terms, terms, 1, bytes, bytes);
    }
    kernels.gather(arrays.walk.byteOffset, terms);
    out.survivors.set(arrays.survivors);
    out.failing.set(arrays.failing);
    return out;
  }

  spread(
    survived: Float64Array,
    failed = survived,
    out: Float64Array = new Float64Array(this.sets.exit.length),
  ): Float64Array {
    const { kernels, arrays } = (this.region ??= place(this.walk));
    arrays.survivors.set(survived);
    arrays.failing.set(failed);
    kernels.spread(arrays.walk.byteOffset, arrays.terms.byteOffset);
    out.set(arrays.terms);
    return out;
  }
}

/** The passes between the rows and these risk sets. */
export function createSweep(sets: RiskSets): RiskSweep {
  return new RiskSweep(sets);
}
