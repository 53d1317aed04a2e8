// Where the standardized columns S are nearly collinear, as powers of calendar year are, the likelihood has
// the working columns W = ST in their place, for an upper triangular T. Coefficients g of W are Tg of S.
import { COLLINEAR, conditioned } from '../../authoring/standard-columns';
import {
  addScaled,
  cholesky,
  identity,
  type Matrix,
  multiply,
  submatrix,
  times,
  transpose,
} from '../../linalg';
import type { PartialLikelihood } from '../partial-likelihood/likelihood';

export interface Basis {
  /** T. */
  toStandard: Matrix;
  /** Its inverse. */
  fromStandard: Matrix;
}

type Based = { basis?: Basis };

/** Undefined if the information shows no need, which costs no pass over the rows. Columns of `tt()` are kept. */
export function workingBasis(likelihood: PartialLikelihood) {
  const { information } = likelihood.atZero;
  const fixed = [...information.keys()].filter((j) => !likelihood.data.timing?.columnPeriods[j]);
  const floors = fixed.map((j) => COLLINEAR * information[j][j]);
  if (cholesky(submatrix(information, fixed), floors).redundant.length === 0) return undefined;
  const { x } = likelihood;
  const toStandard = identity(x.length);
  const own = conditioned({ x: fixed.map((j) => x[j]), toData: fixed.map((j) => toStandard[j]) });
  if (fixed.every((j, place) => own.x[place] === x[j])) return undefined;
  const working = [...x];
  fixed.forEach((j, place) => ([working[j], toStandard[j]] = [own.x[place], own.toData[place]]));
  return { x: working, basis: { toStandard, fromStandard: invertUpper(toStandard) } };
}

function invertUpper(matrix: Matrix): Matrix {
  const inverse = identity(matrix.length);
  matrix.forEach((column, j) => {
    for (let i = 0; i < j; i++) addScaled(inverse[j], -column[i], inverse[i]);
    inverse[j] = inverse[j].map((value) => value / column[j]);
  });
  return inverse;
}

/** Tg. */
export function standardCoefficients(estimate: Float64Array, { basis }: Based): Float64Array {
  return basis ? times(basis.toStandard, estimate) : estimate;
}

/** MT', where each row of M is a change in g. */
export function standardChanges(changes: Matrix, { basis }: Based): Matrix {
  return basis ? multiply(changes, transpose(basis.toStandard)) : changes;
}

/** TVT'. */
export function standardCovariance(covariance: Matrix, { basis }: Based): Matrix {
  return basis ? multiply(basis.toStandard, standardChanges(covariance, { basis })) : covariance;
}

/** M over T, where each row of M is linear in a row of W, as a score or a mean is. */
export function standardScores(scores: Matrix, { basis }: Based): Matrix {
  return basis ? multiply(scores, basis.fromStandard) : scores;
}
