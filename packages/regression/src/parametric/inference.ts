import { chiSquareTest, type Coefficient, type FitContext, waldCoefficients } from '@surv/core';
import {
  allowForDesign,
  clusterSandwich,
  type ClusterSandwich,
  type InformationShares,
  type RobustVariance,
} from '@surv/core/authoring';
import { requireClusters, warnOfSmallSamples } from '@surv/core/hazards';
import {
  addMatrix,
  addScaled,
  cholesky,
  invertCholesky,
  largestSize,
  type Matrix,
  shifted,
  transpose,
} from '@surv/core/linalg';
import type { Evaluation, Maximum } from '@surv/core/optimize';
import type { ParametricDesign } from './observations';

/** All the parameters of a model, the coefficients first. */
export interface Estimates {
  estimate: Float64Array;
  /** The inverse of the observed information. */
  covariance: Float64Array[];
  robustCovariance?: Float64Array[];
  /** Of each parameter, where intervals use Student's t. */
  df?: Float64Array;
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

/** Each row's weighted score, with a column for each parameter. */
type RowScores = (parameters: Float64Array) => Matrix;

const STEP = 1e-6;
/** The shares take a pass over the scores for each parameter, and over the rows for each pair. */
const MOST_CORRECTED = 200;

/** A row's share of a'Ib is minus the slope along b of its score along a. */
function sharesByDifferences(
  rowScores: RowScores,
  estimate: Float64Array,
  at: Matrix,
): InformationShares {
  return (directions, pairs, add) =>
    directions.forEach((direction, b) => {
      const step = STEP / largestSize(direction);
      const changes = rowScores(shifted(estimate, direction, -step));
      addMatrix(changes, -1, at);
      pairs.forEach(([a, other], pair) => {
        if (other !== b) return;
        const shares = new Float64Array(at[0].length);
        directions[a].forEach(
          (factor, j) => factor !== 0 && addScaled(shares, factor / step, changes[j]),
        );
        add(pair, shares);
      });
    });
}

/** The estimates with their model-based variance, and with the sandwich if the options or the design ask for it. */
export function estimatesOf(
  { estimate, at }: Maximum<Evaluation>,
  rowScores: RowScores,
  { cluster, weights, needsRobust }: ParametricDesign,
  { robust = needsRobust, classical }: { robust?: boolean; classical: boolean },
  { warn }: FitContext,
  { covariance, redundant } = inverseOf(at.information),
): Estimates {
  let sandwich: ClusterSandwich | undefined;
  if (robust) {
    requireClusters(cluster);
    const scores = rowScores(estimate);
    const corrects = !classical && redundant.length === 0 && estimate.length <= MOST_CORRECTED;
    const shares = corrects ? sharesByDifferences(rowScores, estimate, scores) : undefined;
    sandwich = clusterSandwich({
      scores,
      information: at.information,
      inverse: covariance,
      cluster,
      weights,
      shares,
    });
    if (!corrects) warnOfSmallSamples({ clusters: cluster?.count }, warn);
  }
  // An infinite estimate can leave no information at all; its variance is then unknown, not 0.
  for (const matrix of [covariance, sandwich?.covariance])
    for (const j of redundant) if (matrix) matrix[j][j] = NaN;
  return { estimate, covariance, robustCovariance: sandwich?.covariance, df: sandwich?.df };
}

/** What the tests of a robust fit allow for, unless it is classical. */
export function varianceForTests(
  { covariance: model, robustCovariance: robust, df }: Estimates,
  { classical }: { classical: boolean },
): RobustVariance | undefined {
  return robust && !classical ? { model, robust, df } : undefined;
}

/** The estimates under a linear map of the parameters, which must return a new array. */
export function mapEstimates(
  { estimate, covariance, robustCovariance, df }: Estimates,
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
    df,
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
    estimates.df,
  );
}

/** `tested` are the parameters that the model has beyond the null one, if it contains that. */
export function likelihoodStatistics(
  logLik: number,
  logLikNull: number | null,
  sizes: { df: number; tested: readonly number[]; n: number },
  robust?: RobustVariance,
) {
  const { df, tested, n } = sizes;
  const test =
    tested.length > 0 &&
    logLikNull !== null &&
    allowForDesign(
      chiSquareTest(Math.max(2 * (logLik - logLikNull), 0), tested.length),
      tested,
      robust,
    );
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
