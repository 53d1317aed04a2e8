import { chiSquareTest, type Warn } from '@surv/core';
import { criticalValue } from '@surv/core/distributions';
import {
  addScaled,
  dot,
  type Matrix,
  multiply,
  submatrix,
  take,
  times,
  transpose,
} from '@surv/core/linalg';
import { maximize } from '@surv/core/optimize';
import type { CoxFit } from './fit';

/** By Gram and Schmidt, twice over, beginning with the vectors in `first`. Each keeps its place. */
export function orthonormalized(vectors: Matrix, first: readonly number[]): Matrix {
  const result = vectors.map((vector) => vector.slice());
  const order = [...new Set([...first, ...vectors.keys()])];
  order.forEach((j, place) => {
    const earlier = order.slice(0, place).map((i) => result[i]);
    for (const axis of [...earlier, ...earlier]) addScaled(result[j], -dot(axis, result[j]), axis);
    const length = Math.hypot(...result[j]);
    result[j] = result[j].map((value) => value / length);
  });
  return result;
}

type Surface = Pick<CoxFit, 'objective' | 'estimate' | 'covariance' | 'at'>;

/**
 * The fit in coordinates of which those in `held` stand for the same columns' coefficients. With working
 * columns these are Q'g, where Q is the rows of T made orthonormal, the held ones first.
 */
export function alignedWith(fit: CoxFit, held: readonly number[]): Surface {
  const { basis } = fit.likelihood.scaling;
  if (!basis) return fit;
  const axes = orthonormalized(transpose(basis.toStandard), held);
  const rows = transpose(axes);
  const rotate = (matrix: Matrix) => multiply(rows, multiply(matrix, axes));
  return {
    at: fit.at,
    estimate: times(rows, fit.estimate),
    covariance: rotate(fit.covariance),
    objective(point) {
      const { value, score, information } = fit.objective(times(axes, point));
      return { value, score: times(rows, score), information: rotate(information) };
    },
  };
}

/** Maximises the fit's objective over the `free` coefficients, the others staying as in `start`. */
export function maximizeOver({ objective }: Surface, free: readonly number[], start: Float64Array) {
  const restricted = (values: Float64Array) => {
    const point = start.slice();
    free.forEach((j, place) => (point[j] = values[place]));
    const { value, score, information } = objective(point);
    return {
      value,
      score: take(score, free),
      information: submatrix(information, free),
      point,
      slopes: score,
    };
  };
  const { at, converged } = maximize(restricted, take(start, free), {
    tolerance: 1e-13,
    maxIterations: 100,
  });
  return { ...at, converged };
}

/** In standard deviations of the column. A limit beyond this is taken as never reached. */
const FARTHEST = 200;

/** Where the signed root of twice the drop reaches `z`, by bracketed Newton; NaN if it never does. */
function findLimit(fit: Surface, j: number, z: number): number {
  const others = [...fit.estimate.keys()].filter((other) => other !== j);
  const [sign, target] = [Math.sign(z), Math.abs(z)];
  let [inner, outer, start] = [0, Infinity, fit.estimate];
  let distance = Math.min(target * Math.sqrt(fit.covariance[j][j]) || 1, 1);
  for (let attempt = 0; attempt < 100 && inner < FARTHEST; attempt++) {
    const at = maximizeOver(fit, others, start.with(j, fit.estimate[j] + sign * distance));
    const root = Math.sqrt(Math.max(2 * (fit.at.value - at.value), 0));
    const next = distance + ((target - root) * root) / (-sign * at.slopes[j]);
    if (Math.abs(root - target) < 1e-6) return at.converged ? fit.estimate[j] + sign * next : NaN;
    if (root < target) [inner, start] = [distance, at.point];
    else outer = distance;
    const bound = Math.min(outer, 2 * distance + 1);
    distance = next > inner && next < bound ? next : bound < outer ? bound : (inner + outer) / 2;
  }
  return NaN;
}

/** For each fitted column, its profile-likelihood limits on the data's scale, and the test of 0. */
export function profileLimits(fit: CoxFit, level: number, warn: Warn) {
  const z = criticalValue(level);
  const { columns, scales, basis } = fit.likelihood.scaling;
  return columns.map((column, j) => {
    const own = alignedWith(fit, [j]);
    const unit = basis ? Math.hypot(...basis.toStandard.map((column) => column[j])) : 1;
    const [lower, upper] = [-z, z].map((signed) => (unit * findLimit(own, j, signed)) / scales[j]);
    if (Number.isNaN(lower + upper)) {
      warn(
        'infinite-limit',
        `The profile likelihood of ${fit.columns.names[column]} never falls far enough on one side, so that end of its interval is null.`,
      );
    }
    const others = [...columns.keys()].filter((other) => other !== j);
    const start = fit.converged ? own.estimate.with(j, 0) : new Float64Array(columns.length);
    const drop = fit.at.value - maximizeOver(own, others, start).value;
    return {
      lower: Number.isNaN(lower) ? null : lower,
      upper: Number.isNaN(upper) ? null : upper,
      p: chiSquareTest(Math.max(2 * drop, 0), 1).p,
    };
  });
}
