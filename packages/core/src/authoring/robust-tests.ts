// Tests of several coefficients, in a fit whose variance is a sandwich.
import { fisherUpper } from '../distributions';
import { type ChiSquareTest, chiSquareTest } from '../estimator/inference';
import { cholesky, type Matrix, solveCholesky, submatrix, sum } from '../linalg';

export interface RobustVariance {
  /** The inverse of the information, and the sandwich. */
  model: Matrix;
  robust: Matrix;
  /** Of each coefficient, where the sandwich was corrected for few clusters. */
  df?: ArrayLike<number>;
}

/** With few clusters, a statistic on q df is Hotelling's: times (df - q + 1) / (q df), it is an F. */
export function allowForFewClusters(
  test: ChiSquareTest,
  columns: readonly number[],
  { df }: Pick<RobustVariance, 'df'> = {},
): ChiSquareTest {
  const least = df ? Math.min(...columns.map((j) => df[j] || Infinity)) : Infinity;
  if (least === Infinity || !(test.df > 0)) return test;
  const denominator = Math.max(least - test.df + 1, 1);
  return {
    ...test,
    p: fisherUpper((test.chisq * denominator) / (test.df * least), test.df, denominator),
  };
}

/**
 * A likelihood ratio for these columns, divided by their mean design effect trace(V_model^-1 V_robust) / q
 * (Rao and Scott 1984).
 */
export function allowForDesign(
  test: ChiSquareTest,
  columns: readonly number[],
  variance?: RobustVariance,
): ChiSquareTest {
  if (!variance || !(test.df > 0)) return test;
  const model = cholesky(submatrix(variance.model, columns));
  const effects = submatrix(variance.robust, columns).map(
    (column, j) => solveCholesky(model, column)[j],
  );
  const effect = sum(effects) / (columns.length - model.redundant.length);
  return allowForFewClusters(chiSquareTest(test.chisq / effect, test.df), columns, variance);
}
