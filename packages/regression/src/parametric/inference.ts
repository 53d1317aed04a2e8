import { chiSquareTest, type Coefficient, type FitContext, waldCoefficients } from '@surv/core';
import { clusteredSquares, requireClusters, warnOfSmallSamples } from '@surv/core/hazards';
import { cholesky, invertCholesky, type Matrix, multiply, transpose } from '@surv/core/linalg';
import type { Evaluation, Maximum } from '@surv/core/optimize';
import type { ParametricDesign } from './observations';

/** All the parameters of a model, the coefficients first. */
export interface Estimates {
  estimate: Float64Array;
  /** The inverse of the observed information. */
  covariance: Float64Array[];
  robustCovariance?: Float64Array[];
}

/** A generalised inverse of an information, and the parameters that it leaves out. */
export interface Inverse {
  covariance: Float64Array[];
  redundant: readonly number[];
}

export function inverseOf(information: Matrix): Inverse {
  const decomposition = cholesky(information);
  return { covariance: invertCholesky(decomposition), redundant: decomposition.redundant };
}

/** `rowScores` are weighted, with a column for each parameter. They ask for the sandwich too. */
export function estimatesOf(
  { estimate, at }: Maximum<Evaluation>,
  rowScores: Matrix | undefined,
  { cluster }: ParametricDesign,
  { warn }: FitContext,
  { covariance, redundant } = inverseOf(at.information),
): Estimates {
  const robustCovariance =
    rowScores && multiply(multiply(covariance, clusteredSquares(rowScores, cluster)), covariance);
  // An infinite estimate can leave no information at all; its variance is then unknown, not 0.
  for (const matrix of [covariance, robustCovariance])
    for (const j of redundant) if (matrix) matrix[j][j] = NaN;
  if (rowScores) requireClusters(cluster);

  warnOfSmallSamples({ clusters: rowScores && cluster?.count }, warn);
  return { estimate, covariance, robustCovariance };
}

/** The estimates under a linear map of the parameters, which must return a new array. */
export function mapEstimates(
  { estimate, covariance, robustCovariance }: Estimates,
  map: (parameters: Float64Array) => Float64Array,
): Estimates {
  const bothSides = (matrix: Matrix) => {
    const full = transpose(matrix.map(map)).map(map);
    for (let j = 0; j < full.length; j++) for (let i = 0; i < j; i++) full[j][i] = full[i][j];
    return full;
  };
  return {
    estimate: map(estimate),
    covariance: bothSides(covariance),
    robustCovariance: robustCovariance && bothSides(robustCovariance),
  };
}

/** The covariance that limits, tests and predictions use. */
export function usedCovariance({ covariance, robustCovariance }: Estimates): Float64Array[] {
  return robustCovariance ?? covariance;
}

export function waldRows(
  names: readonly string[],
  estimates: Estimates,
  level: number,
): Coefficient[] {
  return waldCoefficients(
    names,
    estimates.estimate,
    estimates.covariance,
    level,
    estimates.robustCovariance,
  );
}

/** `tested` is how many more parameters the model has than the null one, if it contains that. */
export function likelihoodStatistics(
  logLik: number,
  logLikNull: number | null,
  sizes: { df: number; tested: number; n: number },
) {
  const { df, tested, n } = sizes;
  const test =
    tested > 0 &&
    logLikNull !== null &&
    chiSquareTest(Math.max(2 * (logLik - logLikNull), 0), tested);
  return {
    ...(test && {
      likelihoodRatio: test.chisq,
      likelihoodRatioDf: test.df,
      likelihoodRatioP: test.p,
    }),
    logLik,
    logLikNull,
    df,
    aic: -2 * logLik + 2 * df,
    bic: -2 * logLik + Math.log(n) * df,
  };
}

/** The maximum of a smaller model. One that is infinite in a coefficient still has its value. */
export function smallerLogLik(
  fit: { logLik: number; converged: boolean },
  { warn }: FitContext,
): number | null {
  if (fit.converged) return fit.logLik;
  warn(
    'not-converged',
    'A smaller model, fitted for comparison, did not converge, so its log-likelihood and test are null.',
  );
  return null;
}

export function describeVariance(
  { robustCovariance }: Estimates,
  { cluster }: ParametricDesign,
): string {
  if (!robustCovariance) return 'model-based variance';
  return `robust variance${cluster ? ` over ${cluster.count} clusters` : ''}`;
}

/** A fit that did not converge has said why, so what it could not compute needs no second warning. */
export function explainedNulls(rows: Coefficient[], converged: boolean): Coefficient[] {
  const orNull = ([field, value]: [string, unknown]) => [
    field,
    typeof value === 'number' && !Number.isFinite(value) ? null : value,
  ];
  return converged
    ? rows
    : rows.map((row) => Object.fromEntries(Object.entries(row).map(orNull)) as Coefficient);
}
