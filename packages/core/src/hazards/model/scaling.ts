// From the coefficients of a partial likelihood's own columns to those of the data's.
import {
  cholesky,
  divide,
  dot,
  invertCholesky,
  type Matrix,
  transpose,
  unscaleCovariance,
  zeros,
} from '../../linalg';
import { type Basis, standardCoefficients, standardCovariance } from './basis';

/** How a likelihood's columns were made of those that were given. */
export interface Scaling {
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

/** An infinite estimate can leave no information at all; its variance is then unknown, not 0. */
export function invertInformation(information: Matrix): Matrix {
  const decomposition = cholesky(information);
  const inverse = invertCholesky(decomposition);
  for (const j of decomposition.redundant) inverse[j][j] = NaN;
  return inverse;
}

type Scales = Omit<Scaling, 'centers' | 'timeScale'>;

/** Values of the fitted columns, put in their places among all, with 0 in the others. */
export function spreadOver(values: Float64Array, { columns, width }: Scales): Float64Array {
  const all = new Float64Array(width);
  columns.forEach((column, j) => (all[column] = values[j]));
  return all;
}

export function coefficientsOnDataScale(estimate: Float64Array, scaling: Scales): Float64Array {
  return spreadOver(divide(standardCoefficients(estimate, scaling), scaling.scales), scaling);
}

export function covarianceOnDataScale(covariance: Matrix, scaling: Scales): Float64Array[] {
  const all = zeros(scaling.width, scaling.width);
  unscaleCovariance(standardCovariance(covariance, scaling), scaling.scales).forEach(
    (column, j) => (all[scaling.columns[j]] = spreadOver(column, scaling)),
  );
  return all;
}

/** The means of the likelihood's columns before they were centred: each is minus this at x = 0. */
export function columnOrigins({ centers, scales, basis }: Scaling): Float64Array {
  const origins = divide(centers, scales);
  return basis ? Float64Array.from(basis.toStandard, (column) => dot(column, origins)) : origins;
}

/** Each fitted column's coefficient, up to its scale, as a combination of the likelihood's. */
export function reportedCombinations({ basis }: Scales): Matrix | undefined {
  return basis && transpose(basis.toStandard);
}

/** Degrees of freedom of the fitted columns, put in their places among all. */
export function dfOfColumns(df: Float64Array | undefined, scaling: Scales) {
  return df && spreadOver(df, scaling).map((own) => own || Infinity);
}
