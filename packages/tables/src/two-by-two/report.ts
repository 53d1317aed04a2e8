import { type Coefficient, floats, type Warn, wald } from '@surv/core';
import { dot, identity, type Matrix, quadraticForm, zeros } from '@surv/core/linalg';
import * as z from 'zod/mini';
import { covarianceOf, type RatioFit } from './fit';
import type { Settings } from './methods';
import { testsOfNoDifference } from './tables';
import { MODEL_VARIANCES } from './variances';

/** Of the columns less their `centers`, with an entry for each that was given: 0 where it has no estimate. */
export const ratioState = z.object({
  centers: floats,
  coefficients: floats,
  covariance: z.array(floats),
});

export type RatioState = z.infer<typeof ratioState>;

/** x'beta with each of its errors, for an x on the scale of the data; without one, a row of nulls. */
export type Contrast = (x?: ArrayLike<number>) => Omit<Coefficient, 'term'>;

/** The first column is the intercept, wherever some are centred. */
function toStandard({ columns, centers, scales }: RatioFit, x: ArrayLike<number>): Float64Array {
  return Float64Array.from(columns, (column, j) => (x[column] - centers[j] * x[0]) / scales[j]);
}

function covarianceAmong(vectors: Matrix, covariance: Matrix): Float64Array[] {
  const half = vectors.map((vector) => covariance.map((column) => dot(column, vector)));
  return vectors.map((_, i) =>
    Float64Array.from(vectors, (__, j) => dot(half[Math.min(i, j)], vectors[Math.max(i, j)])),
  );
}

function stateOf(fit: RatioFit, covariance: Matrix, width: number): RatioState {
  const [centers, coefficients] = zeros(width, 2);
  const units = zeros(fit.columns.length, width);
  fit.columns.forEach((column, j) => {
    centers[column] = fit.centers[j];
    coefficients[column] = fit.estimate[j] / fit.scales[j];
    units[column][j] = 1 / fit.scales[j];
  });
  return { centers, coefficients, covariance: covarianceAmong(units, covariance) };
}

/** Intervals are from `used`, and `covariances` give the fields `se`, `robustSe` and `naiveSe`. */
function contrastOf(
  fit: RatioFit,
  used: Matrix,
  covariances: (Matrix | undefined)[],
  { level, df }: Settings,
): Contrast {
  return (x) => {
    const standard = x && toStandard(fit, x);
    const errorOf = (covariance: Matrix) =>
      standard ? Math.sqrt(Math.max(quadraticForm(covariance, standard), 0)) : NaN;
    const { estimate, lower, upper, p } = wald(
      standard ? dot(standard, fit.estimate) : NaN,
      errorOf(used),
      level,
      df,
    );
    const [se, robustSe, naiveSe] = covariances.map(
      (covariance) => covariance && errorOf(covariance),
    );
    const cells = Object.entries({
      estimate,
      se,
      robustSe,
      naiveSe,
      lower,
      upper,
      p,
      ...(Number.isFinite(df) && { df }),
    });
    return Object.fromEntries(
      cells.map(([name, value]) => [name, Number.isNaN(value) ? null : value]),
    ) as ReturnType<Contrast>;
  };
}

/** What all three estimators report. `robustCovariance` is absent for the conditional likelihood. */
export function reportRatio(
  fit: RatioFit,
  names: readonly string[],
  robustCovariance: Matrix | undefined,
  settings: Settings,
  warn: Warn,
) {
  const { method, seMethod, robust } = settings;
  const modelBased = method.conditional
    ? fit.inverse
    : covarianceOf(fit, MODEL_VARIANCES[seMethod]);
  const used = (robust && robustCovariance) || modelBased;
  const naive = !method.odds && method.weighted ? fit.inverse : undefined;
  const contrast = contrastOf(fit, used, [modelBased, robustCovariance, naive], settings);
  const units = identity(names.length);
  const coefficients = names.map((term, j) => ({
    term,
    ...contrast(fit.columns.includes(j) ? units[j] : undefined),
  }));
  const exact = coefficients.find((row) => (robust ? row.robustSe : row.se) === 0);
  if (exact && fit.converged)
    warn(
      'few-events',
      `The tables are too few or too small to show any variation in ${exact.term}, so its standard error is 0 and its interval means nothing.`,
    );
  const ratio = method.odds ? 'odds ratio' : 'probability ratio';
  const findings = {
    converged: fit.converged,
    coefficients,
    covariance: covarianceAmong(
      units.map((unit, j) =>
        fit.columns.includes(j) ? toStandard(fit, unit) : new Float64Array(fit.columns.length),
      ),
      used,
    ),
    ratio,
    // It is often the only one.
    interceptIsRatio: true,
    statistics: {
      ...testsOfNoDifference(fit.tables, warn),
      ...fit.likelihoods,
      tablesUsed: fit.logRatios.length,
    },
  };
  return {
    findings,
    state: stateOf(fit, used, names.length),
    contrast,
    note: `${method.name} estimate of the ${ratio}; intervals from the ${robust ? 'robust' : 'model-based'} variance.`,
  };
}
