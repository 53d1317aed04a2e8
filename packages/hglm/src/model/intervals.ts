// Errors and limits that allow for the variances having been estimated, on the data's scale.
import type { Coefficient } from '@surv/core';
import { type Matrix, sandwich, times } from '@surv/core/linalg';
import {
  allowForDispersions,
  fillProfile,
  isWellDetermined,
  profileTable,
  profileVariance,
} from '@surv/core/mixed';
import type { FinalMode, Fit } from '../engine/fit';
import { isGaussian } from '../engine/model';
import {
  devianceAlong,
  modeForEffects,
  slopesInVariances,
  variancesOf,
} from '../engine/unknown-variances';
import type { WorkingScale } from './working-scale';

export interface Allowance {
  /** Of the data's coefficients. */
  readonly covariance?: Matrix;
  readonly df?: Float64Array;
  /** Where the effects take their limits, unless every variance is well determined. */
  readonly forEffects?: FinalMode;
}

/** Above this, the table `profile` has only the refits that the limits needed. */
const MANY_ROWS = 5000;

function coefficientErrors({ toData }: WorkingScale, fit: Fit): Allowance {
  if (!fit.covariance || !fit.optimum.definite || toData.length === 0) return {};
  const { slopes, covariance: ofVariances } = slopesInVariances(fit);
  const onData = slopes.map((slope) => ({
    coefficients: times(toData, slope.coefficients),
    covariance: sandwich(toData, slope.covariance),
  }));
  const { covariance, df } = allowForDispersions(
    sandwich(toData, fit.covariance),
    onData,
    ofVariances,
  );
  // The information of one search for all parameters has counted the variances already.
  return fit.coefficientsBy === 'search' ? { df } : { covariance, df };
}

/** `rows` are the reported parameters, whose variances get profile limits. */
export function allowForVariances(
  working: WorkingScale,
  fit: Fit,
  rows: readonly Coefficient[],
  level: number,
) {
  const { model } = fit.mode.components;
  const variances = variancesOf(model).map((variance) => {
    const { estimate, se } = rows.find(({ term }) => term === variance.name) ?? {};
    const fitted = {
      estimate: estimate ?? 0,
      se,
      unit: variance.unit,
      deviance: -2 * fit.optimum.at.value,
    };
    return { ...variance, fitted };
  });
  const profiles = variances.map((variance) => {
    const devianceAt = devianceAlong(fit, variance);
    const profile = profileVariance(devianceAt, variance.fitted, level);
    const isFilled = model.n <= MANY_ROWS && variances.length === 1;
    return { term: variance.name, ...(isFilled ? fillProfile(devianceAt, profile) : profile) };
  });
  const weak = variances.filter(({ fitted }) => !isWellDetermined(fitted));
  return {
    // A Gaussian response's coefficients hardly move with variances that are well determined.
    ...(weak.length > 0 || !isGaussian(model) ? coefficientErrors(working, fit) : {}),
    forEffects: weak.length > 0 ? modeForEffects(fit, weak) : undefined,
    profile: profileTable(profiles),
    parameters: rows.map((row) => {
      const own = profiles.find(({ term }) => term === row.term);
      return own ? { ...row, lower: own.lower, upper: own.upper } : row;
    }),
  };
}
