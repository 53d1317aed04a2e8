import {
  addMatrix,
  addProduct,
  divide,
  dot,
  gram,
  type Matrix,
  multiplyInPlace,
  zeros,
} from '../../linalg';
import type { Evaluation } from '../../optimize';
import { emptySetSums, sequence, type SetSums, stratumOfSets, type Sweep } from '../../risk-sets';
import { meansWhileAtRisk, riskSetMeans, timesEach } from './residuals';
import { type ApproximateTies, emptyStepSums, type StepSums, sumSteps } from './steps';

export interface PartialLikelihoodData {
  sweep: Sweep;
  /** Centre these first: the information is a difference of two Gram products. */
  x: Matrix;
  offset?: Float64Array;
  /** The weight of a row in the risk sets; 1 by default. */
  weights?: Float64Array;
  /** The weight of a row's own event, where it differs from that. */
  eventWeights?: Float64Array;
  /** "grouped" needs the class that `likelihoodOf` picks. */
  ties: ApproximateTies | 'grouped';
  /** Takes whole weights as copies of the rows, so that Efron's rule makes a step for each. */
  counted?: boolean;
}

/** The likelihood at one linear predictor. The next evaluation reuses its arrays. */
export interface RiskState {
  logLik: number;
  /** x'beta + offset. */
  linear: Float64Array;
  /** The largest of these in each stratum, which is taken off before `exp`. */
  shifts: Float64Array;
  /** exp(linear - shift). */
  risk: Float64Array;
  weightedRisk: Float64Array;
  steps: StepSums;
}

/** Cox's (1972) partial likelihood. A pass costs O(n p) and one Gram product. */
export class PartialLikelihood {
  readonly weights: Float64Array;
  readonly eventWeights: Float64Array;
  /** The weight of the events of each set. */
  readonly setEvents: Float64Array;
  /** How many steps each set takes. */
  readonly stepCounts: Float64Array;
  /** The sets that take several steps. */
  private readonly tiedSets: Int32Array;
  /** The stratum of each row, or -1 for a row that is in no risk set and so plays no part. */
  private readonly rowStrata: Int32Array;
  private readonly steps: StepSums;
  private readonly eventTotals: Float64Array;
  private readonly buffers: Record<'linear' | 'risk' | 'weightedRisk' | 'expected', Float64Array>;
  private readonly sums: SetSums;
  private centers?: { means: Matrix; tied: Matrix };

  constructor(readonly data: PartialLikelihoodData) {
    const { sweep, x, ties } = data;
    const { entry, exit, failsAt, count } = sweep.sets;
    const column = () => new Float64Array(failsAt.length);
    const ones = column().fill(1);
    this.weights = data.weights ?? ones;
    this.eventWeights = column();
    const given = data.eventWeights ?? this.weights;
    for (let row = 0; row < failsAt.length; row++)
      if (failsAt[row] >= 0) this.eventWeights[row] = given[row];
    this.setEvents = sweep.gather(this.eventWeights).failing;
    if (ties === 'breslow') this.stepCounts = new Float64Array(count).fill(1);
    else this.stepCounts = data.counted ? this.setEvents : sweep.gather(ones).failing;
    this.tiedSets = sequence(count).filter((k) => this.stepCounts[k] > 1);
    const setStrata = stratumOfSets(sweep.sets);
    this.rowStrata = new Int32Array(entry.length);
    for (let row = 0; row < entry.length; row++)
      this.rowStrata[row] = entry[row] < exit[row] ? setStrata[entry[row]] : -1;
    this.steps = emptyStepSums(count);
    this.eventTotals = Float64Array.from(x, (values) => dot(values, this.eventWeights));
    const risk = column();
    this.buffers = {
      linear: column(),
      risk,
      weightedRisk: data.weights ? column() : risk,
      expected: column(),
    };
    this.sums = emptySetSums(count);
  }

  /** The log-likelihood, with the sums that all else is made of. Valid until the next call. */
  at(coefficients: ArrayLike<number>): RiskState {
    const { x, offset } = this.data;
    const { linear } = this.buffers;
    if (offset) linear.set(offset);
    else linear.fill(0);
    return this.atLinear(addProduct(linear, x, coefficients));
  }

  /** The same for a linear predictor that the caller made. */
  atLinear(linear: Float64Array): RiskState {
    const { sweep } = this.data;
    const { risk, weightedRisk } = this.buffers;
    const shifts = largestByStratum(linear, this.rowStrata, sweep.sets.stratumStarts.length - 1);
    const eventPart = exponentiate(linear, shifts, this.rowStrata, this.eventWeights, risk);
    if (weightedRisk !== risk) {
      weightedRisk.set(risk);
      multiplyInPlace(weightedRisk, this.weights);
    }
    const steps = sumSteps(
      sweep.gather(weightedRisk, undefined, this.sums),
      this.setEvents,
      this.stepCounts,
      this.steps,
    );
    return { logLik: eventPart - steps.logRisk, linear, shifts, risk, weightedRisk, steps };
  }

  /** The baseline's jump at each set, for a row whose linear predictor is its stratum's shift. */
  jumps({ steps }: RiskState): Float64Array {
    return divide(steps.first, steps.total);
  }

  /**
   * Each row's expected number of events, not multiplied by its weight. With `multipliers`, the
   * part of each set is multiplied by its own.
   */
  expected(state: RiskState, multipliers?: Float64Array, out?: Float64Array): Float64Array {
    const { steps, risk } = state;
    const jumps = (sums: Float64Array) => timesEach(divide(sums, steps.total), multipliers);
    return multiplyInPlace(
      this.data.sweep.spread(jumps(steps.first), jumps(steps.firstTied), out),
      risk,
    );
  }

