import type { SetSums } from '../../risk-sets';

export type ApproximateTies = 'efron' | 'breslow';

/**
 * Sums over the steps of each event time. Efron (1977) takes d steps l = 0..d-1 for d tied rows,
 * each of weight m, their mean weight; a tied row has the share a = 1 - l/d in step l. Breslow
 * (1974) takes one step with a = 1. With s the step's risk as a fraction of the set's whole risk,
 * which keeps every sum near 1 whatever the scale of the risks:
 */
export interface StepSums {
  /** The whole risk of the set. */
  total: Float64Array;
  /** sum m / s */
  first: Float64Array;
  /** sum m a / s */
  firstTied: Float64Array;
  /** sum m / s^2 */
  second: Float64Array;
  /** sum m a / s^2 */
  secondTied: Float64Array;
  /** sum m a^2 / s^2 */
  secondTiedTwice: Float64Array;
  /** Over all sets, sum m log(the step's risk). */
  logRisk: number;
}

export function emptyStepSums(count: number): StepSums {
  const column = () => new Float64Array(count);
  return {
    total: column(),
    first: column(),
    firstTied: column(),
    second: column(),
    secondTied: column(),
    secondTiedTwice: column(),
    logRisk: 0,
  };
}

/** Fills `sums`. `stepCounts` are the d of each set, or 1 under Breslow's rule. */
export function sumSteps(
  { survivors, failing }: SetSums,
  eventWeights: Float64Array,
  stepCounts: Float64Array,
  sums: StepSums,
): StepSums {
  let logRisk = 0;
  for (let k = 0; k < survivors.length; k++) {
    const total = survivors[k] + failing[k];
    const steps = stepCounts[k];
    const m = eventWeights[k] / steps;
    const surviving = survivors[k] / total;
    const tied = failing[k] / total;
    let first = 1,
      firstTied = 1,
      second = 1,
      secondTied = 1,
      secondTiedTwice = 1,
      logShares = 0;
    for (let step = 1; step < steps; step++) {
      const a = 1 - step / steps;
      const s = surviving + a * tied;
      const inverse = 1 / s;
      first += inverse;
      firstTied += a * inverse;
      second += inverse * inverse;
      secondTied += a * inverse * inverse;
      secondTiedTwice += a * a * inverse * inverse;
      logShares += Math.log(s);
    }
    sums.total[k] = total;
    sums.first[k] = m * first;
    sums.firstTied[k] = m * firstTied;
    sums.second[k] = m * second;
    sums.secondTied[k] = m * secondTied;
    sums.secondTiedTwice[k] = m * secondTiedTwice;
    logRisk += eventWeights[k] * Math.log(total) + m * logShares;
  }
  sums.logRisk = logRisk;
  return sums;
}
