import { gram, type Matrix, multiplyInPlace, sumByGroup } from '../../linalg';
import type { Groups, SetSums, Sweep } from '../../risk-sets';
import type { StepSums } from './steps';

type Stepped = { steps: StepSums };

export function timesEach(values: Float64Array, factors: Float64Array | undefined): Float64Array {
  return factors ? multiplyInPlace(values, factors) : values;
}

/** The quotients, with 0 where the divisor is, as it is in a set that does not count. */
export function ratios(values: Float64Array, divisors: Float64Array): Float64Array {
  for (let k = 0; k < values.length; k++)
    values[k] = divisors[k] === 0 ? 0 : values[k] / divisors[k];
  return values;
}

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
    result[k] = (onSurvivors[k] * survivors[k] + onFailing[k] * failing[k]) / total[k];
  return ratios(result, divisors);
}

/** For each set, the mean over its steps of xbar, from a column's `columnSums`. */
export function riskSetMeans(
  sums: SetSums,
  { steps }: Stepped,
  setEvents: Float64Array,
): Float64Array {
  return blend(sums, steps.first, steps.firstTied, steps.total, setEvents);
}

/** For each set, the sum over its steps of xbar dH, from a column's `columnSums`. */
export function meanTimesJump(sums: SetSums, { steps }: Stepped): Float64Array {
  return blend(sums, steps.second, steps.secondTied, steps.total, steps.total);
}

/** For each row, the sum of a xbar dH over the steps in which it is at risk. */
export function meansWhileAtRisk(
  sweep: Sweep,
  state: Stepped,
  sums: SetSums,
  multipliers?: Float64Array,
) {
  const { secondTied, secondTiedTwice, total } = state.steps;
  return sweep.spread(
    timesEach(meanTimesJump(sums, state), multipliers),
    timesEach(blend(sums, secondTied, secondTiedTwice, total, total), multipliers),
  );
}

/** Each cluster's total of each column; by default a row is a cluster. */
export function clusterTotals(columns: Matrix, cluster?: Groups): Matrix {
  return cluster
    ? columns.map((column) => sumByGroup(column, cluster.codes, cluster.count))
    : columns;
}

/** The sum over clusters of the outer product of each cluster's total. */
export function clusteredSquares(columns: Matrix, cluster?: Groups): Float64Array[] {
  return gram(clusterTotals(columns, cluster));
}
