import type { InformationShares } from '../../authoring/few-clusters';
import {
  addMatrix,
  addScaled,
  divide,
  type Matrix,
  multiply,
  multiplyInPlace,
  summarize,
  type Summary,
  zeros,
} from '../../linalg';
import { shiftAndScale } from '../../linalg/standardize';
import type { Evaluation } from '../../optimize';
import { profileJumps } from '../grouped/likelihood';
import { GroupedState } from '../grouped/state';
import type { Scaling } from '../model/scaling';
import type { SourceColumns } from './columns';
import { ResidentRows } from './resident-rows';
import { ratios } from './residuals';
import type { RowData } from './shapes';
import { RiskState } from './state';
import { type Span, spansOf, type Timing } from './timing';

export interface PartialLikelihoodData extends RowData {
  x: Matrix;
  timing?: Timing;
}

/** The baseline at each set, for a row whose linear predictor is its stratum's shift. */
export interface Jumps {
  shifts: Float64Array;
  hazard: Float64Array;
  /** The variance that each jump would have if the coefficients were known. */
  ownVariance: Float64Array;
  /** For each column, the jump times the mean of the risk set. */
  meanHazards: () => Float64Array[];
}

const MANY_CELLS = 2 ** 20;

function unscaled(width: number): Scaling {
  const [centers, scales] = zeros(width, 2);
  return { columns: [...centers.keys()], width, centers, scales: scales.fill(1), timeScale: 1 };
}

/**
 * Cox's (1972) partial likelihood, and all that follows from it. Its coefficients are those of the columns
 * `x`: the data's, standardized as `scaling` says. With a basis, the data's are the working ones already.
 */
export class PartialLikelihood {
  private source: SourceColumns;
  private resident?: ResidentRows;
  private standard?: Matrix;
  private zero?: Evaluation;
  /** What the resident rows now hold. */
  private last?: { coefficients: Float64Array; state: RiskState };
  private multipliers?: Float64Array;

  constructor(
    readonly data: PartialLikelihoodData,
    readonly scaling = unscaled(data.x.length),
    summaries: readonly Summary[] = data.x.map((column) => summarize(column, data.weights)),
  ) {
    const { centers, scales, timeScale } = scaling.basis ? unscaled(data.x.length) : scaling;
    const own = scales.map((scale, j) => scale / (data.timing?.columnPeriods[j] ? timeScale : 1));
    this.source = { x: data.x, summaries, centers, scales: own };
  }

  /** The likelihood of the same columns under another rule, or with other weights or risk sets. */
  with(changes: Partial<RowData>): PartialLikelihood {
    const other = new PartialLikelihood(
      { ...this.data, x: this.source.x, ...changes },
      this.scaling,
      this.source.summaries,
    );
    other.standard = this.standard;
    return other;
  }

  get rows(): ResidentRows {
    return (this.resident ??= new ResidentRows(this.data, this.source));
  }

  /**
   * For a model that is kept, and makes its baseline later. Its rows leave the kernels' memory, which they
   * share with other fits, and are loaded again from a copy when needed. Many rows have a memory of their own, and stay.
   */
  release(): void {
    const { x, sweep } = this.data;
    sweep.release();
    if (sweep.sets.exit.length * x.length > MANY_CELLS) return;
    if (this.source.x === x) this.source = { ...this.source, x: x.map((column) => column.slice()) };
    this.resident = this.last = this.multipliers = undefined;
  }

  /** A copy of the columns, for diagnostics. A fit does not need it. */
  get x(): Matrix {
    const { x, centers, scales } = this.source;
    return (this.standard ??= x.map((column, j) =>
      shiftAndScale(column, centers[j], 1 / scales[j], new Float64Array(column.length)),
    ));
  }

  /** The largest size in a column. */
  readonly reach = (j: number): number => {
    const { summaries, centers, scales } = this.source;
    return Math.max(summaries[j].most - centers[j], centers[j] - summaries[j].least) / scales[j];
  };

  /** From now on row i stands `counts[i]` times. It needs `resampled`. */
  countRows(counts: Float64Array): void {
    this.rows.countRows(counts);
    this.last = this.zero = this.multipliers = undefined;
  }

  /** The state at the linear predictor that the rows hold. */
  private stateOf(span: Span, forDerivatives = false): RiskState {
    const { rows } = this;
    const { multipliers } = span;
    // The likelihood for grouped times overwrites the steps.
    if (multipliers || this.multipliers || this.data.ties === 'grouped') rows.weigh(multipliers);
    [this.last, this.multipliers] = [undefined, multipliers];
    const logLik = rows.sumRisks();
    if (this.data.ties !== 'grouped') return new RiskState(this, logLik, span);
    const grouped = profileJumps(rows, forDerivatives, multipliers);
    return new GroupedState(this, grouped.logLik, span, grouped.jumps);
  }

  private within(span: Span, coefficients: Float64Array, forDerivatives = false): RiskState {
    const isWhole = !span.multipliers && !(forDerivatives && this.data.ties === 'grouped');
    if (isWhole && this.last?.coefficients.every((value, j) => value === coefficients[j]))
      return this.last.state;
    const own = coefficients.slice();
    this.rows.predict(span.factors ? multiplyInPlace(own, span.factors) : own);
    const state = this.stateOf(span, forDerivatives);
    if (isWhole) this.last = { coefficients: own, state };
    return state;
  }

