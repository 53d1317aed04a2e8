import { chiSquareUpper, criticalValue, twoSidedP } from '../distributions';
import { cholesky, dot, type Matrix, solveCholesky } from '../linalg';
import type { Coefficient } from '../model/result';

export interface WaldInference {
  estimate: number;
  se: number;
  lower: number;
  upper: number;
  p: number;
  df?: number;
}

/** The interval and the two-sided test of 0: normal, or with a finite `df` from Student's t. */
export function wald(estimate: number, se: number, level: number, df = Infinity): WaldInference {
  const margin = criticalValue(level, df) * se;
  return {
    estimate,
    se,
    lower: estimate - margin,
    upper: estimate + margin,
    p: twoSidedP(estimate / se, df),
    ...(df < Infinity && { df }),
  };
}

/**
 * A row for each coefficient. `se` is always from `covariance`; a robust covariance adds
 * `robustSe`, which the intervals and p-values then use. With `df` those are from Student's t.
 */
export function waldCoefficients(
  names: readonly string[],
  estimates: ArrayLike<number>,
  covariance: Matrix,
  level: number,
  robustCovariance?: Matrix,
  df?: ArrayLike<number>,
): Coefficient[] {
  return names.map((term, j) => {
    const se = Math.sqrt(covariance[j][j]);
    if (!robustCovariance) return { term, ...wald(estimates[j], se, level, df?.[j]) };
    const {
      estimate,
      se: robustSe,
      ...limits
    } = wald(estimates[j], Math.sqrt(robustCovariance[j][j]), level, df?.[j]);
    return { term, estimate, se, robustSe, ...limits };
  });
}

export interface ChiSquareTest {
  chisq: number;
  df: number;
  p: number;
}

/** A statistic with its upper-tail p-value. */
export function chiSquareTest(chisq: number, df: number): ChiSquareTest {
  return { chisq, df, p: chiSquareUpper(chisq, df) };
}

/** u' V^- u for a vector of mean 0 and covariance V, on as many degrees of freedom as V has rank. */
export function quadraticTest(
  values: ArrayLike<number>,
  covariance: Matrix,
  tolerance = 1e-10,
): ChiSquareTest {
  const decomposition = cholesky(
    covariance,
    covariance.map((column, j) => tolerance * column[j]),
  );
  const df = covariance.length - decomposition.redundant.length;
  return chiSquareTest(dot(values, solveCholesky(decomposition, values)), df);
}

/** The same of coefficients, which may be as nearly collinear as the columns that a design keeps. */
export function waldTest(estimates: ArrayLike<number>, covariance: Matrix): ChiSquareTest {
  return quadraticTest(estimates, covariance, 1e-13);
}
