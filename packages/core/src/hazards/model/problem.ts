import { findUninformative } from '../../design/aliasing';
import {
  cholesky,
  divide,
  dot,
  invertCholesky,
  type Matrix,
  standardize,
  take,
  transpose,
  unscaleCovariance,
  zeros,
} from '../../linalg';
import type { Evaluation } from '../../optimize';
import { CoxLikelihood, type CoxLikelihoodData } from '../partial-likelihood/cox-likelihood';
import { type Basis, standardCoefficients, standardCovariance, workingBasis } from './basis';

/** A partial likelihood of standardized columns. */
export interface Scaled {
  likelihood: CoxLikelihood;
  /** The positions of its columns among the `width` that were given. */
  columns: number[];
  width: number;
  centers: Float64Array;
  /** Those of the columns of a smooth `tt()` include `timeScale`, the size of its function. */
  scales: Float64Array;
  timeScale: number;
  /** If the likelihood has working columns in place of some of the standardized ones. */
  basis?: Basis;
}

/** One that is ready to maximise, as each column tells something. */
export interface Problem extends Scaled {
  atZero: Evaluation;
}

export interface ProblemSettings {
  /** Lets the columns be overwritten. */
  inPlace?: boolean;
  /** What a penalty adds to the information of the standardized columns, given their scales. */
  penalty?: (scales: Float64Array) => Matrix;
}

export function prepareProblem(data: CoxLikelihoodData, settings: ProblemSettings = {}): Problem {
  const { x, centers, scales } = standardize(data.x, data.weights, settings);
  const reach = data.timing?.factors?.reduce((most, g) => Math.max(most, Math.abs(g)), 0) || 1;
  const factors = data.timing?.factors?.map((factor) => factor / reach);
  data.timing?.columnPeriods.forEach((period, j) => (scales[j] *= period > 0 ? reach : 1));
  const prepare = (columns: number[], working?: Matrix): Problem => {
    const pick = <Item>(items: readonly Item[]) => columns.map((j) => items[j]);
    const timing = data.timing && {
      ...data.timing,
      factors,
      columnPeriods: pick(data.timing.columnPeriods),
    };
    const likelihood = new CoxLikelihood({ ...data, x: working ?? pick(x), timing });
    return {
      likelihood,
      columns,
      width: x.length,
      centers: take(centers, columns),
      scales: take(scales, columns),
      timeScale: reach,
      atZero: likelihood.evaluate(new Float64Array(columns.length)),
    };
  };
  const all = prepare([...x.keys()]);
  const flat = uninformativeColumns(all, settings.penalty?.(scales));
  const problem = flat.length > 0 ? prepare(all.columns.filter((j) => !flat.includes(j))) : all;
  // A penalty is on the coefficients of the columns as they were given.
  const working = settings.penalty
    ? undefined
    : workingBasis(problem.likelihood.data, problem.atZero.information);
  return working ? { ...prepare(problem.columns, working.x), basis: working.basis } : problem;
}

/** A column can vary over the rows and still not within any risk set, as a function of time does. */
function uninformativeColumns({ likelihood, atZero }: Problem, penalty?: Matrix) {
  const { sweep, weights, x } = likelihood.data;
  const { failsAt } = sweep.sets;
  let events = 0;
  for (let row = 0; row < failsAt.length; row++)
    if (failsAt[row] >= 0) events += weights ? weights[row] : 1;
  const information = atZero.information.map((column, j) =>
    penalty ? column.map((value, i) => value + penalty[j][i]) : column,
  );
  return findUninformative(information, x, 1e-11 * events);
}

/** An infinite estimate can leave no information at all; its variance is then unknown, not 0. */
export function invertInformation(information: Matrix): Matrix {
  const decomposition = cholesky(information);
  const inverse = invertCholesky(decomposition);
  for (const j of decomposition.redundant) inverse[j][j] = NaN;
  return inverse;
}

type Scaling = Pick<Scaled, 'columns' | 'width' | 'scales' | 'basis'>;

/** Values of the fitted columns, put in their places among all, with 0 in the others. */
export function spreadOver(values: Float64Array, { columns, width }: Scaling): Float64Array {
  const all = new Float64Array(width);
  columns.forEach((column, j) => (all[column] = values[j]));
  return all;
}

export function coefficientsOnDataScale(estimate: Float64Array, scaling: Scaling): Float64Array {
  return spreadOver(divide(standardCoefficients(estimate, scaling), scaling.scales), scaling);
}

export function covarianceOnDataScale(covariance: Matrix, scaling: Scaling): Float64Array[] {
  const all = zeros(scaling.width, scaling.width);
  unscaleCovariance(standardCovariance(covariance, scaling), scaling.scales).forEach(
    (column, j) => (all[scaling.columns[j]] = spreadOver(column, scaling)),
  );
  return all;
}

/** The means of the likelihood's columns before they were centred: each is minus this at x = 0. */
export function columnOrigins({ centers, scales, basis }: Scaled): Float64Array {
  const origins = divide(centers, scales);
  return basis ? Float64Array.from(basis.toStandard, (column) => dot(column, origins)) : origins;
}

/** Each fitted column's coefficient, up to its scale, as a combination of the likelihood's. */
export function reportedCombinations({ basis }: Scaling): Matrix | undefined {
  return basis && transpose(basis.toStandard);
}

/** Degrees of freedom of the fitted columns, put in their places among all. */
export function dfOfColumns(df: Float64Array | undefined, scaling: Scaling) {
  return df && spreadOver(df, scaling).map((own) => own || Infinity);
}
