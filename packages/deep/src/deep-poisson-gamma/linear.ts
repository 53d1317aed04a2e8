import type { FitContext } from '@surv/core';
import {
  addMatrix,
  dot,
  gram,
  type Matrix,
  multiply,
  multiplyInPlace,
  submatrix,
  sumByGroup,
  take,
} from '@surv/core/linalg';
import type { VarianceProfile } from '@surv/core/mixed';
import type { Objective } from '@surv/core/optimize';
import { ExactSearch } from '../engine/exact';
import { profileGamma } from '../shared/gamma-profile';
import type { FittedPredictor, LinearModel } from '../shared/linear-model';
import { wantsProfile } from '../shared/variance';
import type { CountSweeps } from './sweeps';

/**
 * Minus the h-likelihood at its maximum in v, as a function of the coefficients and, if it follows them,
 * the log variance. With `profilesIntercept`, the columns have none and it is at its maximum too.
 */
export function countObjective(
  linear: LinearModel,
  sweeps: CountSweeps,
  profilesIntercept = false,
): Objective {
  const last = linear.x.length;
  return (point, gradient) => {
    if (point.length > last) sweeps.heldVariance = Math.exp(point[last]);
    const values = linear.at(point);
    sweeps.at(values);
    if (profilesIntercept) {
      const shift = sweeps.settle();
      for (let k = 0; k < values.length; k++) values[k] += shift;
    } else sweeps.update();
    if (point.length > last) gradient[last] = -sweeps.gamma.derivatives().slope;
    return linear.loss(sweeps.loss, gradient) - sweeps.penalty();
  };
}

/** The objective's Hessian where it was last evaluated. */
export function countInformation(x: Matrix, sweeps: CountSweeps, hasVariance: boolean): Matrix {
  const { gamma, means, isFixed } = sweeps;
  const { observed, expected, multipliers, variance } = gamma;
  const codes = take(sweeps.codes, sweeps.rows);
  const sums = x.map((column) =>
    sumByGroup(multiplyInPlace(column.slice(), means), codes, expected.length),
  );
  const shrinkage = expected.map((M, i) =>
    M > 0 ? multipliers[i] / (M + (isFixed ? 0 : 1 / variance)) : 0,
  );
  const information = gram(x, multiplyInPlace(take(multipliers, codes), means));
  addMatrix(information, -1, gram(sums, shrinkage));
  if (!hasVariance) return information;
  const moves = expected.map((M, i) => (variance * (observed[i] - M)) / (1 + variance * M) ** 2);
  const border = sums.map((column) => dot(column, moves));
  return [
    ...information.map((column, j) => Float64Array.of(...column, border[j])),
    Float64Array.of(...border, -gamma.derivatives().curvature),
  ];
}

/**
 * What a network has not learnt is largest where its inputs are rare, which no weights allow for. This is the
 * sandwich's variance over the model's for each coefficient, and at least 1. A residual is that of a fit without its row.
 */
function designEffects(x: Matrix, covariance: Matrix, sweeps: CountSweeps): Float64Array {
  const { gamma, means, rows, isFixed, likelihood } = sweeps;
  const { expected, multipliers, variance } = gamma;
  const codes = take(sweeps.codes, rows);
  const within = x.map((column) => {
    const sums = sumByGroup(multiplyInPlace(column.slice(), means), codes, expected.length);
    return column.map(
      (value, k) => value - sums[codes[k]] / (expected[codes[k]] + (isFixed ? 0 : 1 / variance)),
    );
  });
  const influences = multiply(within, covariance);
  const excess = means.map((mean, k) => {
    const [own, i] = [mean * multipliers[codes[k]], codes[k]];
    const leverage =
      mean / (expected[i] + (isFixed ? 0 : 1 / variance)) +
      own * within.reduce((total, column, j) => total + column[k] * influences[j][k], 0);
    return leverage < 1 ? ((likelihood.y[rows[k]] - own) / (1 - leverage)) ** 2 - own : 0;
  });
  return Float64Array.from(influences, (column, j) => {
    const added = dot(multiplyInPlace(column.slice(), column), excess);
    return Math.max(1 + added / covariance[j][j], 1) || 1;
  });
}

/** `isBesideNetwork` if the offset holds one. */
export function fitLinear(
  linear: LinearModel,
  sweeps: CountSweeps,
  { level, classical }: { level: number; classical: boolean },
  context: Pick<FitContext, 'progress' | 'warn' | 'estimatesOnly'>,
  isBesideNetwork: boolean,
): FittedPredictor & { logSe?: number; profile?: VarianceProfile } {
  const { x, terms } = linear;
  const hasProfile = wantsProfile({ variance: sweeps.heldVariance, classical }, context);
  const isEstimated = sweeps.heldVariance === undefined;
  const search = new ExactSearch(
    sweeps.rows.length,
    context,
    isEstimated ? () => ({ variance: sweeps.gamma.variance }) : undefined,
  );
  const objective = countObjective(linear, sweeps);
  const start = new Float64Array(x.length);
  if (terms.hasIntercept) start[0] = sweeps.at(linear.at(start)).matchTotal();
  const fit = search.withVariance(
    {
      objective,
      names: terms.names,
      x,
      information(point) {
        objective(point, point.slice());
        return countInformation(x, sweeps, point.length > x.length);
      },
    },
    start,
    sweeps,
  );
  const { profile, errors } = hasProfile
    ? profileGamma(objective, linear, sweeps, fit, level, context)
    : {};
  if (!isBesideNetwork)
    return { ...linear.fitted({ ...fit, ...errors }, level), logSe: fit.logSe, profile };
  const own = [...x.keys()];
  const factors = designEffects(x, submatrix(fit.covariance, own), sweeps).map(Math.sqrt);
  const covariance = submatrix(errors?.covariance ?? fit.covariance, own).map((column, j) =>
    column.map((cell, k) => cell * factors[j] * factors[k]),
  );
  // The network's errors pass into the variance too, by an amount that no interval of it allows for.
  return linear.fitted({ ...fit, ...errors, covariance }, level);
}
