import {
  badOption,
  type Design,
  type FitContext,
  type FitOptions,
  option,
  SurvError,
  type Warn,
} from '@surv/core';
import { assignFolds, counted, INTERCEPT, workingColumns } from '@surv/core/authoring';
import {
  addProduct,
  cholesky,
  diagonal,
  gram,
  leastSquares,
  type Matrix,
  solveCholesky,
} from '@surv/core/linalg';
import * as z from 'zod/mini';
import { findGaps } from '../gaps/gaps';
import { calibrate, type Calibration, type Split, split } from './calibration';
import { crossValidate } from './cross-validation';

export const weightingOptions = {
  gamma: option.custom(
    z.union([z.number().check(z.minimum(0)), z.literal('cv')]),
    0,
    'The power of the weights: 0 is linear in the log odds, and 1 in the odds',
    'a number not below 0, or "cv"',
  ),
  gammaGrid: option.numbers(
    [0, 0.25, 0.5, 0.75, 1, 1.5, 2],
    'With gamma cv: the values to compare',
    { min: 0 },
  ),
  folds: option.count(10, 'With gamma cv: the number of folds', 2),
  shuffle: option.flag(true, 'With gamma cv: shuffle the rows before dealing them out'),
};

/** Weights omega = 1 + `odds` under which the respondents have the column totals of all rows. */
export interface Weighting {
  readonly rows: Split;
  /** The columns of all the rows, and the map of their coefficients to the data's. */
  readonly columns: Matrix;
  readonly toData: Matrix;
  readonly odds: Float64Array;
  /** The weights of the outcome's regression, and of the one that linearises an estimate; equal ones if undefined. */
  readonly fitWeights?: Float64Array;
  readonly linearWeights?: Float64Array;
  readonly calibration?: Calibration;
  /** Whether some part of the respondents has no counterpart among the rest, so that its odds are 0. */
  readonly isUnbounded?: boolean;
  readonly crossValidation?: { gamma: readonly number[]; loss: Float64Array };
}

function noOverlap(reason: string): SurvError {
  return new SurvError(
    'no-overlap',
    `The respondents and the rest do not overlap: ${reason}. Merge or remove terms, or leave out the rows that no respondent resembles.`,
  );
}

function prepare(design: Design<'plain'>) {
  if (design.names[0] !== INTERCEPT)
    throw new SurvError('bad-formula', 'The weights need the intercept.');
  findGaps(design);
  const columns = workingColumns(design);
  const rows = split(columns.x, design.outcome.y);
  const moments = cholesky(
    gram(rows.x),
    rows.x.map(() => 1e-10 * rows.y.length),
  );
  const repeated = moments.redundant.at(0);
  if (repeated !== undefined)
    throw noOverlap(
      `among the respondents ${design.names[repeated]} is constant or a combination of earlier terms`,
    );
  return { rows, columns: columns.x, toData: columns.toData, moments };
}

/** The weights that ordinary least squares implies. They may be negative. */
export function regressionWeighting(design: Design<'plain'>): Weighting {
  const { moments, ...prepared } = prepare(design);
  const { x, y, totals } = prepared.rows;
  return {
    ...prepared,
    odds: addProduct(new Float64Array(y.length), x, solveCholesky(moments, totals)),
  };
}

function warnOfWeights({ odds, gamma }: Calibration, isUnbounded: boolean, warn: Warn): void {
  const truncated = odds.reduce((count, value) => count + Number(value === 0), 0);
  if (gamma > 0 && truncated > 0)
    warn(
      'truncated-weights',
      `The odds of being missing are cut off at 0 for ${counted(truncated, 'respondent')}. A smaller gamma avoids that.`,
    );
  if (isUnbounded)
    warn(
      'monotone-likelihood',
      'Nothing is missing in some part of the data, such as a level, so a propensity coefficient has run to its limit, and the coefficients have no errors. The mean and the imputed values hold.',
    );
}

/** A weight that decides only what no other does. */
const FAINT = 1e-9;

export function calibratedWeighting(
  design: Design<'plain'>,
  options: FitOptions<typeof weightingOptions>,
  { warn, given, random, progress }: FitContext,
): Weighting {
  const { gammaGrid, folds, shuffle } = options;
  const stray = ['gammaGrid', 'folds', 'shuffle'].find((name) => given.has(name));
  if (stray && options.gamma !== 'cv') throw badOption(stray, 'needs gamma to be "cv"');
  const { moments, ...prepared } = prepare(design);
  const { rows, columns } = prepared;
  if (rows.missing.length === 0) return { ...prepared, odds: new Float64Array(design.n) };

  const loss =
    options.gamma === 'cv'
      ? crossValidate(
          columns,
          design.outcome.y,
          gammaGrid,
          assignFolds(design.n, { folds, random: shuffle ? random : undefined }),
          folds,
          progress,
        )
      : undefined;
  const least = Math.min(...(loss?.filter(Number.isFinite) ?? []));
  const gamma =
    options.gamma === 'cv' ? gammaGrid.find((_, index) => loss?.[index] === least) : options.gamma;
  if (gamma === undefined)
    throw noOverlap('in some fold of the cross-validation no weights balance their terms');
  const calibration = calibrate(rows, gamma);
  if (!calibration && gamma > 1 && calibrate(rows, 0))
    throw badOption(
      'gamma',
      `is ${gamma}, at which the odds rise too steeply from 0 to be balanced. Use a smaller one`,
    );
  if (!calibration)
    throw noOverlap('no weights give the respondents the means that the terms have among the rest');

  const { odds, slopes, ratio } = calibration;
  const [weighted, plain] = [cholesky(gram(rows.x, odds)), moments].map(({ factor }) =>
    diagonal(factor),
  );
  const isUnbounded = weighted.some((pivot, j) => (pivot / plain[j]) ** 2 < 1e-6 * ratio);
  warnOfWeights(calibration, isUnbounded, warn);
  const [fitWeights, linearWeights] = [odds, slopes].map((weights) =>
    isUnbounded ? weights.map((weight) => weight + FAINT * ratio) : weights,
  );
  return {
    ...prepared,
    odds,
    fitWeights,
    linearWeights,
    calibration,
    isUnbounded,
    crossValidation: loss && { gamma: gammaGrid, loss },
  };
}

/**
 * Each row's influence on the weighted total of `values`, which the respondents have (Han 2022, the
 * proof of Theorem 3.3.1). The respondents come first.
 */
export function linearize(
  { rows, odds, linearWeights }: Weighting,
  values: Float64Array,
): Float64Array {
  const zeta = leastSquares(rows.x, values, linearWeights);
  const influence = new Float64Array(values.length + rows.missing.length);
  addProduct(influence.subarray(0, values.length), rows.x, zeta);
  addProduct(influence.subarray(values.length), rows.missingX, zeta);
  for (let row = 0; row < values.length; row++)
    influence[row] += (1 + odds[row]) * (values[row] - influence[row]);
  return influence;
}

export function weightingFindings({ odds, calibration, crossValidation }: Weighting) {
  return {
    statistics: {
      gamma: calibration?.gamma,
      maxWeight: 1 + odds.reduce((most, value) => Math.max(most, value)),
    },
    tables: { crossValidation: crossValidation && (() => crossValidation) },
  };
}
