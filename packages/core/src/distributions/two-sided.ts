import { keepingLast } from '../memo';
import { chiSquareUpper } from './gamma';
import { normalQuantile } from './normal-quantile';
import { studentLogUpper, studentQuantile } from './student';

const lowerQuantile = keepingLast((tail: number, df: number) =>
  df < Infinity ? studentQuantile(tail, df) : normalQuantile(tail),
);

/** The multiple of an error that gives a two-sided interval: 1.96 for 0.95, or more on a finite `df`. */
export function criticalValue(level: number, df = Infinity): number {
  return -lowerQuantile((1 - level) / 2, df);
}

/** The two-sided p-value of a standard normal statistic, or on a finite `df` of Student's t. */
export function twoSidedP(z: number, df = Infinity): number {
  return df < Infinity && Number.isFinite(z)
    ? 2 * Math.exp(studentLogUpper(Math.abs(z), df))
    : chiSquareUpper(z * z, 1);
}

/** The level at which a normal interval is as wide as Student's on `df`, times `factor`; short of 1. */
export function normalLevel(level: number, df = Infinity, factor = 1): number {
  return df < Infinity ? 1 - twoSidedP(Math.min(factor * criticalValue(level, df), 7)) : level;
}
