// Normal log times y, censored and truncated (Ha, Jeong and Lee 2017, 8.4 and 8.3.3). For the
// errors' standard deviation s and m = (y - eta) / s, a row adds to l_1
//
//   log phi(m) - log s    at an event        log(1 - Phi(m))    if right-censored
//   log Phi(m)            if left-censored   -log(1 - Phi(m))   at its entry, if truncated
//
// With the normal hazard V(m) = phi(m) / (1 - Phi(m)), a right-censored row has r = V / s and the
// weight V' / s^2. W is diagonal.
import { type Design, SurvError } from '@surv/core';
import { LOG_TWO_PI, type NormalTail, normalTail } from '@surv/core/distributions';
import { standardize, zeros } from '@surv/core/linalg';
import type { Conditional, Likelihood } from '../risks/likelihood';
import { residualSd } from '../structures/residual';

export type AftDesign = Design<'right' | 'counting' | 'interval'>;

/** Log times in multiples of `unit`, their standard deviation. */
export interface LogTimes {
  readonly y: Float64Array;
  /** 0 if the event is at y, 1 if after it, and -1 if before. */
  readonly sides: Int8Array;
  /** Minus infinity in a row that is not truncated. */
  readonly entries?: Float64Array;
  readonly unit: number;
  readonly mean: number;
}

function readSides({ outcome, rowNumbers }: AftDesign): { times: Float64Array; sides: Int8Array } {
  if (outcome.kind !== 'interval')
    return { times: outcome.time, sides: Int8Array.from(outcome.status, (status) => 1 - status) };
  const { left, right, labels } = outcome;
  const sides = Int8Array.from(left, (from, index) => {
    if (from === right[index]) return 0;
    if (right[index] === Infinity) return 1;
    if (from <= 0) return -1;
    const row = rowNumbers[index];
    const message = `Row ${row} is censored to the interval (${from}, ${right[index]}] of ${labels.join(' and ')}. mixed-aft takes exact, right-censored and left-censored times.`;
    throw new SurvError('unsupported-outcome', message, { column: labels[0], row, value: from });
  });
  return { times: left.map((from, row) => (sides[row] < 0 ? right[row] : from)), sides };
}

export function readLogTimes(design: AftDesign): LogTimes {
  const { outcome, rowNumbers } = design;
  const { times, sides } = readSides(design);
  const column = outcome.labels[outcome.kind === 'counting' ? 1 : 0];
  const index = times.findIndex((time) => time <= 0);
  if (index >= 0) {
    const [row, value] = [rowNumbers[index], times[index]];
    throw new SurvError(
      'bad-time',
      `The time ${column} is ${value} in row ${row}, and must be positive: the model is of its log.`,
      { column, row, value },
    );
  }
  if (times.every((time) => time === times[0]))
    throw new SurvError('bad-time', `The time ${column} is the same in every row.`, { column });
  const {
    centers: [center],
    scales: [unit],
  } = standardize([times.map(Math.log)]);
  const inUnits = (time: number) => Math.log(Math.max(time, 0)) / unit;
  return {
    y: times.map(inUnits),
    sides,
    entries: outcome.kind === 'counting' ? outcome.start.map(inUnits) : undefined,
    unit,
    mean: center / unit,
  };
}

/** The rows' likelihood and its derivatives in the linear predictor and in the errors' sd. */
class RowDerivatives {
  value = 0;
  score = 0;
  readonly residuals: Float64Array;
  readonly weights: Float64Array;
  readonly expected: Float64Array;
  readonly residualSlopes: Float64Array;
  readonly weightSlopes: Float64Array;

  constructor(
    n: number,
    private readonly sd: number,
  ) {
    [this.residuals, this.weights, this.expected, this.residualSlopes, this.weightSlopes] = zeros(
      n,
      5,
    );
  }

  /** A density is a tail whose hazard is x itself, over sd. */
  addEvent(row: number, x: number, logNormalizer: number): void {
    const logUpper = -0.5 * x * x - logNormalizer;
    this.score -= 1 / this.sd;
    this.add(row, x, 1, 1, { logUpper, hazard: x, slope: 1, curvature: 0 });
  }

  /** `sign` times the log of the chance beyond the standardized point m, on the given side. */
  addTail(row: number, m: number, side: number, sign: number): void {
    this.add(row, side * m, side, sign, normalTail(side * m));
  }

  private add(row: number, x: number, side: number, sign: number, tail: NormalTail): void {
    const { logUpper, hazard, slope, curvature } = tail;
    const first = sign / this.sd;
    const second = first / this.sd;
    const third = second / this.sd;
    this.value += sign * logUpper;
    this.score += first * x * hazard;
    this.residuals[row] += side * first * hazard;
    this.weights[row] += second * slope;
    this.expected[row] -= side * third * curvature;
    this.residualSlopes[row] -= side * second * (hazard + x * slope);
    this.weightSlopes[row] -= third * (2 * slope + x * curvature);
  }
}

export class CensoredNormal implements Likelihood {
  constructor(private readonly times: LogTimes) {}

  at(linear: Float64Array, _: Float64Array, theta?: Float64Array): Conditional {
    const { y, sides, entries, unit } = this.times;
    const sd = residualSd(theta);
    const logNormalizer = 0.5 * LOG_TWO_PI + Math.log(sd * unit);
    const sums = new RowDerivatives(y.length, sd);
    for (let row = 0; row < y.length; row++) {
      const m = (y[row] - linear[row]) / sd;
      if (sides[row] === 0) sums.addEvent(row, m, logNormalizer);
      else sums.addTail(row, m, sides[row], 1);
      if (entries && entries[row] > -Infinity)
        sums.addTail(row, (entries[row] - linear[row]) / sd, 1, -1);
    }
    const { value, residuals, weights, expected } = sums;
    return { value, residuals, weights, expected, inResidualSd: () => sums };
  }
}