  /** The state at these coefficients, as if no column changed with time. */
  at(coefficients: Float64Array): RiskState {
    return this.within({}, coefficients);
  }

  /** The same for a linear predictor that the caller made. */
  atLinear(linear: Float64Array): RiskState {
    this.rows.put(linear, this.rows.arrays.linear);
    return this.stateOf({});
  }

  /** A state for each span of time within which no column changes. Each is valid until the next is reached. */
  *states(coefficients: Float64Array): Generator<RiskState> {
    for (const span of spansOf(this.data.timing)) yield this.within(span, coefficients);
  }

  /** The value and derivatives of the sets of a span. With `isScoreAlone`, the information is empty. */
  evaluateSpan(span: Span, coefficients: Float64Array, isScoreAlone = false): Evaluation {
    const { logLik } = this.within(span, coefficients, true);
    const { score, information } = this.rows.derivatives(isScoreAlone);
    const { factors } = span;
    if (factors) {
      multiplyInPlace(score, factors);
      information.forEach((column, j) =>
        column.forEach((value, i) => (column[i] = value * factors[i] * factors[j])),
      );
    }
    return { value: logLik, score, information };
  }

  /** The objective for `maximize`. */
  readonly evaluate = (coefficients: Float64Array): Evaluation => {
    if (!this.data.timing) return this.evaluateSpan({}, coefficients);
    const { length } = coefficients;
    const total = { value: 0, score: new Float64Array(length), information: zeros(length, length) };
    for (const span of spansOf(this.data.timing)) {
      const { value, score, information } = this.evaluateSpan(span, coefficients);
      total.value += value;
      addScaled(total.score, 1, score);
      addMatrix(total.information, 1, information);
    }
    return total;
  };

  get atZero(): Evaluation {
    return (this.zero ??= this.evaluate(new Float64Array(this.data.x.length)));
  }

  /** Columns that each state makes, added up. */
  private collect(coefficients: Float64Array, make: (state: RiskState) => Float64Array[]) {
    let totals: Float64Array[] | undefined;
    for (const state of this.states(coefficients)) {
      if (totals) addMatrix(totals, 1, make(state));
      else totals = make(state);
    }
    return totals ?? [];
  }

  /** Each row's expected number of events, not multiplied by its weight. */
  expected(coefficients: Float64Array): Float64Array {
    return this.collect(coefficients, (state) => [state.expected()])[0];
  }

  scoreResiduals(coefficients: Float64Array, weighted: boolean): Float64Array[] {
    return this.collect(coefficients, (state) => state.scoreResiduals(weighted));
  }

  /** For each column and set, the mean over its steps of xbar. */
  riskSetMeans(coefficients: Float64Array): Matrix {
    return this.collect(coefficients, (state) => state.x.map((column) => state.setMeans(column)));
  }

  /**
   * The rows' shares of the information, as `clusterSandwich` reads them: the sum over a row's times at
   * risk of w exp(x'beta) (x - xbar) (x - xbar)' dH.
   */
  informationShares(coefficients: Float64Array): InformationShares {
    return (directions, pairs, add) => {
      for (const state of this.states(coefficients)) {
        const x = multiply(state.x, directions);
        const means = x.map((column) => state.centered(column));
        const whole = state.curvature();
        const first = means.map((mean) => state.curvature(mean));
        pairs.forEach(([a, b], pair) => {
          const shares = state.curvature(multiplyInPlace(means[a].slice(), means[b]));
          for (let row = 0; row < shares.length; row++)
            shares[row] +=
              x[a][row] * (x[b][row] * whole[row] - first[b][row]) - x[b][row] * first[a][row];
          add(pair, shares);
        });
      }
    };
  }

  jumps(coefficients: Float64Array): Jumps {
    const { stratumStarts } = this.data.sweep.sets;
    // Each span has shifts of its own; those of the first serve for all.
    const [{ shifts }] = this.states(coefficients);
    const rescaled = (state: RiskState, values: Float64Array, power: number, factor = 1) => {
      for (let stratum = 0; stratum < shifts.length && this.data.timing; stratum++) {
        const own = factor * Math.exp(power * (shifts[stratum] - state.shifts[stratum]));
        for (let k = stratumStarts[stratum]; k < stratumStarts[stratum + 1]; k++)
          if (values[k] !== 0) values[k] *= own;
      }
      return values;
    };
    const [hazard, ownVariance] = this.collect(coefficients, (state) => {
      const { second, total } = state.steps;
      const squares = ratios(divide(second, total), total);
      return [rescaled(state, state.jumps(), 1), rescaled(state, squares, 2)];
    });
    const meanHazards = () =>
      this.collect(coefficients, (state) =>
        this.rows.meanHazards().map((own, j) => rescaled(state, own, 1, state.span.factors?.[j])),
      );
    return { shifts, hazard, ownVariance, meanHazards };
  }
}
