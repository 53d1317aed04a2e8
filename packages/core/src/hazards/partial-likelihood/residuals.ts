import { gram, type Matrix, sumByGroup } from '../../linalg';
import type { Groups, SetSums } from '../../risk-sets';
import type { PartialLikelihood, RiskState } from './likelihood';

/** A mix of the two parts of each set's sum, as a fraction of its whole risk, over `divisors`. */
function blend(
  { survivors, failing }: SetSums,
  onSurvivors: Float64Array,
  onFailing: Float64Array,
  total: Float64Array,
  divisors: Float64Array,
): Float64Array {
  const result = new Float64Array(total.length);
  for (let k = 0; k < result.length; k++)
    result[k] =
      (onSurvivors[k] * survivors[k] + onFailing[k] * failing[k]) / total[k] / divisors[k];
  return result;
}

/** For each set, the mean over its steps of xbar, from a column's `columnSums`. */
export function riskSetMeans(
  sums: SetSums,
  { steps }: RiskState,
  setEvents: Float64Array,
): Float64Array {
  return blend(sums, steps.first, steps.firstTied, steps.total, setEvents);
}

/** For each set, the sum over its steps of xbar dH, from a column's `columnSums`. */
export function meanTimesJump(sums: SetSums, { steps }: RiskState): Float64Array {
  return blend(sums, steps.second, steps.secondTied, steps.total, steps.total);
}

/** For each row, the sum of a xbar dH over the steps in which it is at risk. */
export function meansWhileAtRisk(likelihood: PartialLikelihood, state: RiskState, sums: SetSums) {
  const { secondTied, secondTiedTwice, total } = state.steps;
  return likelihood.data.sweep.spread(
    meanTimesJump(sums, state),
    blend(sums, secondTied, secondTiedTwice, total, total),
  );
}

/**
 * Each row's share of the score, for each column (Therneau and Grambsch 2000, section 4.5). With
 * `weighted` they are multiplied by the weights, and sum to the score.
 */
export function scoreResiduals(
  likelihood: PartialLikelihood,
  state: RiskState,
  weighted: boolean,
): Float64Array[] {
  const { x, sweep } = likelihood.data;
  const { failsAt } = sweep.sets;
  const { weights, eventWeights } = likelihood;
  const expected = likelihood.expected(state);
  return x.map((column) => {
    const sums = likelihood.columnSums(state, column);
    const means = riskSetMeans(sums, state, likelihood.setEvents);
    const residuals = meansWhileAtRisk(likelihood, state, sums);
    for (let row = 0; row < residuals.length; row++) {
      const atRisk = state.risk[row] * residuals[row] - column[row] * expected[row];
      const own = failsAt[row] < 0 ? 0 : column[row] - means[failsAt[row]];
      residuals[row] = weighted ? eventWeights[row] * own + weights[row] * atRisk : own + atRisk;
    }
    return residuals;
  });
}

/** The sum over clusters of the outer product of each cluster's total; by default a row is a cluster. */
export function clusteredSquares(columns: Matrix, cluster?: Groups): Float64Array[] {
  return gram(
    cluster ? columns.map((column) => sumByGroup(column, cluster.codes, cluster.count)) : columns,
  );
}
