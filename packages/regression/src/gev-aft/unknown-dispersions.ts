// What allows for the dispersions having been estimated: the coefficients' slopes in them, and the
// profile of the variance.
import {
  addProduct,
  cholesky,
  invertCholesky,
  joinFloats,
  type Matrix,
  zeros,
} from '@surv/core/linalg';
import {
  fillProfile,
  type HeldFit,
  isWellDetermined,
  profileVariance,
  refitsHolding,
  slopeBetween,
  varianceForEffects,
  type VarianceProfile,
} from '@surv/core/mixed';
import {
  clusterAt,
  type CriterionName,
  decode,
  type GevData,
  objectiveOf,
  type Optimum,
} from './criteria';
import { profileLikelihood } from './laplace';

/** Without effects the nearest row can be very near the edge of the support. */
const STEP = 1e-6;

/**
 * In each of the parameters at `positions`. A slope of the coefficients is that of their score, times
 * the inverse of their marginal information.
 */
export function slopesInDispersions(
  data: GevData,
  { parameters, marginalCovariance }: Optimum & { marginalCovariance: Matrix },
  positions: readonly number[],
): HeldFit[] {
  const size = data.x.length;
  const marginal = objectiveOf(data, 'laplace');
  const heldAt = (at: Float64Array): HeldFit => {
    const { score, modes } = marginal(at);
    const coefficients = at.slice(0, size);
    const { information } = profileLikelihood(
      data,
      clusterAt(data, at),
      modes.effects.slice(),
    )(coefficients);
    const covariance = invertCholesky(cholesky(information));
    return {
      coefficients: addProduct(new Float64Array(size), marginalCovariance, score.subarray(0, size)),
      covariance,
    };
  };
  const base = heldAt(parameters);
  return positions.map((j) =>
    slopeBetween(base, heldAt(parameters.with(j, parameters[j] + STEP)), STEP),
  );
}

/** Gives the criterion's maximum with the effects' deviation held, in the units of `decode`. */
export function refitsAtDeviation(
  data: GevData,
  criterion: CriterionName,
  { parameters, free, covariance }: Optimum,
) {
  const objective = objectiveOf(data, criterion);
  const inverse: Matrix = zeros(parameters.length, parameters.length);
  free.forEach((j, k) => free.forEach((i, l) => (inverse[j][i] = covariance[k][l])));
  const iterateAt = (at: Float64Array) => {
    const { value, score } = objective(at);
    return { parameters: at, value, gradient: score, noise: 1e-8 + 1e-11 * Math.abs(value) };
  };
  return refitsHolding(iterateAt, parameters, inverse, data.x.length + 2);
}

/** The profile of the variance, and the parameters at which the limits of the effects are taken. */
export function varianceProfile(
  data: GevData,
  criterion: CriterionName,
  fit: Optimum,
  se: number | null | undefined,
  level: number,
): { profile: VarianceProfile; forEffects: () => Float64Array | undefined } {
  const refit = refitsAtDeviation(data, criterion, fit);
  const sign = fit.parameters[data.x.length + 2] < 0 ? -1 : 1;
  const at = (variance: number) => refit((sign * Math.sqrt(variance)) / data.unit);
  const devianceAt = (variance: number) => -2 * (at(variance)?.value ?? NaN);
  const { variance, scale } = decode(data, fit.parameters);
  const fitted = { estimate: variance, se, deviance: -2 * fit.value, unit: scale ** 2 };
  return {
    profile: fillProfile(devianceAt, profileVariance(devianceAt, fitted, level)),
    forEffects() {
      if (isWellDetermined(fitted)) return undefined;
      const parameters = at(varianceForEffects(devianceAt, fitted))?.parameters;
      if (!parameters) return undefined;
      // The restricted criterion leaves the coefficients where they started.
      const { coefficients } = objectiveOf(data, criterion)(parameters).modes;
      return joinFloats([coefficients, parameters.subarray(coefficients.length)]);
    },
  };
}
