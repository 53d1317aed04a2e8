import { KernelMemory, type Matrix } from '@surv/core/linalg';
import type { FamilyName, Responses } from '../glm/families';
import type { BlockDesign } from './blocks';
import { binary } from './kernels.generated';
import type { Sampler } from './sampler';

/** All that a block's draws need, as plain data. */
export interface Integrand extends BlockDesign, Responses, Pick<Sampler, 'center' | 'root'> {
  readonly family: FamilyName;
  /** The part of each row's linear predictor that is not integrated over. */
  readonly offset: Float64Array;
  /** How many columns of the design are those of C. */
  readonly slots: number;
  /** Of the block's field; empty without one. */
  readonly precision: Matrix;
}

/** Each is described in `assembly/`. */
type Kernels = Record<FamilyName | 'addScaled' | 'mirror', (...parameters: number[]) => void> &
  Record<'dot' | 'fold', (...parameters: number[]) => number>;

/** Sums over the draws, by their weights: of each row's score, of that times each of its effects, and of A' times it. */
interface RowSums {
  readonly offsets: Float64Array;
  readonly loadings: Matrix;
  readonly inCenter: Float64Array;
}

const memory = new KernelMemory<Kernels>(binary);

/**
 * A block's rows under some pairs of draws, center + spread and center - spread. A column over the
 * draws has the two of each pair side by side. All chunks share one memory: finish one before the next.
 */
export class RowChunk {
  /** The rows' log-likelihood at each draw. */
  readonly conditional: Float64Array;
  private readonly kernels: Kernels;
  private readonly pairs: number;
  private readonly cells: Record<'spread' | 'gaps' | 'row' | 'draws' | 'scores', Float64Array[]>;

  constructor(
    private readonly block: Integrand,
    spread: Matrix,
  ) {
    const pairs = (this.pairs = spread[0].length);
    const { kernels, arrays } = memory.borrow({
      spread: ['floats', pairs, block.size],
      gaps: ['floats', pairs, block.size],
      row: ['floats', pairs, 1],
      draws: ['floats', 2 * pairs, 2],
      scores: ['floats', 2 * pairs * block.rows.length, 1],
    } as const);
    [this.kernels, this.cells] = [kernels, arrays];
    // The scores lie last, and are all written before they are read.
    const [{ buffer, byteOffset }] = arrays.spread;
    new Uint8Array(buffer).fill(0, byteOffset, arrays.scores[0].byteOffset);
    spread.forEach((column, i) => this.cells.spread[i].set(column));
    this.conditional = this.cells.draws[0];
    this.evaluate();
  }

  private evaluate(): void {
    const { kernels, pairs, cells } = this;
    const { family, offset, unknowns, values, center, scale, y, trials } = this.block;
    const [row, totals] = [cells.row[0].byteOffset, this.conditional.byteOffset];
    for (let j = 0; j < y.length; j++) {
      let rowCenter = offset[j];
      for (let c = 0; c < values.length; c++) {
        if (values[c][j] === 0) continue;
        rowCenter += values[c][j] * center[unknowns[c][j]];
        kernels.addScaled(row, values[c][j], cells.spread[unknowns[c][j]].byteOffset, pairs);
      }
      const scores = this.scoresOf(j);
      kernels.mirror(scores, rowCenter, row, pairs);
      kernels[family](scores, totals, pairs, scale[j], y[j], trials[j]);
    }
  }

  private scoresOf(row: number): number {
    return this.cells.scores[0].byteOffset + 16 * this.pairs * row;
  }

  /**
   * Adds to the sums, and returns the weighted difference of each pair's A' scores. Their spreads are
   * opposite, so that is all that a product with the spread needs.
   */
  addSums(weights: Float64Array, { offsets, loadings, inCenter }: RowSums): Matrix {
    const { kernels, pairs, cells } = this;
    const { unknowns, values, center } = this.block;
    const row = cells.row[0].byteOffset;
    cells.draws[1].set(weights);
    for (let j = 0; j < offsets.length; j++) {
      const total = kernels.fold(this.scoresOf(j), cells.draws[1].byteOffset, row, pairs);
      offsets[j] += total;
      for (let c = 0; c < values.length; c++) {
        const unknown = unknowns[c][j];
        if (c < loadings.length)
          loadings[c][j] +=
            total * center[unknown] + kernels.dot(row, cells.spread[unknown].byteOffset, pairs);
        if (values[c][j] === 0) continue;
        inCenter[unknown] += values[c][j] * total;
        kernels.addScaled(cells.gaps[unknown].byteOffset, values[c][j], row, pairs);
      }
    }
    return cells.gaps;
  }
}
