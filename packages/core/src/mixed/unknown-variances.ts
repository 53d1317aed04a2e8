// Errors of the coefficients that allow for the dispersions having been estimated.
import { AMPLE_DF } from '../authoring/few-clusters';
import { addScaled, type Matrix, quadraticForm, sandwich, sum, zeros } from '../linalg';

/** The coefficients at given dispersions, and their covariance were those known. */
export interface HeldFit {
  readonly coefficients: Float64Array;
  readonly covariance: Matrix;
}

/** The derivatives of a fit in one dispersion, from two fits that lie `distance` apart in it. */
export function slopeBetween(from: HeldFit, to: HeldFit, distance: number): HeldFit {
  const slope = (a: Float64Array, b: Float64Array) => b.map((end, j) => (end - a[j]) / distance);
  return {
    coefficients: slope(from.coefficients, to.coefficients),
    covariance: from.covariance.map((column, j) => slope(column, to.covariance[j])),
  };
}

/**
 * V + J C J' (Kass and Steffey 1989), for C the covariance of the dispersions and J the slopes of
 * the coefficients in them. Each `df` is Satterthwaite's (1946) 2 V^2 / (g' C g), for g the gradient
 * of that coefficient's V. It is at least 1, and Infinity where it is ample.
 */
export function allowForDispersions(
  known: Matrix,
  slopes: readonly HeldFit[],
  dispersionCovariance: Matrix,
): { covariance: Float64Array[]; df: Float64Array } {
  const covariance = known.map((column) => column.slice());
  if (slopes.length > 0 && known.length > 0)
    sandwich(
      slopes.map(({ coefficients }) => coefficients),
      dispersionCovariance,
    ).forEach((column, j) => addScaled(covariance[j], 1, column));
  const df = Float64Array.from(known, (column, j) => {
    const gradient = Float64Array.from(slopes, (slope) => slope.covariance[j][j]);
    const count = (2 * column[j] ** 2) / quadraticForm(dispersionCovariance, gradient);
    return count < AMPLE_DF ? Math.max(count, 1) : Infinity;
  });
  return { covariance, df };
}

/** The level of the profile limits between which a variance is averaged over. */
export const AVERAGING_LEVEL = 0.997;
const AVERAGING_STEPS = 8;

/**
 * Holds a weakly identified variance at even steps across its likelihood, and weights the fits by
 * that likelihood. The covariance is the mean of theirs plus that of their estimates.
 */
export function averageOverVariance(
  fitAt: (variance: number) => HeldFit & { deviance: number },
  lower: number,
  upper: number,
): { coefficients: Float64Array; covariance: Float64Array[] } | undefined {
  const fits = Array.from({ length: AVERAGING_STEPS }, (_, step) =>
    fitAt(lower + ((step + 0.5) * (upper - lower)) / AVERAGING_STEPS),
  ).filter(({ deviance }) => Number.isFinite(deviance));
  if (fits.length === 0) return undefined;
  const least = Math.min(...fits.map(({ deviance }) => deviance));
  const likelihoods = Float64Array.from(fits, ({ deviance }) => Math.exp((least - deviance) / 2));
  const weights = likelihoods.map((likelihood) => likelihood / sum(likelihoods));
  const p = fits[0].coefficients.length;
  const [coefficients, covariance] = [new Float64Array(p), zeros(p, p)];
  fits.forEach((fit, k) => addScaled(coefficients, weights[k], fit.coefficients));
  fits.forEach((fit, k) => {
    const away = fit.coefficients.map((value, j) => value - coefficients[j]);
    covariance.forEach((column, j) => {
      addScaled(column, weights[k], fit.covariance[j]);
      addScaled(column, weights[k] * away[j], away);
    });
  });
  return { coefficients, covariance };
}
