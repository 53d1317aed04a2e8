import type { Coefficient, Warn } from '@surv/core';
import { finiteOrNull } from '@surv/core/authoring';
import {
  criticalValue,
  normalLevel,
  normalQuantile,
  normalUpper,
  sampleQuantile,
  twoSidedP,
} from '@surv/core/distributions';
import { average, standardDeviation } from '../replicates';

function percentileLimits(sorted: Float64Array, level: number): number[] {
  return [-level, level].map((signed) => sampleQuantile(sorted, (1 + signed) / 2));
}

/** The skewness of the jackknife's values, over 6. Each may stand for several subjects. */
function acceleration(jackknife: readonly number[], counts: readonly number[]): number {
  const center = average(jackknife.map((value, k) => value * counts[k])) / average(counts);
  const moment = (power: number) =>
    jackknife.reduce((total, value, k) => total + counts[k] * (center - value) ** power, 0);
  return moment(2) > 0 ? moment(3) / (6 * moment(2) ** 1.5) : 0;
}

/** The bias-corrected and accelerated limits of Efron (1987); NaN if every draw lies on one side of the estimate. */
function bcaLimits(sorted: Float64Array, estimate: number, skew: number, level: number): number[] {
  const below = sorted.reduce((count, value) => count + (1 + Math.sign(estimate - value)) / 2, 0);
  const bias = normalQuantile(below / sorted.length);
  return [-1, 1].map((side) => {
    const z = bias + side * criticalValue(level);
    return Number.isFinite(z) && skew * z < 1
      ? sampleQuantile(sorted, normalUpper(-bias - z / (1 - skew * z)))
      : NaN;
  });
}

/** The estimates of each replicate, in the order of `terms`. With a jackknife the limits are BCa. */
interface Replicated {
  terms: readonly string[];
  values: readonly number[][];
  jackknife?: { values: readonly number[][]; counts: readonly number[] };
  /** K - 1, where so few units were drawn from that their samples vary too little. */
  df?: number;
}

/**
 * A row of the full fit, with the error, interval and bias of its replicates. With few units K, the error is
 * multiplied by sqrt(K / (K - 1)) and a coefficient gets Student's interval. A parameter, which may have
 * bounds, keeps its percentiles, taken as much farther out (Hesterberg 2015).
 */
export function reviseRow(
  row: Coefficient,
  isCoefficient: boolean,
  { terms, values, jackknife, df }: Replicated,
  level: number,
  warn: Warn,
): Coefficient {
  const { term, estimate } = row;
  if (estimate === null) return { ...row, bias: null, modelSe: null };
  const position = terms.indexOf(term);
  const ofTerm = (replicates: Replicated['values']) => replicates.map((all) => all[position]);
  const own = ofTerm(values);
  const sorted = Float64Array.from(own).sort();
  const factor = df ? Math.sqrt((df + 1) / df) : 1;
  const se = factor * standardDeviation(own);
  const limits = jackknife
    ? bcaLimits(sorted, estimate, acceleration(ofTerm(jackknife.values), jackknife.counts), level)
    : df && isCoefficient
      ? [-se, se].map((signed) => estimate + criticalValue(level, df) * signed)
      : percentileLimits(sorted, normalLevel(level, df, factor));
  const [lower, upper] = limits.map(finiteOrNull);
  if (lower === null || upper === null)
    warn(
      'not-computed',
      `The draws of ${term} are too lopsided for BCa intervals. Use percentile ones.`,
    );
  return {
    term,
    estimate,
    se: finiteOrNull(se),
    lower,
    upper,
    ...(row.p !== undefined && { p: finiteOrNull(twoSidedP(estimate / se, df)) }),
    ...(df && { df }),
    bias: average(own) - estimate,
    modelSe: row.robustSe ?? row.se ?? null,
  };
}
