import { once, type SpecialBlock, SurvError } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import { LOG_TWO_PI } from '@surv/core/distributions';
import { dot, inverseRoot, type Matrix, multiply } from '@surv/core/linalg';
import { covarianceOfFactor, positive, type Reported } from '@surv/core/mixed';
import { type BoundedCovariance, nearestRightAngle, START } from './covariances';

/** The places of a term whose effects have the correlation exp(-distance / range). */
export interface Places {
  readonly coordinates: Matrix;
  /** The range, and the derivative of its log in the term's second parameter. */
  range(theta: ArrayLike<number>): { range: number; slope: number };
}

/** The inverse Q of the places' correlation matrix, with derivatives in the second parameter. */
export interface Field {
  readonly range: number;
  readonly precision: Matrix;
  readonly logDeterminant: number;
  derivatives(): { precision: Matrix; logDeterminant: number };
}

/** Each dense matrix of the fit then takes 72 MB. */
const MOST_PLACES = 3000;

export function checkPlaces(label: string, count: number, fewest: number): void {
  if (count < fewest || count > MOST_PLACES)
    throw new SurvError(
      'bad-random-term',
      `${label} has ${count} distinct places, and a spatial term takes from ${fewest} to ${MOST_PLACES}.`,
    );
}

export function distancesTo([east, north]: Matrix, x: number, y: number): Float64Array {
  const distances = new Float64Array(east.length);
  for (let place = 0; place < east.length; place++)
    distances[place] = Math.sqrt((east[place] - x) ** 2 + (north[place] - y) ** 2);
  return distances;
}

/** The distinct pairs of coordinates in order of first appearance, and each row's among them. */
export function distinctPlaces([x, y]: Matrix): { codes: Int32Array; coordinates: Float64Array[] } {
  const known = new Map<string, number>();
  const firsts: number[] = [];
  const codes = Int32Array.from(x, (_, row) => {
    const key = `${x[row]} ${y[row]}`;
    if (!known.has(key)) known.set(key, firsts.push(row) - 1);
    return known.get(key) ?? 0;
  });
  return {
    codes,
    coordinates: [x, y].map((axis) => Float64Array.from(firsts, (row) => axis[row])),
  };
}

export function correlationsOf(coordinates: Matrix, range: number): Float64Array[] {
  return Array.from(coordinates[0], (x, place) => {
    const column = distancesTo(coordinates, x, coordinates[1][place]);
    for (let i = 0; i < column.length; i++) column[i] = Math.exp(-column[i] / range);
    return column;
  });
}

export function fieldAt(places: Places, theta: ArrayLike<number>): Field | undefined {
  const { range, slope } = places.range(theta);
  const correlations = correlationsOf(places.coordinates, range);
  const inverse = inverseRoot(correlations);
  if (!inverse) return undefined;
  const precision = covarianceOfFactor(inverse.root);
  const derivatives = () => {
    const negatedSlopes = correlations.map((column) =>
      column.map((r) => r && slope * r * Math.log(r)),
    );
    return {
      precision: multiply(precision, multiply(negatedSlopes, precision)),
      logDeterminant: negatedSlopes.reduce(
        (total, column, j) => total + dot(column, precision[j]),
        0,
      ),
    };
  };
  return {
    range,
    precision,
    logDeterminant: -inverse.logDeterminant,
    derivatives: once(derivatives),
  };
}

/** `spacing` is the median distance from a place to its closest neighbour. */
function extent(coordinates: Matrix): { nearest: number; spacing: number; farthest: number } {
  let farthest = 0;
  const gaps = coordinates[0].map((x, place) => {
    let gap = Infinity;
    for (const distance of distancesTo(coordinates, x, coordinates[1][place])) {
      if (distance > 0) gap = Math.min(gap, distance);
      farthest = Math.max(farthest, distance);
    }
    return gap;
  });
  gaps.sort();
  return { nearest: gaps[0], spacing: gaps[gaps.length >> 1], farthest };
}

/** With Han's (2022) phi, alpha and xi, equations 4.6 to 4.8. */
function reportSpatial(variance: number, range: number, onBoundary: boolean): Reported[] {
  const [logVariance, logDecay] =
    variance > 0 ? [Math.log(variance), -Math.log(range)] : [NaN, NaN];
  return [
    positive('spatial/variance', variance),
    { ...positive('spatial/range', variance > 0 ? range : NaN), onBoundary },
    { term: 'spatial/logVariance', estimate: logVariance, scale: 'plain' },
    { term: 'spatial/logDecay', estimate: logDecay, scale: 'plain', onBoundary },
    { term: 'spatial/xi', estimate: -(LOG_TWO_PI + logDecay + logVariance) / 2, scale: 'plain' },
  ];
}

/**
 * The log range is a sine between two ends: one at which the nearest places are independent, and
 * one at which the correlation falls in a straight line across the whole map.
 */
export function spatialTerm({ x, label }: SpecialBlock, unit: number) {
  if (x.length !== 2)
    throw new SurvError(
      'bad-random-term',
      `${label} needs two numeric coordinates, as in spatial(x, y).`,
    );
  const { codes, coordinates } = distinctPlaces(x);
  const count = coordinates[0].length;
  checkPlaces(label, count, 3);
  const { nearest, spacing, farthest } = extent(coordinates);
  const [low, high] = [Math.log(Math.min(nearest / 30, farthest / 100)), Math.log(100 * farthest)];
  const [middle, half] = [(low + high) / 2, (high - low) / 2];
  const range = (theta: ArrayLike<number>) => ({
    range: Math.exp(middle + half * Math.sin(theta[1] / half)),
    slope: Math.cos(theta[1] / half),
  });
  // Where places lie in tight groups, the highest maximum may be at a range far below the map's size.
  const ranges = [0.1 * farthest, 0.02 * farthest, 0.5 * farthest, spacing / 2];
  const [start, ...otherStarts] = ranges.map((own) => [
    START,
    half * Math.asin((Math.log(own) - middle) / half),
  ]);
  const covariance: BoundedCovariance = {
    start,
    otherStarts,
    factor: (theta) => [Float64Array.of(unit * theta[0])],
    bounds: (theta) => [
      [
        [0, 0],
        [1, theta[1]],
      ],
      [[1, half * nearestRightAngle(theta[1] / half)]],
    ],
    report: (theta) =>
      reportSpatial(
        (unit * theta[0]) ** 2,
        range(theta).range,
        Math.abs(range(theta).slope) < 1e-12,
      ),
  };
  return {
    name: 'spatial',
    names: [INTERCEPT],
    x: [new Float64Array(codes.length).fill(1)],
    groups: { codes, count, labels: Array.from(coordinates[0], (_, place) => String(place + 1)) },
    distribution: 'gaussian' as const,
    covariance,
    places: { coordinates, range },
  };
}
