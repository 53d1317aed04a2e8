// Weibull and exponential baselines (Kusi Appiah 2020, 2.9 to 2.14). The linear predictor holds the
// stratum's intercept and its shape k times log t, so that a row's expected events are e^eta, and
//
//   l_1 = sum_j (delta_j (eta_j + log k - log t_j) - exp(eta_j))        W = diag(exp(eta))
//
// The exponential has k = 1, and the log of the time at risk as an offset.
import { badOption, floats, labelColumn, SurvError } from '@surv/core';
import { sumByGroup, zeros } from '@surv/core/linalg';
import { type Groups, riskSets, stratumOfSets } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import type { ModelFrame } from '../model/frame';
import type { Conditional, Likelihood } from '../risks/likelihood';
import type { FrailtyDesign } from './options';

/** Each stratum's cumulative hazard is exp(intercept) t^shape. */
export const weibullSchema = z.object({ intercepts: floats, shapes: floats });
type Weibull = z.infer<typeof weibullSchema>;

class ParametricLikelihood implements Likelihood {
  /** `shapeEvents` has the events of each stratum that has a shape; those follow as many intercepts. */
  constructor(
    private readonly status: Int32Array,
    private readonly logTimes: Float64Array,
    private readonly shapeEvents: Float64Array,
  ) {}

  at(linear: Float64Array, coefficients: Float64Array): Conditional {
    const { status, logTimes, shapeEvents } = this;
    const [expected, residuals] = zeros(linear.length, 2);
    let value = 0;
    for (let row = 0; row < linear.length; row++) {
      expected[row] = Math.exp(linear[row]);
      residuals[row] = status[row] - expected[row];
      value += status[row] * (linear[row] - logTimes[row]) - expected[row];
    }
    const direct = {
      score: new Float64Array(coefficients.length),
      information: zeros(coefficients.length, coefficients.length),
    };
    shapeEvents.forEach((events, stratum) => {
      const j = shapeEvents.length + stratum;
      value += events * Math.log(coefficients[j]);
      direct.score[j] = events / coefficients[j];
      direct.information[j][j] = events / coefficients[j] ** 2;
    });
    return { value, residuals, weights: expected, expected, direct };
  }
}

function logExposures({ outcome, rowNumbers }: FrailtyDesign, form: string): Float64Array {
  const { start, time, labels } = outcome;
  if (start && form === 'weibull')
    throw badOption('baseline', 'is weibull, which does not take (start, stop] rows');
  return time.map((stop, index) => {
    if (stop > 0) return Math.log(stop - (start?.[index] ?? 0));
    const [column, row] = [labels[0], rowNumbers[index]];
    throw new SurvError(
      'bad-time',
      `The time ${column} is ${stop} in row ${row}, and must be positive for the ${form} baseline.`,
      { column, row, value: stop },
    );
  });
}

export function parametricFrame(
  design: FrailtyDesign,
  strata: Groups,
  form: 'exponential' | 'weibull',
): ModelFrame {
  const { status } = design.outcome;
  const logTimes = logExposures(design, form);
  const total = (values: ArrayLike<number>) => sumByGroup(values, strata.codes, strata.count);
  const events = total(status);
  const prefixes = design.strata?.labels.map((label) => `${label}/`) ?? [''];
  if (events.includes(0))
    throw new SurvError(
      'no-events',
      `The stratum ${design.strata?.labels[events.indexOf(0)]} has no events, so its ${form} baseline cannot be fitted.`,
    );
  const within = (values: Float64Array) =>
    prefixes.map((_, stratum) =>
      values.map((value, row) => (strata.codes[row] === stratum ? value : 0)),
    );
  const ones = new Float64Array(design.n).fill(1);
  const shaped = form === 'weibull';
  const full = logTimes.map((value, row) => value + (design.offset?.[row] ?? 0));
  // The log of time is centred when it is a column, which moves the intercept.
  const [exposures, logSums, sizes] = [full.map(Math.exp), logTimes, ones].map(total);
  const intercepts = Array.from(events, (count, stratum) => ({
    start: Math.log(count / exposures[stratum]) + (shaped ? logSums[stratum] / sizes[stratum] : 0),
    interceptOf: stratum,
  }));
  const shapes = shaped ? prefixes : [];
  return {
    x: [...within(ones), ...(shaped ? within(logTimes) : []), ...design.x],
    names: [
      ...prefixes.map((prefix) => `${prefix}(Intercept)`),
      ...shapes.map((prefix) => `${prefix}shape`),
      ...design.names,
    ],
    baseline: [...intercepts, ...shapes.map(() => ({ start: 1 }))],
    movesWithVariance: true,
    offset: shaped ? design.offset : full,
    strata,
    likelihood: new ParametricLikelihood(status, logTimes, events.subarray(0, shapes.length)),
    terms: design.random,
    events: status,
  };
}

export function weibullOf(
  { strata: { count }, baseline = [] }: ModelFrame,
  coefficients: Float64Array,
): Weibull {
  return {
    intercepts: coefficients.slice(0, count),
    shapes:
      baseline.length > count
        ? coefficients.slice(count, 2 * count)
        : new Float64Array(count).fill(1),
  };
}

export function weibullHazard(
  { intercepts, shapes }: Weibull,
  stratum: number,
  linear: number,
  time: number,
): number {
  return time > 0 ? Math.exp(intercepts[stratum] + shapes[stratum] * Math.log(time) + linear) : 0;
}

/** The table `baseline`, at the event times. */
export function weibullTable(baseline: Weibull, { outcome, strata }: FrailtyDesign) {
  return () => {
    const sets = riskSets(outcome, { strata });
    const codes = stratumOfSets(sets);
    const cumulativeHazard = sets.times.map((time, k) =>
      weibullHazard(baseline, codes[k], 0, time),
    );
    return {
      stratum: labelColumn(codes, strata?.labels ?? ['all']),
      time: sets.times,
      hazard: cumulativeHazard.map(
        (value, k) => (value * baseline.shapes[codes[k]]) / sets.times[k],
      ),
      cumulativeHazard,
    };
  };
}
