// The likelihood of Prentice and Gloeckler (1978) for times that are grouped. With a jump L at each event
// time, and m = L exp(x'beta) for a row,
//
//   logLik = sum over events of w log(1 - exp(-m))  -  sum over the others at risk of w m.
//
// In its linear predictor an event has the slope g = m / (exp(m) - 1) and the curvature h = g (g + m - 1);
// the others have -m and m. Each jump is profiled out, which centres x on its mean under those curvatures.
import { addMatrix, addScaled, divide, dot, gram, multiplyInPlace, zeros } from '../../linalg';
import type { Evaluation } from '../../optimize';
import { bucketRows, sequence, type SetSums } from '../../risk-sets';
import {
  PartialLikelihood,
  type PartialLikelihoodData,
  type RiskState,
} from '../partial-likelihood/likelihood';
import { meanTimesJump, timesEach } from '../partial-likelihood/residuals';

const MAX_ITERATIONS = 200;

/**
 * It answers as a partial likelihood does, and its `steps` are those that give the same jumps, variances
 * and means. A time at which every row fails tells nothing of beta, and keeps Efron's finite jump.
 */
export class GroupedLikelihood extends PartialLikelihood {
  private readonly events;
  /** For each set, L and the sum of w times the curvature; both 0 where every row fails. */
  readonly sets;
  /** For each event, g, w h, and its weight in `columnSums`. */
  private readonly rows;

  constructor(data: PartialLikelihoodData) {
    super(data);
    const { failsAt, count } = data.sweep.sets;
    const failing = sequence(failsAt.length).filter((row) => failsAt[row] >= 0);
    this.events = bucketRows(failsAt, count, failing);
    const [jumps, information] = zeros(count, 2);
    const [slopes, bends, shares] = zeros(failsAt.length, 3);
    this.sets = { jumps, information };
    this.rows = { slopes, bends, shares };
  }

