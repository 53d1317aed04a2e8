import type { InformationShares } from '../../authoring/few-clusters';
import {
  addMatrix,
  addScaled,
  divide,
  type Matrix,
  multiply,
  multiplyInPlace,
  take,
  zeros,
} from '../../linalg';
import type { Evaluation } from '../../optimize';
import { stratumOfSets } from '../../risk-sets';
import { likelihoodOf } from '../grouped/likelihood';
import type { PartialLikelihoodData, RiskState } from './likelihood';
import { addAt, periodPieces, type Piece, setPieces, type Timing } from './pieces';
import { meanTimesJump } from './residuals';

export interface CoxLikelihoodData extends PartialLikelihoodData {
  timing?: Timing;
}

export interface EvaluatedPiece extends Piece {
  state: RiskState;
}

/** The baseline at each set, for a row whose linear predictor is its stratum's shift. */
export interface Jumps {
  shifts: Float64Array;
  hazard: Float64Array;
  /** The variance that each jump would have if the coefficients were known. */
  ownVariance: Float64Array;
  /** For each column, the jump times the mean of the risk set. */
  meanHazards: Float64Array[];
}

/** The partial likelihood of columns that may change with time, and all that follows from it. */
export class CoxLikelihood {
  private readonly kept?: Piece[];
  private last?: { coefficients: Float64Array; pieces: EvaluatedPiece[] };

  constructor(readonly data: CoxLikelihoodData) {
    const { timing } = data;
    if (!timing) this.kept = [{ likelihood: likelihoodOf(data) }];
    else if (!timing.factors) this.kept = periodPieces(data, timing);
  }

  /** The pieces at these coefficients. Each is valid until the next is reached. */
  *pieces(coefficients: Float64Array): Generator<EvaluatedPiece> {
    const evaluate = (piece: Piece) => ({ ...piece, state: piece.likelihood.at(coefficients) });
    if (this.kept) {
      if (!this.last?.coefficients.every((value, j) => value === coefficients[j]))
        this.last = { coefficients: coefficients.slice(), pieces: this.kept.map(evaluate) };
      yield* this.last.pieces;
    } else if (this.data.timing) {
      for (const piece of setPieces(this.data, this.data.timing)) yield evaluate(piece);
    }
  }

  /** The objective for `maximize`. */
  readonly evaluate = (coefficients: Float64Array): Evaluation => {
    const { length } = coefficients;
    const total = { value: 0, score: new Float64Array(length), information: zeros(length, length) };
    for (const { likelihood, state } of this.pieces(coefficients)) {
      const { score, information } = likelihood.derivatives(state);
      total.value += state.logLik;
      addScaled(total.score, 1, score);
      addMatrix(total.information, 1, information);
    }
    return total;
  };

  /** Columns that each piece makes for its own rows or sets, added up over the pieces. */
  private collect(
    coefficients: Float64Array,
    over: 'rows' | 'sets',
    make: (piece: EvaluatedPiece) => Float64Array[],
  ): Float64Array[] {
    const { count, exit } = this.data.sweep.sets;
    let totals: Float64Array[] | undefined;
    for (const piece of this.pieces(coefficients)) {
      const columns = make(piece);
      if (!this.data.timing) return columns;
      totals ??= zeros(over === 'rows' ? exit.length : count, columns.length);
      totals.forEach((total, j) => addAt(total, columns[j], piece[over]));
    }
    return totals ?? [];
  }

  /** Each row's expected number of events, not multiplied by its weight. */
  expected(coefficients: Float64Array): Float64Array {
    return this.collect(coefficients, 'rows', ({ likelihood, state }) => [
      likelihood.expected(state),
    ])[0];
  }

  scoreResiduals(coefficients: Float64Array, weighted: boolean): Float64Array[] {
    return this.collect(coefficients, 'rows', ({ likelihood, state }) =>
      likelihood.scoreResiduals(state, weighted),
    );
  }

  /**
   * The rows' shares of the information, as `clusterSandwich` reads them: the sum over a row's times at
   * risk of w exp(x'beta) (x - xbar) (x - xbar)' dH.
   */
  informationShares(coefficients: Float64Array): InformationShares {
    return (directions, pairs, add) => {
      for (const { likelihood, state, rows } of this.pieces(coefficients)) {
        const x = multiply(likelihood.data.x, directions);
        const jumps = likelihood.jumps(state);
        const means = x.map((column) =>
          divide(meanTimesJump(likelihood.columnSums(state, column), state), jumps),
        );
        const whole = likelihood.curvature(state);
        const first = means.map((mean) => likelihood.curvature(state, mean));
        pairs.forEach(([a, b], pair) => {
          const shares = likelihood.curvature(state, multiplyInPlace(means[a].slice(), means[b]));
          for (let row = 0; row < shares.length; row++)
            shares[row] +=
              x[a][row] * (x[b][row] * whole[row] - first[b][row]) - x[b][row] * first[a][row];
          add(pair, shares, rows);
        });
      }
    };
  }

  /** For each column and set, the mean over its steps of xbar. */
  riskSetMeans(coefficients: Float64Array): Matrix {
    return this.collect(coefficients, 'sets', ({ likelihood, state }) =>
      likelihood.data.x.map((column) => likelihood.setMeans(state, column)),
    );
  }

  jumps(coefficients: Float64Array): Jumps {
    const [setShifts, hazard, ownVariance, ...meanHazards] = this.collect(
      coefficients,
      'sets',
      ({ likelihood, state }) => [
        take(state.shifts, stratumOfSets(likelihood.data.sweep.sets)),
        likelihood.jumps(state),
        divide(divide(state.steps.second, state.steps.total), state.steps.total),
        ...likelihood.data.x.map((x) => meanTimesJump(likelihood.columnSums(state, x), state)),
      ],
    );
    const { stratumStarts } = this.data.sweep.sets;
    const shifts = Float64Array.from(stratumStarts.subarray(1), (end, stratum) =>
      stratumStarts[stratum] < end ? setShifts[stratumStarts[stratum]] : 0,
    );
    // Each piece has shifts of its own; those of a stratum's first set serve for all.
    if (this.data.timing) {
      stratumOfSets(this.data.sweep.sets).forEach((stratum, k) => {
        const factor = Math.exp(shifts[stratum] - setShifts[k]);
        for (const column of [hazard, ...meanHazards]) column[k] *= factor;
        ownVariance[k] *= factor * factor;
      });
    }
    return { shifts, hazard, ownVariance, meanHazards };
  }
}