  /** Minus the second derivative of a row's part in its own linear predictor, with `multipliers` as above. */
  curvature(state: RiskState, multipliers?: Float64Array): Float64Array {
    return timesEach(this.expected(state, multipliers), this.data.weights);
  }

  /** For each set, the mean of a column that its events are compared with: Schoenfeld's xbar. */
  setMeans(state: RiskState, column: Float64Array): Float64Array {
    return riskSetMeans(this.columnSums(state, column), state, this.setEvents);
  }

  /**
   * Each row's share of the score, for each column (Therneau and Grambsch 2000, section 4.5). With
   * `weighted` they are multiplied by the weights, and sum to the score.
   */
  scoreResiduals(state: RiskState, weighted: boolean, multipliers?: Float64Array): Float64Array[] {
    const { x, sweep } = this.data;
    const { failsAt } = sweep.sets;
    const { weights, eventWeights } = this;
    const expected = this.expected(state, multipliers);
    return x.map((column) => {
      const sums = this.columnSums(state, column);
      const means = riskSetMeans(sums, state, this.setEvents);
      const residuals = meansWhileAtRisk(sweep, state, sums, multipliers);
      for (let row = 0; row < residuals.length; row++) {
        const k = failsAt[row];
        const atRisk = state.risk[row] * residuals[row] - column[row] * expected[row];
        const own = k < 0 ? 0 : (column[row] - means[k]) * (multipliers ? multipliers[k] : 1);
        residuals[row] = weighted ? eventWeights[row] * own + weights[row] * atRisk : own + atRisk;
      }
      return residuals;
    });
  }

  /** The risk-weighted sums of a column over each set. The next call reuses the arrays. */
  columnSums({ weightedRisk }: RiskState, column: Float64Array): SetSums {
    return this.data.sweep.gather(weightedRisk, column, this.sums);
  }

  /**
   * The score and the information, I = X' diag(w E) X - sum m xbar xbar'. Over the steps of a set
   * the second sum has rank 2 at most, so it is two more Gram products with a row for each set.
   * With `multipliers`, each set's part of the information is multiplied by its own.
   */
  derivatives(state: RiskState, multipliers?: Float64Array): Omit<Evaluation, 'value'> {
    const { x, sweep, weights } = this.data;
    const { total, second, secondTied, secondTiedTwice } = state.steps;
    const { tiedSets } = this;
    const { means, tied } = (this.centers ??= {
      means: zeros(sweep.sets.count, x.length),
      tied: zeros(tiedSets.length, x.length),
    });
    const tiedShares = new Float64Array(total.length).fill(1);
    const tiedWeights = new Float64Array(tiedSets.length);
    for (let index = 0; index < tiedSets.length; index++) {
      const k = tiedSets[index];
      tiedShares[k] = second[k] > 0 ? secondTied[k] / second[k] : 0;
      tiedWeights[index] =
        (multipliers ? multipliers[k] : 1) * (secondTiedTwice[k] - tiedShares[k] * secondTied[k]);
    }
    const score = this.eventTotals.map((eventTotal, j) => {
      const sums = this.columnSums(state, x[j]);
      for (let index = 0; index < tiedSets.length; index++)
        tied[j][index] = sums.failing[tiedSets[index]] / total[tiedSets[index]];
      return eventTotal - fillMeans(means[j], sums, state.steps, tiedShares);
    });

    const information = gram(
      x,
      timesEach(this.expected(state, multipliers, this.buffers.expected), weights),
    );
    addMatrix(
      information,
      -1,
      gram(means, multipliers ? timesEach(second.slice(), multipliers) : second),
    );
    addMatrix(information, -1, gram(tied, tiedWeights));
    return { score, information };
  }

  /** The objective for `maximize`. */
  readonly evaluate = (coefficients: Float64Array): Evaluation => {
    const state = this.at(coefficients);
    return { value: state.logLik, ...this.derivatives(state) };
  };
}

function largestByStratum(
  linear: Float64Array,
  rowStrata: Int32Array,
  count: number,
): Float64Array {
  const largest = new Float64Array(count).fill(-Number.MAX_VALUE);
  for (let row = 0; row < linear.length; row++) {
    if (rowStrata[row] >= 0 && linear[row] > largest[rowStrata[row]])
      largest[rowStrata[row]] = linear[row];
  }
  return largest;
}

/** Fills `risk`, and returns the events' weighted sum of its logarithm. */
function exponentiate(
  linear: Float64Array,
  shifts: Float64Array,
  rowStrata: Int32Array,
  eventWeights: Float64Array,
  risk: Float64Array,
): number {
  let total = 0;
  for (let row = 0; row < linear.length; row++) {
    if (rowStrata[row] < 0) continue;
    const shifted = linear[row] - shifts[rowStrata[row]];
    total += eventWeights[row] * shifted;
    risk[row] = Math.exp(shifted);
  }
  return total;
}

/** Fills in each set's leading direction of xbar for one column, and returns sum m xbar. */
function fillMeans(
  means: Float64Array,
  { survivors, failing }: SetSums,
  steps: StepSums,
  tiedShares: Float64Array,
): number {
  const { total, first, firstTied } = steps;
  let expected = 0;
  for (let k = 0; k < means.length; k++) {
    const inverse = 1 / total[k];
    means[k] = (survivors[k] + tiedShares[k] * failing[k]) * inverse;
    expected += (first[k] * survivors[k] + firstTied[k] * failing[k]) * inverse;
  }
  return expected;
}