  override atLinear(linear: Float64Array): RiskState {
    const state = super.atLinear(linear);
    const { risk, weightedRisk, steps } = state;
    const { survivors, failing } = this.data.sweep.gather(weightedRisk);
    const { order, starts } = this.events;
    const { eventWeights, sets } = this;
    const { slopes, bends, shares } = this.rows;
    let logLik = 0;
    for (let k = 0; k < survivors.length; k++) {
      const rows = order.subarray(starts[k], starts[k + 1]);
      if (!(survivors[k] > 0 && this.setEvents[k] > 0)) {
        sets.jumps[k] = sets.information[k] = 0;
        for (const row of rows) [slopes[row], bends[row], shares[row]] = [0, 0, weightedRisk[row]];
        continue;
      }
      // The score is convex and falling in L, so Newton's steps from 0 never overshoot. This is the first.
      let jump = this.setEvents[k] / (survivors[k] + failing[k] / 2);
      for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        let [score, information] = [-jump * survivors[k], jump * survivors[k]];
        for (const row of rows) {
          const m = jump * risk[row];
          slopes[row] = m > 0 ? m / Math.expm1(m) : 1;
          bends[row] = shares[row] = eventWeights[row] * slopes[row] * (slopes[row] + m - 1);
          score += eventWeights[row] * slopes[row];
          information += bends[row];
        }
        sets.information[k] = information;
        if (!(Math.abs(score) > 1e-13 * information)) break;
        jump *= 1 + score / information;
      }
      logLik -= jump * survivors[k];
      for (const row of rows)
        logLik += eventWeights[row] * Math.log(-Math.expm1(-jump * risk[row]));
      steps.total[k] = 1;
      steps.first[k] = sets.jumps[k] = jump;
      steps.secondTied[k] = jump / sets.information[k];
      steps.second[k] = jump * steps.secondTied[k];
    }
    return { ...state, logLik };
  }

  override columnSums(state: RiskState, column: Float64Array): SetSums {
    const sums = super.columnSums(state, column);
    return { ...sums, failing: this.overEvents(this.rows.shares, column) };
  }

  private overEvents(weights: Float64Array, column: Float64Array): Float64Array {
    const { failsAt, count } = this.data.sweep.sets;
    const totals = new Float64Array(count);
    for (const row of this.events.order) totals[failsAt[row]] += weights[row] * column[row];
    return totals;
  }

  /** For each row, the sum of m times the multiplier over the sets that it survives. */
  private survived({ risk }: RiskState, multipliers?: Float64Array): Float64Array {
    const jumps = timesEach(this.sets.jumps.slice(), multipliers);
    return multiplyInPlace(this.data.sweep.spread(jumps, new Float64Array(jumps.length)), risk);
  }

  private addAtEvents(
    totals: Float64Array,
    own: (row: number) => number,
    multipliers?: Float64Array,
  ) {
    const { failsAt } = this.data.sweep.sets;
    for (const row of this.events.order)
      totals[row] += own(row) * (multipliers ? multipliers[failsAt[row]] : 1);
    return totals;
  }

  /** An event counts 1 - g in its own set: the hazard that it is expected to have met before it failed. */
  override expected(state: RiskState, multipliers?: Float64Array): Float64Array {
    const own = (row: number) => 1 - this.rows.slopes[row];
    return this.addAtEvents(this.survived(state, multipliers), own, multipliers);
  }

  override curvature(state: RiskState, multipliers?: Float64Array): Float64Array {
    const survived = timesEach(this.survived(state, multipliers), this.data.weights);
    return this.addAtEvents(survived, (row) => this.rows.bends[row], multipliers);
  }

  /** For each set, the mean of a column under the curvatures; 0 in a set without events. */
  centered(state: RiskState, column: Float64Array): Float64Array {
    const jumps = this.jumps(state);
    return meanTimesJump(this.columnSums(state, column), state).map((value, k) =>
      jumps[k] === 0 ? 0 : value / jumps[k],
    );
  }

  /** Such that the events' deviations from it add up to the set's part of the score. */
  override setMeans(state: RiskState, column: Float64Array): Float64Array {
    const rest = this.eventWeights.map((weight, row) => weight * (1 - this.rows.slopes[row]));
    const { survivors } = super.columnSums(state, column);
    const totals = this.overEvents(rest, column);
    addScaled(totals, 1, multiplyInPlace(survivors, this.sets.jumps));
    return divide(totals, this.setEvents);
  }

  override scoreResiduals(state: RiskState, weighted: boolean, multipliers?: Float64Array) {
    const { failsAt } = this.data.sweep.sets;
    const survived = this.survived(state, multipliers);
    return this.data.x.map((column) => {
      const means = this.centered(state, column);
      const residuals = this.survived(state, timesEach(means.slice(), multipliers));
      for (let row = 0; row < residuals.length; row++)
        residuals[row] =
          (weighted ? this.weights[row] : 1) * (residuals[row] - column[row] * survived[row]);
      const own = (row: number) =>
        (weighted ? this.eventWeights[row] : 1) *
        this.rows.slopes[row] *
        (column[row] - means[failsAt[row]]);
      return this.addAtEvents(residuals, own, multipliers);
    });
  }

  override derivatives(state: RiskState, multipliers?: Float64Array): Omit<Evaluation, 'value'> {
    const { x, weights } = this.data;
    const slopes = timesEach(this.survived(state), weights);
    this.addAtEvents(slopes, (row) => -this.eventWeights[row] * this.rows.slopes[row]);
    const information = gram(x, this.curvature(state, multipliers));
    const means = x.map((column) => this.centered(state, column));
    addMatrix(information, -1, gram(means, timesEach(this.sets.information.slice(), multipliers)));
    return { score: Float64Array.from(x, (column) => -dot(column, slopes)), information };
  }
}

/** The likelihood under the data's rule for ties. */
export function likelihoodOf(data: PartialLikelihoodData): PartialLikelihood {
  return data.ties === 'grouped' ? new GroupedLikelihood(data) : new PartialLikelihood(data);
}
