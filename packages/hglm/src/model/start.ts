import { type Block, type FitContext, maximizeLikelihood, SurvError } from '@surv/core';
import { workingColumns } from '@surv/core/authoring';
import {
  addProduct,
  addScaled,
  cholesky,
  dot,
  gram,
  largestSize,
  type Matrix,
  mean,
  solveCholesky,
  times,
} from '@surv/core/linalg';
import { newtonStep } from '@surv/core/optimize';
import { FAMILIES } from '../glm/families';
import { glmLikelihood } from '../glm/likelihood';
import type { Response } from './responses';

/** One response with its own complete rows and columns. */
export interface Regression extends Response, Pick<Block, 'x' | 'names'> {
  readonly weights: Float64Array;
  readonly offset: Float64Array;
}

/** The fit without random effects. */
export interface Start {
  /** Standardized columns, and the matrix that takes their coefficients to those of the data. */
  readonly x: Matrix;
  readonly toData: Matrix;
  /** On the data's scale. */
  readonly coefficients: Float64Array;
  readonly linear: Float64Array;
  readonly curvature: Float64Array;
  /** Pearson's, where the family has one. */
  readonly dispersion?: number;
  /** Whether some coefficient is infinite. */
  readonly separated: boolean;
}

/** Least squares on the link's scale, with counts moved off the ends of their range. */
function leastSquares(
  { label, family, y, trials, offset, weights, names }: Regression,
  x: Matrix,
): Float64Array {
  const decomposition = cholesky(gram(x, weights));
  const repeated = decomposition.redundant.at(0);
  if (repeated !== undefined)
    throw new SurvError(
      'not-estimable',
      `In the rows that have ${label}, ${names[repeated]} is constant or a combination of earlier terms.`,
      { column: label },
    );
  const shift = family === 'binomial' || family === 'poisson' ? 0.5 : 0;
  const target = new Float64Array(y.length);
  for (let row = 0; row < y.length; row++) {
    const share = (y[row] + shift) / (family === 'binomial' ? trials[row] + 1 : 1);
    target[row] = weights[row] * (FAMILIES[family].link(share) - offset[row]);
  }
  return solveCholesky(
    decomposition,
    x.map((column) => dot(column, target)),
  );
}

function pearsonDispersion(
  { label, family, y, weights }: Regression,
  linear: Float64Array,
): number {
  const squares = y.map(
    (value, row) =>
      (family === 'gamma' ? value / Math.exp(linear[row]) - 1 : value - linear[row]) ** 2,
  );
  const dispersion = mean(squares, weights);
  if (Math.sqrt(dispersion) > 1e-13 * (family === 'gamma' ? 1 : largestSize(y))) return dispersion;
  throw new SurvError(
    'not-estimable',
    `${label} is constant, or the fixed terms fit it exactly, so no variance is left to estimate.`,
    { column: label },
  );
}

function checkVaries({ label, family, y, trials }: Regression): void {
  const isCount = family === 'binomial' || family === 'poisson';
  const always = y.every((value) => value === 0)
    ? 'never'
    : family === 'binomial' && y.every((value, row) => value === trials[row]) && 'always';
  if (isCount && always)
    throw new SurvError(
      'not-estimable',
      `The event ${label} ${always} happens, so there is nothing to model.`,
      { column: label },
    );
}

export function findStart(
  regression: Regression,
  { warn, progress }: Pick<FitContext, 'warn' | 'progress'>,
): Start {
  const { family, y, trials, weights, offset, names } = regression;
  checkVaries(regression);
  const { x, toData } = workingColumns(regression, weights);
  const equations = [{ family, from: 0, to: y.length }];
  const likelihood = glmLikelihood({ x, y, trials, offset, equations, scale: weights });
  const first = leastSquares(regression, x);
  const hasDispersion = FAMILIES[family].normalizer !== undefined;
  // The warning is given below, where it can name the data's columns in place of centred ones.
  const { estimate, at, converged } = maximizeLikelihood(
    likelihood,
    first,
    { names, x, maxIterations: family === 'gaussian' ? 0 : 60 },
    { progress, warn: () => undefined },
  );
  const step = times(toData, newtonStep(at));
  const running = names.filter((_, j) => Math.abs(step[j]) * largestSize(regression.x[j]) > 0.01);
  const separated = !converged && !hasDispersion;
  if (separated)
    warn(
      'monotone-likelihood',
      `The estimate of ${running.join(', ') || 'a coefficient'} is infinite, as when a level has no events or the terms separate the outcomes, so its value and limits mean nothing. Merge or remove that term.`,
    );
  const linear = addProduct(new Float64Array(y.length), x, estimate);
  addScaled(linear, 1, offset);
  return {
    x,
    toData,
    linear,
    separated,
    coefficients: times(toData, estimate),
    curvature: at.rows.weight,
    dispersion: hasDispersion ? pearsonDispersion(regression, linear) : undefined,
  };
}
