import { type FitContext, type RandomTerm, SurvError, type Warn } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import { checkSpanned } from '@surv/core/mixed';
import {
  blockDiagonal,
  gram,
  joinFloats,
  type Matrix,
  multiplyInPlace,
  sum,
  sumByGroup,
} from '@surv/core/linalg';
import type { Equation, FixedPart } from '../engine/model';
import { FAMILIES } from '../glm/families';
import { findStart, type Regression, type Start } from './start';

/** A regression, with the random terms as its rows have them. */
export interface Part extends Regression {
  readonly random: readonly RandomTerm[];
}

/**
 * The engine's coefficients are departures from the fit without effects, on columns that carry the
 * unit of their response. So neither the origin nor the scale of any column can cost digits.
 */
export interface Problem {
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
export function pose(
  parts: readonly Part[],
  context: Pick<FitContext, 'warn' | 'progress'>,
): Problem {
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
