import { INTERCEPT } from '../design/block';
import { criticalValue } from '../distributions';
import type { Warn } from '../errors';
import type { Coefficient } from '../model/result';
import type { Matrix } from '../linalg';

/** A parameter as users see it. Its estimate is NaN where it does not exist. */
export interface Reported {
  term: string;
  estimate: number;
  /** The scale on which its limits are symmetric. */
  scale: 'log' | 'correlation' | 'plain';
  onBoundary?: boolean;
}

export function varianceName(group: string, column: string): string {
  return column === INTERCEPT ? `${group}/variance` : `${group}/${column}/variance`;
}

export function positive(term: string, estimate: number): Reported {
  return { term, estimate, scale: 'log', onBoundary: estimate === 0 };
}

/** The variance of each column of a term, and then their correlations. */
export function reportCovariance(
  group: string,
  columns: readonly string[],
  covariance: Matrix,
): Reported[] {
  const correlation = (j: number, i: number): Reported => {
    const ratio = covariance[j][i] / Math.sqrt(covariance[i][i] * covariance[j][j]);
    const onBoundary = Math.abs(ratio) > 1 - 1e-14;
    return {
      term: `${group}/${columns[j]}:${columns[i]}/correlation`,
      estimate: onBoundary ? Math.sign(ratio) : ratio,
      scale: 'correlation',
      onBoundary,
    };
  };
  return [
    ...columns.map((column, j) => positive(varianceName(group, column), covariance[j][j])),
    ...columns.flatMap((_, j) => columns.slice(j + 1).map((_, k) => correlation(j, j + 1 + k))),
  ];
}

export function warnOfBoundaries(reported: readonly Reported[], warn: Warn): void {
  const found = reported.filter(({ onBoundary }) => onBoundary);
  if (found.length > 0)
    warn(
      'boundary-variance',
      `On the boundary, and so without a standard error: ${found.map(({ term, estimate }) => `${term} is ${Number(estimate.toPrecision(4))}`).join(', ')}. The data support a simpler random part.`,
    );
}

/** Limits that are symmetric on a scale without ends. */
export function parameterRow(
  { term, estimate, scale, onBoundary }: Reported,
  se: number | undefined,
  level: number,
): Coefficient {
  if (se === undefined || onBoundary || !Number.isFinite(estimate + se))
    return {
      term,
      estimate: Number.isFinite(estimate) ? estimate : null,
      se: null,
      lower: null,
      upper: null,
    };
  const [lower, upper] = [-se, se].map((error) => {
    const margin = criticalValue(level) * error;
    if (scale === 'log') return Math.min(Number.MAX_VALUE, estimate * Math.exp(margin / estimate));
    return scale === 'plain'
      ? estimate + margin
      : Math.tanh(Math.atanh(estimate) + margin / (1 - estimate ** 2));
  });
  return { term, estimate, se, lower, upper };
}
