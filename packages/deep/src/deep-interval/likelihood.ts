import type { Bounds } from '@surv/core/authoring';
import {
  addMatrix,
  addProduct,
  crossProduct,
  gram,
  type Matrix,
  take,
  transpose,
  zeros,
} from '@surv/core/linalg';
import { gammaMarginalHazard } from '@surv/core/mixed';
import { sequence } from '@surv/core/risk-sets';
import { monotoneBasis, type Spline } from './spline';

export const RIGHT = 0;
export const INTERVAL = 1;
export const EXACT = 2;

/** Rows as the baseline's basis sees them. A left-censored row is an interval from 0. */
export interface Intervals {
  kinds: Uint8Array;
  /** The basis at the left end. */
  before: Matrix;
  /** Its gain over an interval; its slope at an exact time; 0 in a right-censored row. */
  gains: Matrix;
}

export function readIntervals({ left, right }: Bounds, spline: Spline): Intervals {
  const kinds = Uint8Array.from(right, (end, row) =>
    end === Infinity ? RIGHT : end === left[row] ? EXACT : INTERVAL,
  );
  const before = monotoneBasis(spline, left);
  const gains = monotoneBasis(
    spline,
    right.map((end, row) => (end === Infinity ? left[row] : end)),
  );
  const exact = sequence(left.length).filter((row) => kinds[row] === EXACT);
  monotoneBasis(spline, take(left, exact), 1).forEach((slopes, l) => {
    for (let row = 0; row < left.length; row++)
      gains[l][row] = Math.max(gains[l][row] - before[l][row], 0);
    exact.forEach((row, k) => (gains[l][row] = Math.max(slopes[k], 0)));
  });
  return { kinds, before, gains };
}

export function takeIntervals({ kinds, before, gains }: Intervals, rows: Int32Array): Intervals {
  const taken = (matrix: Matrix) => matrix.map((column) => take(column, rows));
  return { kinds: take(kinds, rows), before: taken(before), gains: taken(gains) };
}

export const LEAST_LOG_LIK = Math.log(1e-300);

/**
 * The observed log-likelihood and the E-step (Yuan et al. 2025, supplement S.1). Given its frailty, a row's
 * event is the first point of a Poisson process; the frailty and the count in its interval are missing.
 */
export class IntervalLikelihood {
  /** Each row's own, and its expected count and frailty. */
  readonly logLiks: Float64Array;
  readonly counts: Float64Array;
  readonly frailties: Float64Array;
  /** exp(eta); and it times the baseline at the left end, and times the baseline's gain. */
  readonly risks: Float64Array;
  readonly before: Float64Array;
  readonly gains: Float64Array;
  /** The derivative in `gains`. From the counts it would be a difference that cancels where a gain is huge. */
  private readonly gainScores: Float64Array;

  constructor(
    readonly intervals: Intervals,
    readonly r: number,
  ) {
    [this.logLiks, this.counts, this.frailties, this.risks, this.before, this.gains] = zeros(
      intervals.kinds.length,
      6,
    );
    this.gainScores = new Float64Array(intervals.kinds.length);
  }

  /** Fills the fields at these linear predictors and weights of the basis, and returns the log-likelihood. */
  expect(linear: Float64Array, weights: Float64Array): number {
    const { logLiks, counts, frailties, risks, before, gains, gainScores, r } = this;
    const { kinds } = this.intervals;
    addProduct(before.fill(0), this.intervals.before, weights);
    addProduct(gains.fill(0), this.intervals.gains, weights);
    let total = 0;
    for (let row = 0; row < kinds.length; row++) {
      risks[row] = Math.exp(linear[row]);
      const k = 1 / (1 + r * (before[row] *= risks[row]));
      const u = k * (gains[row] *= risks[row]);
      let logLik = -gammaMarginalHazard(before[row], r);
      if (kinds[row] === INTERVAL) {
        const gap = gammaMarginalHazard(u, r);
        const mass = -Math.expm1(-gap);
        logLik += Math.log(mass);
        counts[row] = u / mass;
        gainScores[row] = (k * (1 - mass)) / ((1 + r * u) * mass);
        frailties[row] = r === 0 ? 1 : (-k * Math.expm1(-(1 + r) * gap)) / mass;
      } else if (kinds[row] === EXACT) {
        logLik += Math.log(u);
        counts[row] = 1;
        gainScores[row] = 1 / gains[row];
        frailties[row] = k * (1 + r);
      } else frailties[row] = k;
      total += logLiks[row] = logLik;
    }
    return total;
  }

