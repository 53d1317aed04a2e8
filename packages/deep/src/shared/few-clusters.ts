// What few clusters call for, in a model with one variance that is estimated by maximum likelihood.
import { AMPLE_DF } from '@surv/core/authoring';
import {
  addMatrix,
  cholesky,
  divide,
  gram,
  invertCholesky,
  logDeterminant,
  type Matrix,
  submatrix,
  sumByGroup,
  take,
} from '@surv/core/linalg';
import {
  allowForDispersions,
  type DevianceAt,
  type FittedVariance,
  type HeldFit,
  slopeBetween,
  varianceForEffects,
} from '@surv/core/mixed';
import type { Objective } from '@surv/core/optimize';
import type { Groups } from '@surv/core/risk-sets';
import { informationByDifferences } from '../engine/exact';
import type { LinearModel } from './linear-model';
import type { LinearTerms } from './linear-terms';
import { adjustedMaximum, profileOf } from './variance';

/** Minus the log-likelihood with the variance held, and its minimum, which starts with the coefficients. */
type Refit = (variance: number) => { objective: Objective; point: Float64Array; deviance: number };

interface Clustered {
  /** Absent if the coefficients were fitted within the clusters. */
  linear?: LinearModel;
  groups: Groups;
  /** The events or counts of each cluster. */
  observed: Float64Array;
}

/**
 * What REML adds to the deviance: the log determinant of the information in the level and the terms. A cluster's
 * mean is known to the variance plus one over its events, and the rest of a term from its events alone.
 */
function restriction({ linear, groups, observed }: Clustered): DevianceAt {
  const codes = linear ? take(groups.codes, linear.batch.rows) : groups.codes;
  const ones = new Float64Array(codes.length).fill(1);
  const x = [ones, ...(linear?.x.slice(Number(linear.terms.hasIntercept)) ?? [])];
  const sizes = sumByGroup(ones, codes, groups.count);
  const means = x.map((column) =>
    sumByGroup(column, codes, groups.count).map((total, i) => total / sizes[i] || 0),
  );
  const within = gram(
    x.map((column, j) => column.map((value, k) => value - means[j][codes[k]])),
    take(divide(observed.slice(), sizes), codes),
  );
  return (variance) => {
    const information = gram(
      means,
      observed.map((events) => events / (1 + variance * events)),
    );
    addMatrix(information, 1, within);
    return logDeterminant(cholesky(information));
  };
}

/** In the log of the variance. */
const STEP = 0.3;

/**
 * A covariance of the scaled terms, and each column's degrees of freedom; undefined if those are all ample. `variance`
 * maximises the likelihood plus its own log. That is about K/(K - 2) times the estimate, as REML would have it, and never 0.
 */
function errorsAt(
  refit: Refit,
  variance: number,
  clusters: number,
  terms: LinearTerms,
): { covariance: Matrix; df: Float64Array } | undefined {
  const own = [...terms.x.keys()];
  if (clusters > 2 * AMPLE_DF || own.length === 0) return undefined;
  const [below, middle, above] = [-STEP, 0, STEP].map((shift) => {
    const { objective, point, deviance } = refit(variance * Math.exp(shift));
    const covariance = invertCholesky(cholesky(informationByDifferences(objective, point)));
    return {
      coefficients: point.slice(0, own.length),
      covariance: submatrix(covariance, own),
      deviance,
    };
  });
  const curvature = (below.deviance - 2 * middle.deviance + above.deviance) / STEP ** 2;
  if (!(curvature > 0)) return undefined;
  const allowOn = (scale: (fit: HeldFit) => HeldFit) =>
    allowForDispersions(
      scale(middle).covariance,
      [slopeBetween(scale(below), scale(above), 2 * STEP)],
      [Float64Array.of(2 / curvature)],
    );
  const { df } = allowOn(({ coefficients, covariance }) => ({
    coefficients: terms.onDataScale(coefficients).coefficients,
    covariance: terms.covarianceOnDataScale(covariance),
  }));
  return df.some(Number.isFinite)
    ? { covariance: allowOn((fit) => fit).covariance, df }
    : undefined;
}

/** The variance's profile, which is REML's if the clusters are few; the variance for the effects' limits; and the coefficients' errors. */
export function inferVariance(
  refit: Refit,
  fitted: FittedVariance,
  clustered: Clustered,
  level: number,
) {
  const { linear, groups } = clustered;
  const devianceAt = (held: number) => refit(held).deviance;
  const added = groups.count < AMPLE_DF ? restriction(clustered) : undefined;
  const criterion = (held: number) => devianceAt(held) + (added?.(held) ?? 0);
  const profile = profileOf(
    criterion,
    added ? adjustedMaximum(criterion, fitted.estimate) : fitted,
    level,
  );
  const limitVariance = varianceForEffects(devianceAt, fitted);
  return {
    profile: { ...profile, lower: profile.lower && Math.min(profile.lower, fitted.estimate) },
    limitVariance,
    errors: linear && errorsAt(refit, limitVariance, groups.count, linear.terms),
  };
}
