// Standard errors of the dispersions (Ha, Jeong and Lee 2017, 5.15):
//
//   Cov(phi) = (-d2 p / dphi dphi')^-1        Var g(theta) = g_theta' Cov(theta) g_theta
//
// p is the criterion with the coefficients held, the effects following, and no higher-order term or
// adjustment. Its gradient is then not quite 0, so the scale matters: the score is differenced in
// phi, the variances and covariances, and mapped back to the search's theta.
import {
  cholesky,
  invertCholesky,
  type Matrix,
  multiply,
  quadraticForm,
  solveLinear,
  symmetrize,
  take,
  transpose,
} from '@surv/core/linalg';
import { type HeldFit, type Reported, slopeBetween } from '@surv/core/mixed';
import { jacobianByDifferences } from '@surv/core/optimize';
import type { Parameter } from '../structures/structure';
import { difference, isAtBound, TOLERANCE } from './dispersion-search';
import { type Fit, parametersOf } from './fit';
import { findMode, type MixedModel } from './h-likelihood';
import { type Guess, type Laplace, laplaceAt } from './laplace';
import { partOf } from './layout';
import { inBoundedTerm } from './other-starts';
import { Refits, reportedAt } from './refits';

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
  step: (j: number) => number,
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
  const chain = (theta: Float64Array) =>
    transpose(jacobianByDifferences(natural, theta, step, { free }));
  const guess: Guess = {};
  const naturalScore: VectorFunction = (theta) => {
    onIteration();
    const mode = findMode(model, theta, searched, { holdCoefficients: true });
    const score = take(laplaceAt(model, mode, plain, guess).score(), free);
    return solveLinear(chain(theta), score) ?? score.fill(NaN);
  };
  const jacobian = jacobianByDifferences(naturalScore, searched.theta, step, { free });
  const information = symmetrize(multiply(chain(searched.theta), jacobian)).map((column) =>
    column.map((value) => -value),
  );
  return invertInformation(information);
}

function invertInformation(information: Matrix): Matrix | undefined {
  const decomposition = cholesky(
    information,
    information.map((column, j) => 1e-5 * Math.abs(column[j])),
  );
  return decomposition.redundant.length === 0 ? invertCholesky(decomposition) : undefined;
}

/** The dispersions off the boundary: their covariance, and the slopes of a fit in each. */
export interface Sensitivity {
  readonly covariance?: Matrix;
  readonly slopes: readonly HeldFit[];
}

/**
 * Differences of refits in which the coefficients follow the dispersions, so that the information is
 * that of all parameters. At a root of the score its scale does not matter.
 */
export function sensitivity(
  fit: Fit,
  onIteration: () => void,
  read: (laplace: Laplace) => HeldFit,
): Sensitivity {
  const { theta } = fit.searched;
  const [parameters, bounded] = [parametersOf(fit.model), inBoundedTerm(fit)];
  const free = [...theta.keys()].filter((j) => !bounded[j]);
  if (free.length === 0) return { slopes: [] };
  const refits = new Refits(fit, onIteration);
  const columns = free.map((j) => {
    const step = 10 * stepFor(parameters[j], theta[j]);
    const [below, above] = [-step, step].map((move) => {
      const laplace = refits.at(theta.with(j, theta[j] + move), TOLERANCE);
      return { ...read(laplace), score: take(laplace.score(), free) };
    });
    return {
      information: difference(below.score, above.score).map((change) => change / (2 * step)),
      slope: slopeBetween(below, above, 2 * step),
    };
  });
  return {
    covariance: invertInformation(symmetrize(columns.map(({ information }) => information))),
    slopes: columns.map(({ slope }) => slope),
  };
}

/** The reported dispersions, with standard errors by the delta method: from `full`, if that is given. */
export function dispersions(fit: Fit, onIteration: () => void, full?: Sensitivity): Dispersion[] {
  const { model, searched } = fit;
  const { theta } = fit.laplace.mode;
  const parameters = parametersOf(model);
  const terms = overStructures(model, theta, (_, own, term) => Array.from(own, () => term));
  const bounded = new Set(terms.filter((_, j) => isAtBound(parameters, searched.theta, j)));
  const free = [...theta.keys()].filter((j) => !bounded.has(terms[j]));
  const step = (j: number) => stepFor(parameters[j], theta[j]);
  const covariance =
    free.length > 0 && fit.status === 'converged'
      ? full
        ? full.covariance
        : dispersionCovariance(fit, free, step, onIteration)
      : undefined;
  const estimates: VectorFunction = (at) =>
    Float64Array.from(reportedAt(model, at), ({ estimate }) => estimate);
  const gradients = jacobianByDifferences(estimates, theta, step, { free });
  const rows = overStructures(model, theta, (structure, own, term) =>
    structure.report(own).map((row) => ({ ...row, onBoundary: bounded.has(term) })),
  );
  return rows.map((row, index) => {
    const gradient = gradients.map((column) => column[index]);
    if (row.onBoundary || !gradient.some(Boolean)) return row;
    return { ...row, se: covariance ? Math.sqrt(quadraticForm(covariance, gradient)) : null };
  });
}