  /** The mean log-likelihood of rows that were not fitted, which may lie where the baseline is flat. */
  heldOut(linear: Float64Array, weights: Float64Array): number {
    this.expect(linear, weights);
    return (
      this.logLiks.reduce((total, value) => total + Math.max(value, LEAST_LOG_LIK), 0) /
      linear.length
    );
  }

  /** The count that the row's frailty and its time under watch would give. */
  expectedCount(row: number): number {
    return (
      this.frailties[row] *
      (this.before[row] + (this.intervals.kinds[row] === INTERVAL ? this.gains[row] : 0))
    );
  }

  /** Each row's score in the coefficients of `x`, and then in the weights. */
  rowScores(x: Matrix): Matrix {
    const { risks, frailties, before, gains, intervals } = this;
    const scores = zeros(risks.length, x.length + intervals.before.length);
    for (let row = 0; row < risks.length; row++) {
      const ofGain = this.gainScores[row];
      const residual = ofGain * gains[row] - frailties[row] * before[row];
      for (let j = 0; j < x.length; j++) scores[j][row] = residual * x[j][row];
      for (let l = 0; l < intervals.before.length; l++)
        scores[x.length + l][row] =
          risks[row] *
          (ofGain * intervals.gains[l][row] - frailties[row] * intervals.before[l][row]);
    }
    return scores;
  }

  /** Minus each row's second derivatives in `before` and `gains`: in the first, in both, and in the second. */
  private curvatures(): Matrix {
    const { before, gains, r, intervals } = this;
    const [inBefore, inBoth, inGain] = zeros(before.length, 3);
    for (let row = 0; row < before.length; row++) {
      const k = 1 / (1 + r * before[row]);
      inBefore[row] = -r * k * k;
      if (intervals.kinds[row] === EXACT) {
        inBefore[row] *= 1 + r;
        inGain[row] = 1 / gains[row] ** 2;
      } else if (intervals.kinds[row] === INTERVAL) {
        const late = 1 / (1 + r * (before[row] + gains[row]));
        const fall = r * gains[row] * k * late;
        const odds = 1 / Math.expm1(gammaMarginalHazard(k * gains[row], r));
        inBefore[row] += odds * fall * ((1 + odds) * fall - r * (k + late));
        inBoth[row] = odds * late * (r * late - (1 + odds) * fall);
        inGain[row] = odds * late * late * (1 + odds + r);
      }
    }
    return [inBefore, inBoth, inGain];
  }

  /** The observed information, in the order of `rowScores`. */
  information(x: Matrix): Float64Array[] {
    const { risks, before, gains, frailties, intervals } = this;
    const [inBefore, inBoth, inGain] = this.curvatures();
    const [inLinear, withBefore, withGain] = zeros(risks.length, 3);
    for (let row = 0; row < risks.length; row++) {
      const ofBefore = frailties[row] + inBefore[row] * before[row] + inBoth[row] * gains[row];
      const ofGain = inBoth[row] * before[row] + inGain[row] * gains[row] - this.gainScores[row];
      inLinear[row] = ofBefore * before[row] + ofGain * gains[row];
      withBefore[row] = risks[row] * ofBefore;
      withGain[row] = risks[row] * ofGain;
      inBefore[row] *= risks[row] ** 2;
      inBoth[row] *= risks[row] ** 2;
      inGain[row] *= risks[row] ** 2;
    }
    const both = crossProduct(intervals.before, intervals.gains, inBoth);
    const weights = added(
      gram(intervals.before, inBefore),
      gram(intervals.gains, inGain),
      both,
      transpose(both),
    );
    if (x.length === 0) return weights;
    const mixed = added(
      crossProduct(x, intervals.before, withBefore),
      crossProduct(x, intervals.gains, withGain),
    );
    const across = transpose(mixed);
    return [
      ...gram(x, inLinear).map((column, j) => Float64Array.of(...column, ...across[j])),
      ...weights.map((column, l) => Float64Array.of(...mixed[l], ...column)),
    ];
  }
}

function added(target: Float64Array[], ...others: Matrix[]): Float64Array[] {
  for (const other of others) addMatrix(target, 1, other);
  return target;
}
