// The GLM without random effects, which gives the engine its origin and its units.
import {
  type Block,
  type FitContext,
  maximizeLikelihood,
  type RandomTerm,
  SurvError,
  type Warn,
} from '@surv/core';
import { INTERCEPT, workingColumns } from '@surv/core/authoring';
import {
  addProduct,
  blockDiagonal,
  cholesky,
  crossProduct,
  gram,
  joinFloats,
  largestSize,
  type Matrix,
  mean,
  multiplyInPlace,
  solveCholesky,
  sum,
  sumByGroup,
  times,
} from '@surv/core/linalg';
import { checkSpanned } from '@surv/core/mixed';
import { newtonStep } from '@surv/core/optimize';
import type { Equation, FixedPart } from '../engine/model';
import { FAMILIES } from '../glm/families';
import { glmLikelihood } from '../glm/likelihood';
import type { Response } from './responses';

/** One response with its own complete rows and columns. */
interface Regression extends Response, Pick<Block, 'x' | 'names'> {
  readonly weights: Float64Array;
  readonly offset: Float64Array;
}

/** The fit without random effects. */
interface Start {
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
    target[row] = FAMILIES[family].link(share) - offset[row];
  }
  return solveCholesky(decomposition, crossProduct(x, [target], weights)[0]);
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

function findStart(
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
      `The estimate of ${running.join(', ') || 'a coefficient'} is infinite, as when a level has no events or the terms separate the outcomes, so its value and interval mean nothing. Merge or remove that term.`,
    );
  const linear = addProduct(offset.slice(), x, estimate);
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

/** A regression, with the random terms as its rows have them. */
export interface Part extends Regression {
  readonly random: readonly RandomTerm[];
}

/**
 * The engine's coefficients are departures from the fit without effects, on columns that carry the
 * unit of their response. So neither the origin nor the scale of any column can cost digits.
 */
export interface WorkingScale {
  readonly fixed: FixedPart;
  readonly names: readonly string[];
  /** The data's coefficients are `origin` plus `toData` times the engine's. */
  readonly origin: Float64Array;
  readonly toData: Matrix;
  /** For each equation, a typical size of an effect. */
  readonly units: readonly number[];
  /** Whether a coefficient or a variance is known to be infinite. */
  readonly isInfinite: boolean;
}

const RIDGE = 1e-6;

/** Whether a binary response never varies within a level, which leaves the variance no bound. */
function checkLevelsVary({ label, family, y, trials, weights, random }: Part, warn: Warn): boolean {
  const totalsOf = (values: Float64Array, { groups }: RandomTerm) =>
    sumByGroup(multiplyInPlace(values.slice(), weights), groups.codes, groups.count);
  return random.every((term) => {
    if (!term.names.includes(INTERCEPT) || family === 'poisson') return true;
    const [events, sizes] = [totalsOf(y, term), totalsOf(trials, term)];
    const isSingle = sizes.every((size) => size === 0 || size === 1);
    if (isSingle && family !== 'gamma')
      throw new SurvError(
        'bad-random-term',
        `Every level of ${term.name} has one row of ${label}, so its variance cannot be told from the response's own.`,
        { column: term.name },
      );
    if (family !== 'binomial' || events.some((count, level) => count > 0 && count < sizes[level]))
      return true;
    warn(
      'monotone-likelihood',
      `${label} never varies within a level of ${term.name}, so that variance is infinite and the estimates mean nothing. Keep one row for each level, and remove the term.`,
    );
    return false;
  });
}

function checkConfounding({ random }: Part, { x, curvature: weights, separated }: Start): void {
  if (separated) return;
  const weigh = (u: Float64Array) => multiplyInPlace(u.slice(), weights);
  checkSpanned(random, { x, information: gram(x, weights), weights, weigh }, 'the fixed terms');
}

function equationOf(
  { family, y, trials, weights }: Part,
  { dispersion }: Start,
  from: number,
): Equation {
  let constant = 0;
  for (let row = 0; row < y.length; row++)
    constant += weights[row] * FAMILIES[family].constant(y[row], trials[row]);
  // At the start the effects take half of the spread.
  return {
    family,
    from,
    to: from + y.length,
    size: sum(weights),
    constant,
    dispersion: dispersion && dispersion / 2,
  };
}

/** Stacks the responses, each with coefficients of its own. */
export function stackResponses(
  parts: readonly Part[],
  context: Pick<FitContext, 'warn' | 'progress'>,
): WorkingScale {
  const starts = parts.map((part) => findStart(part, context));
  const bounded = parts.map((part) => checkLevelsVary(part, context.warn));
  parts.forEach((part, index) => checkConfounding(part, starts[index]));
  const units = starts.map(({ dispersion = 1 }, index) =>
    Math.sqrt(parts[index].family === 'gaussian' ? dispersion : Math.min(1, dispersion)),
  );
  const inUnits = (field: 'x' | 'toData') =>
    starts.map((start, index) =>
      start[field].map((column) => column.map((value) => value * units[index])),
    );
  const heights = parts.map(({ y }) => y.length);
  const stacked = (field: 'y' | 'trials' | 'weights') =>
    joinFloats(parts.map((part) => part[field]));
  const separated = starts.some((start) => start.separated);
  return {
    fixed: {
      n: sum(heights),
      y: stacked('y'),
      trials: stacked('trials'),
      weights: stacked('weights'),
      offset: joinFloats(starts.map(({ linear }) => linear)),
      x: blockDiagonal(inUnits('x'), heights),
      equations: parts.map((part, index) =>
        equationOf(part, starts[index], sum(heights.slice(0, index))),
      ),
      ridge: separated ? RIDGE : 0,
    },
    names: parts.flatMap(({ names }) => names),
    origin: joinFloats(starts.map(({ coefficients }) => coefficients)),
    toData: blockDiagonal(
      inUnits('toData'),
      parts.map(({ x }) => x.length),
    ),
    units,
    isInfinite: separated || bounded.includes(false),
  };
}
