import { identity, type Matrix, times } from '@surv/core/linalg';
import {
  type CovariancePattern,
  type OtherStart,
  packLower,
  positive,
  reportCovariance,
  type Reported,
  unpackLower,
  varianceName,
} from '@surv/core/mixed';

/** Parameters, by position, and the values that put them on a boundary. */
export type Bound = readonly (readonly [index: number, value: number])[];

/** Its parameters are free of limits, and each boundary is a stationary point in them. */
export interface BoundedCovariance extends CovariancePattern {
  readonly start: readonly number[];
  /** Further starts, where the criterion may have several maxima. */
  readonly otherStarts?: readonly (readonly number[])[];
  /** The start at which the columns have about this variance, and neighbours this correlation. By default `start` is scaled. */
  startAt?(other: OtherStart): readonly number[];
  /** Whether the columns all have the same variance. */
  readonly hasOneVariance?: boolean;
  /** The boundaries nearest to theta. */
  bounds(theta: ArrayLike<number>): Bound[];
}

export interface Names {
  name: string;
  names: readonly string[];
}

export const START = 0.7;

/** The first column's variance, and each later one's multiple of its effect. */
export function reportLoadings({ name, names }: Names, [loadings]: Matrix): Reported[] {
  return names.map((column, j) =>
    j === 0
      ? positive(varianceName(name, column), loadings[0] ** 2)
      : { term: `${name}/${column}/loading`, estimate: loadings[j] / loadings[0], scale: 'plain' },
  );
}

function reportSigma({ name, names }: Names): CovariancePattern['report'] {
  return (_, sigma) => reportCovariance(name, names, sigma);
}

const zerosAt = (indices: number[]): Bound => indices.map((index) => [index, 0]);

/** The lower triangle of a first-order autoregression whose correlation is the sine of `angle`. */
function autoregressiveFactor(width: number, deviation: number, angle: number): Matrix {
  return identity(width).map((column, j) => {
    const innovation = deviation * (j === 0 ? 1 : Math.cos(angle));
    return column.map((_, i) => (i < j ? 0 : innovation * Math.sin(angle) ** (i - j)));
  });
}

/** Any covariance: `basis` times a lower triangle. */
export function unstructured(term: Names, basis: Matrix): BoundedCovariance {
  const width = basis.length;
  const start = packLower(identity(width)).map((one) => one * START);
  const positions = unpackLower([...start.keys()], width);
  return {
    start,
    startAt: ({ variance, correlation }) =>
      packLower(autoregressiveFactor(width, Math.sqrt(variance), Math.asin(correlation))),
    factor: (theta) => unpackLower(theta, width).map((column) => times(basis, column)),
    bounds: () => positions.map((column, j) => zerosAt([...column.subarray(j)])).reverse(),
    report: reportSigma(term),
  };
}

/** One effect for each level, which every column carries with its own loading. */
export function rankOne(term: Names, units: readonly number[]): BoundedCovariance {
  const factor = (theta: ArrayLike<number>) => [
    Float64Array.from(units, (unit, j) => unit * theta[j]),
  ];
  return {
    start: units.map(() => START),
    startAt: ({ variance, correlation }) =>
      units.map((_, j) => Math.sqrt(variance) * Math.sign(correlation) ** j),
    factor,
    bounds: () => [zerosAt([...units.keys()])],
    report: (theta) => reportLoadings(term, factor(theta)),
  };
}

export function independent(term: Names, units: readonly number[]): BoundedCovariance {
  const factor = (theta: ArrayLike<number>) =>
    identity(units.length).map((column, j) => column.map((one) => one * units[j] * theta[j]));
  return {
    start: units.map(() => START),
    factor,
    bounds: () => units.map((_, j) => zerosAt([j])),
    report: reportSigma(term),
  };
}

/** One variance and one correlation: a scale for the contrasts of the columns, and one for their mean. */
export function compoundSymmetry(term: Names, unit: number): BoundedCovariance {
  const width = term.names.length;
  const factor = (theta: ArrayLike<number>) =>
    identity(width).map((column) =>
      column.map((one) => unit * (theta[0] * (one - 1 / width) + theta[1] / width)),
    );
  return {
    start: [START, START],
    hasOneVariance: true,
    factor,
    bounds: () => [zerosAt([0]), zerosAt([1])],
    report: reportSigma(term),
  };
}

/** The nearest angle whose sine is 1 or -1. */
export function nearestRightAngle(angle: number): number {
  return Math.PI * (Math.floor(angle / Math.PI) + 0.5);
}

/** One variance, and the correlation rho^|r - s| with rho = sin(theta[1]). */
export function autoregressive(term: Names, unit: number): BoundedCovariance {
  const factor = (theta: ArrayLike<number>) =>
    autoregressiveFactor(term.names.length, unit * theta[0], theta[1]);
  return {
    start: [START, 0],
    startAt: ({ variance, correlation }) => [Math.sqrt(variance), Math.asin(correlation)],
    hasOneVariance: true,
    factor,
    bounds: (theta) => [zerosAt([0, 1]), [[1, nearestRightAngle(theta[1])]]],
    report: reportSigma(term),
  };
}

/** The scale of a beta effect, reported as Lee and Nelder's (1996) lambda. */
export function betaScale(term: Names): BoundedCovariance {
  return {
    ...unstructured(term, identity(1)),
    report: (theta) => [positive(`${term.name}/dispersion`, theta[0] ** 2 / 4)],
  };
}
