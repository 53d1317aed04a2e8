// Laplace's posterior of the weights and log phi together. The log hazard has the gradient
// a = ((1 - sigmoid(g)) J, 1) in them, for J that of g. So over the quadrature nodes, of weights w,
//
//   precision = diag(I / priorSd^2, rate phi) + sum of phi w sigmoid(g) a a'.
import { badOption } from '@surv/core';
import { logistic } from '@surv/core/distributions';
import {
  cholesky,
  dot,
  gram,
  inverseRoot,
  logDeterminant,
  type Matrix,
  multiplyInPlace,
} from '@surv/core/linalg';
import type { Prior } from './options';
import type { Points } from './points';
import type { Laplace } from './posterior';

/** At each point, the events that the mode expects, and the slope of the log hazard in g. */
export function expectedEvents(values: Float64Array, phi: number, { events, weights }: Points) {
  return {
    counts: values.map((g, point) => (point < events ? 0 : phi * weights[point] * logistic(g))),
    slopes: values.map((g) => logistic(-g)),
  };
}

type Expected = ReturnType<typeof expectedEvents>;

/** `design` is J along the directions. It is overwritten. */
function precisionOf(design: Matrix, { counts, slopes }: Expected, phi: number, prior: Prior) {
  const ones = new Float64Array(counts.length).fill(1);
  const precision = gram(
    [...design.map((column) => multiplyInPlace(column, slopes)), ones],
    counts,
  );
  precision.forEach(
    (column, j) => (column[j] += j < design.length ? 1 / prior.variance : prior.rate * phi),
  );
  return precision;
}

/** What turns the log posterior at the mode into the log evidence, but for a constant. */
export function logOccamFactor(
  design: Matrix,
  expected: Expected,
  phi: number,
  prior: Prior,
): number {
  const logVolume = -logDeterminant(cholesky(precisionOf(design, expected, phi, prior))) / 2;
  return logVolume + Math.log(phi) - (design.length * Math.log(prior.variance)) / 2;
}

export function laplaceRoot(
  design: Matrix,
  expected: Expected,
  phi: number,
  prior: Prior,
): Float64Array[] {
  const inverse = inverseRoot(precisionOf(design, expected, phi, prior));
  if (!inverse) throw badOption('priorSd', 'makes the posterior too wide to compute. Lower it');
  return inverse.root;
}

/** The posterior deviation of the log of a multiple of phi, given the gradient of that log in the weights. */
export function logDeviation(
  { directions, root, priorSd }: Laplace,
  gradient: Float64Array,
): number {
  const along = Float64Array.from(directions, (direction) => dot(direction, gradient));
  const unseen = Math.max(dot(gradient, gradient) - dot(along, along), 0);
  const slopes = Float64Array.of(...along, 1);
  const whitened = Float64Array.from(root, (column) => dot(column, slopes));
  return Math.sqrt(dot(whitened, whitened) + priorSd ** 2 * unseen);
}
