// Standard errors of the dispersions (Ha, Jeong and Lee 2017, 5.15):
//
//   Cov(phi) = (-d2 p / dphi dphi')^-1        Var g(theta) = g_theta' Cov(theta) g_theta
//
// p is the criterion with the coefficients held, the effects following, and no higher-order term or
// adjustment. Its gradient is then not quite 0, so the scale matters: the score is differenced in
// phi, the variances and covariances, and mapped back to the search's theta.
import {
  addProduct,
  cholesky,
  invertCholesky,
  type Matrix,
  quadraticForm,
  solveLinear,
  take,
  transpose,
} from '@surv/core/linalg';
import type { Parameter, Reported } from '../structures/structure';
import { difference, isAtBound } from './dispersion-search';
import { type Fit, parametersOf } from './fit';
import { findMode, type MixedModel } from './h-likelihood';
import { laplaceAt } from './laplace';
import { partOf } from './layout';

export interface Dispersion extends Reported {
  /** Null if the information is not positive definite; absent if it is held or on a boundary. */
  readonly se?: number | null;
  readonly onBoundary: boolean;
}

type VectorFunction = (theta: Float64Array) => Float64Array;

function stepFor(parameter: Parameter, value: number): number {
  if (parameter.kind === 'free') return 1e-3;
  if (parameter.kind === 'scale') return 1e-3 * Math.abs(value);
  return 1e-3 * Math.min(parameter.upper - value, value - parameter.lower, 1);
}

/** The derivative of `f` in each listed parameter, by central differences. */
function slopes(
  f: VectorFunction,
  theta: Float64Array,
  free: readonly number[],
  steps: readonly number[],
): Matrix {
  return free.map((j) => {
    const moved = (by: number) =>
      f(theta.map((value, index) => (index === j ? value + by : value)));
    return difference(moved(steps[j]), moved(-steps[j])).map((change) => change / (2 * steps[j]));
  });
}

function overStructures<Item>(
  model: MixedModel,
  theta: Float64Array,
  read: (structure: MixedModel['structures'][number], own: Float64Array, term: number) => Item[],
): Item[] {
  return model.structures.flatMap((structure, term) =>
    read(structure, partOf(theta, model.layout.parameterStarts, term), term),
  );
}

function dispersionCovariance(
  { model: full, method, searched }: Fit,
  free: readonly number[],
  steps: readonly number[],
  onIteration: () => void,
): Matrix | undefined {
  // Where there are effects enough for a quick route, it gives a standard error to four digits.
  const model = { ...full, route: full.quickRoute ?? full.route };
  const plain = {
    criterion: method.criterion,
    meanOrder: 0,
    order: method.order === 'exact' ? 'exact' : 1,
  } as const;
  const natural: VectorFunction = (theta) =>
    take(
      Float64Array.from(overStructures(model, theta, (structure, own) => structure.natural(own))),
      free,
    );
  const chain = (theta: Float64Array) => transpose(slopes(natural, theta, free, steps));
  const naturalScore: VectorFunction = (theta) => {
    onIteration();
    const mode = findMode(model, theta, searched, { holdCoefficients: true });
    const score = take(laplaceAt(model, mode, plain).score(), free);
    return solveLinear(chain(theta), score) ?? score.fill(NaN);
  };
  const back = chain(searched.theta);
  const hessian = slopes(naturalScore, searched.theta, free, steps).map((column) =>
    addProduct(new Float64Array(free.length), back, column),
  );
  const information = hessian.map((column, j) =>
    column.map((value, i) => -(value + hessian[i][j]) / 2),
  );
  const decomposition = cholesky(
    information,
    information.map((column, j) => 1e-5 * Math.abs(column[j])),
  );
  return decomposition.redundant.length === 0 ? invertCholesky(decomposition) : undefined;
}

/** The reported dispersions, with standard errors by the delta method. */
export function dispersions(fit: Fit, onIteration: () => void): Dispersion[] {
  const { model, searched } = fit;
  const { theta } = fit.laplace.mode;
  const parameters = parametersOf(model);
  const terms = overStructures(model, theta, (_, own, term) => Array.from(own, () => term));
  const bounded = new Set(terms.filter((_, j) => isAtBound(parameters, searched.theta, j)));
  const free = [...theta.keys()].filter((j) => !bounded.has(terms[j]));
  const steps = parameters.map((parameter, j) => stepFor(parameter, theta[j]));
  const covariance =
    free.length > 0 && fit.status === 'converged'
      ? dispersionCovariance(fit, free, steps, onIteration)
      : undefined;
  const estimates: VectorFunction = (at) =>
    Float64Array.from(
      overStructures(model, at, (structure, own) => structure.report(own)),
      ({ estimate }) => estimate,
    );
  const gradients = slopes(estimates, theta, free, steps);
  const rows = overStructures(model, theta, (structure, own, term) =>
    structure.report(own).map((row) => ({ ...row, onBoundary: bounded.has(term) })),
  );
  return rows.map((row, index) => {
    const gradient = gradients.map((column) => column[index]);
    if (row.onBoundary || !gradient.some(Boolean)) return row;
    return { ...row, se: covariance ? Math.sqrt(quadraticForm(covariance, gradient)) : null };
  });
}
