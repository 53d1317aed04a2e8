// The adjusted profile h-likelihoods and their scores (Ha, Jeong and Lee 2017, 4.5 to 4.11 and
// 4.7.5), in the symbols of h-likelihood.ts. At the mode,
//
//   p_v        = h - log det(H_vv / 2 pi) / 2        the criterion "ml"
//   p_(beta,v) = h - log det(H / 2 pi) / 2           the criterion "reml"
//
// The coefficients are a border of H_vv:
//
//   J = H_vv^-1 Z'WX             S = X'WX + D - X'WZ J              Cov(beta) = S^-1
//   log det H = log det H_vv + log det S                (H^-1)_vv = H_vv^-1 + J S^-1 J'
//
// Let V be the effects' block of the criterion's inverse, and t the derivative in eta of the trace
// of that inverse times the data's part of H (leverage.ts). Let u_a = V_aa dQ_aa/dv_a, and c be a
// higher-order term of the law. As the effects follow theta, by dv/dtheta = H_vv^-1 d2 l_2/dv dtheta,
//
//   a         = H_vv^-1 (dc/dv - (Z't + u) / 2)                     the adjoint
//   dp/dtheta = dl_2/dtheta - tr(V dQ/dtheta) / 2 + a' d2 l_2/dv dtheta + dc/dtheta
//   k         = (J'u - (X - ZJ)'t) / 2, with the V and t of p_v     so dp_v/dbeta = X'r + k
//
// Each structure evaluates dp/dtheta for its own dispersions, from V and a.
import { once } from '@surv/core';
import { LOG_TWO_PI } from '@surv/core/distributions';
import {
  addScaled,
  crossProduct,
  diagonal,
  dot,
  gram,
  inverseRoot,
  joinFloats,
  type Matrix,
  multiply,
  multiplyInPlace,
  shifted,
  take,
  transpose,
} from '@surv/core/linalg';
import { weigh } from '../risks/likelihood';
import { addMoments, emptyMoments, Leverage } from '../routes/leverage';
import type { Method, Moments, PosteriorMoments, RowScores } from '../structures/structure';
import { conjugateGradients } from './conjugate-gradients';
import {
  effectsHessian,
  fixedInformation,
  type HLikelihood,
  type Inverse,
  type MixedModel,
  type Mode,
  singular,
} from './h-likelihood';
import { partOf } from './layout';

/** An inverse information, where Q is non-zero, and its leverage if that was asked for. */
interface Scan {
  readonly moments: Moments;
  readonly leverage: Leverage;
}

/** The coefficients as a border of H_vv. It is solved with the true W, on either route. */
interface Border {
  /** J = H_vv^-1 Z'WX: the effects move by -J when the coefficients move by 1. */
  readonly coupling: Matrix;
  /** X - ZJ. */
  readonly adjusted: Matrix;
  /** S, the information about the coefficients with the effects eliminated. */
  readonly information: Matrix;
}

/** The border, with S^-1 = root root' and log det S. */
interface SolvedBorder extends Border {
  readonly root: Matrix;
  readonly covariance: Matrix;
  readonly logDeterminant: number;
}

/** The last J of a run of nearby points, from which the next is sought. */
export interface Guess {
  coupling?: Matrix;
}

/** H at a point, in the pieces from which its inverse and determinant follow. */
interface Hessian {
  readonly inverse: Inverse;
  /** H_vv^-1 x, with the true W. */
  solve(x: Float64Array): Float64Array;
  /** It costs a solve for each coefficient, which the score of p_v does without. */
  readonly border: () => SolvedBorder;
  /** Of H_vv^-1. */
  readonly effects: () => Scan;
  /** The moments of H^-1, and the leverage of what the coefficients add. */
  readonly joint: () => Scan;
}

export function borderOf(
  model: MixedModel,
  point: HLikelihood,
  solve: (x: Float64Array, j: number) => Float64Array,
): Border {
  const { information, mixed } = fixedInformation(model, point.conditional, point.z);
  const coupling = mixed.map(solve);
  crossProduct(mixed, coupling).forEach((column, j) => addScaled(information[j], -1, column));
  const adjusted = model.x.map((column, j) =>
    point.z.addTimes(
      shifted(new Float64Array(coupling[j].length), coupling[j], -1),
      column.slice(),
    ),
  );
  return { coupling, adjusted, information };
}

/** `withLeverage` may be false where no derivative of a determinant is wanted. */
function hessianAt(
  model: MixedModel,
  point: HLikelihood,
  withLeverage: boolean,
  guess: Guess,
): Hessian {
  const inverse = model.route(point);
  const operator = {
    times: effectsHessian(model, point),
    precondition: (x: Float64Array) => inverse.roughlyTimes?.(x) ?? inverse.times(x),
  };
  const solve = (x: Float64Array, near?: Float64Array) =>
    conjugateGradients(operator, x, model.rough ? 1e-5 : 1e-9, near);
  const border = once(() => {
    const own = borderOf(model, point, (x, j) => solve(x, guess.coupling?.[j]));
    const decomposition = inverseRoot(own.information);
    if (!decomposition) throw singular();
    guess.coupling = own.coupling;
    return { ...own, ...decomposition, covariance: gram(transpose(decomposition.root)) };
  });
  const effects = once(() => {
    const leverage = new Leverage(point.conditional);
    return { moments: inverse.scan(withLeverage ? leverage : undefined), leverage };
  });
  const joint = once(() => {
    const { coupling, adjusted, root } = border();
    const { variances, covariances } = effects().moments;
    const moments = { variances: variances.slice(), covariances: covariances.slice() };
    for (const column of multiply(coupling, root)) addMoments(moments, model.layout, column);
    const leverage = new Leverage(point.conditional);
    if (withLeverage) leverage.addColumns(multiply(adjusted, root));
    return { moments, leverage };
  });
  return { inverse, solve, border, effects, joint };
}

/** Laplace's approximation at one mode, and the estimating equations that it gives. */
export interface Laplace {
  readonly model: MixedModel;
  readonly mode: Mode;
  readonly hessian: () => Hessian;
  /**
   * The derivative of the criterion in the dispersions, with the coefficients held and the effects
   * following (Ha, Jeong and Lee 2017, 4.7.5). It is the gradient of no profile.
   */
  readonly score: () => Float64Array;
  /** k, what the determinant in p_v adds to the score of the coefficients; 0 at order 0. */
  readonly meanAdjustment: () => Float64Array;
}

/** t, for the inverse that was scanned. */
function slopesOf({ conditional }: Mode, { leverage }: Scan): Float64Array {
  const slopes = leverage.slopes();
  conditional.grouped?.addSlopes(leverage, slopes);
  return slopes;
}

/** The derivative of tr(VQ) in each effect with V frozen. */
function precisionSlopes({ densities }: Mode, variances: Float64Array): Float64Array {
  const slopes = densities.map(
    ({ diagonalSlopes, score }) => diagonalSlopes ?? new Float64Array(score.length),
  );
  return multiplyInPlace(joinFloats(slopes), variances);
}

/** The gradient in the effects of all in the criterion but h, which is flat there. */
function effectsGradient(
  { densities, z }: Mode,
  method: Method,
  viaPrecision: Float64Array,
  slopes: Float64Array,
): Float64Array {
  const gradient = joinFloats(
    densities.map(
      (density) =>
        density.correction?.(method.order)?.effectSlopes ?? new Float64Array(density.score.length),
    ),
  );
  addScaled(gradient, -0.5, z.addTransposed(slopes, viaPrecision));
  return gradient;
}

function posteriorMoments(
  laplace: Laplace,
  method: Method,
  effectSlopes: () => Float64Array,
): PosteriorMoments {
  const { model, mode, hessian } = laplace;
  const restricted = method.criterion === 'reml';
  const slopes = once(() => {
    if (!restricted) return effectSlopes();
    const total = slopesOf(mode, hessian().joint());
    addScaled(total, 1, effectSlopes());
    return total;
  });
  const exact = method.criterion === 'marginal';
  const moments = exact
    ? emptyMoments(model.layout)
    : (restricted ? hessian().joint() : hessian().effects()).moments;
  const adjoint =
    exact || method.partial
      ? new Float64Array(model.layout.size)
      : hessian().solve(
          effectsGradient(mode, method, precisionSlopes(mode, moments.variances), slopes()),
        );
  return {
    ...moments,
    adjoint,
    rows: once(() => rowScores(laplace, adjoint, slopes(), restricted)),
  };
}

function dispersionScore(
  { layout }: MixedModel,
  { densities }: Mode,
  posterior: PosteriorMoments,
  method: Method,
): Float64Array {
  const scores = densities.map((density, term) => {
    const own = {
      variances: partOf(posterior.variances, layout.effectStarts, term),
      covariances: partOf(posterior.covariances, layout.linkStarts, term),
      adjoint: partOf(posterior.adjoint, layout.effectStarts, term),
      rows: posterior.rows,
    };
    return density.dispersionScore(own, method);
  });
  return joinFloats(scores);
}

function firstOrderAdjustment(
  model: MixedModel,
  { mode, hessian }: Laplace,
  method: Method,
  slopes: Float64Array,
): Float64Array {
  const { border, effects } = hessian();
  const { adjusted, coupling } = border();
  const viaPrecision = precisionSlopes(mode, effects().moments.variances);
  return model.ridge.map((ridge, j) => {
    // A ridge stands in for an infinite estimate, which has no information to resist k.
    if (ridge > 0) return 0;
    return 0.5 * ((method.compat ? 0 : dot(coupling[j], viaPrecision)) - dot(adjusted[j], slopes));
  });
}

export function laplaceAt(
  model: MixedModel,
  mode: Mode,
  method: Method,
  guess: Guess = {},
): Laplace {
  const withLeverage =
    method.criterion !== 'marginal' && (method.meanOrder === 1 || !method.partial);
  const hessian = once(() => hessianAt(model, mode, withLeverage, guess));
  const slopes = once(() => slopesOf(mode, hessian().effects()));
  const laplace: Laplace = {
    model,
    mode,
    hessian,
    score: once(() =>
      dispersionScore(model, mode, posteriorMoments(laplace, method, slopes), method),
    ),
    meanAdjustment: once(() =>
      method.meanOrder === 1
        ? firstOrderAdjustment(model, laplace, method, slopes())
        : new Float64Array(model.x.length),
    ),
  };
  return laplace;
}

/**
 * The criterion's derivatives in what each row holds, for dispersions that sit in Z or in W and not
 * in Q (Ha, Jeong and Lee 2017, 6.7.2). `slopes` is t, and `restricted` counts the coefficients in.
 */
function rowScores(
  { model, mode, hessian }: Laplace,
  adjoint: Float64Array,
  slopes: Float64Array,
  restricted: boolean,
): RowScores {
  const { z, v, conditional } = mode;
  const { residuals, weights, profile } = conditional;
  const { effects, joint, border } = hessian();
  const { diagonal, crosses } = effects().leverage;
  const following = z.addTimes(adjoint, new Float64Array(residuals.length));
  return {
    loadings() {
      const [[levels], [loadings]] = [z.layout.effects, z.loadings];
      const scores = weigh(conditional, following);
      for (let row = 0; row < scores.length; row++) {
        const level = levels[row];
        // (W Z V Z')_jj holds the row's own loading once.
        const influence =
          weights[row] * diagonal[row] - (profile ? profile.risks[row] * crosses[row] : 0);
        scores[row] =
          residuals[row] * (v[level] + adjoint[level]) -
          (scores[row] + 0.5 * slopes[row]) * v[level] -
          (loadings[row] === 0 ? 0 : influence / loadings[row]);
      }
      if (restricted) {
        const { adjusted, coupling, covariance } = border();
        multiply(coupling, covariance).forEach((column, j) =>
          addScaled(
            scores,
            1,
            multiplyInPlace(weigh(conditional, adjusted[j]), take(column, levels)),
          ),
        );
      }
      const { copies = [] } = model.likelihood;
      const n = scores.length - copies.length;
      copies.forEach((row, c) => (scores[row] += scores[n + c]));
      return scores.subarray(0, n);
    },
    residualSd() {
      if (!conditional.inResidualSd) throw new TypeError('This likelihood has no normal errors.');
      const { score, residualSlopes, weightSlopes } = conditional.inResidualSd();
      const fixed = restricted ? dot(weightSlopes, joint().leverage.diagonal) : 0;
      return score + dot(residualSlopes, following) - 0.5 * (dot(weightSlopes, diagonal) + fixed);
    },
  };
}

export interface Deviances {
  conditionalDeviance: number;
  hDeviance: number;
  marginalDeviance: number;
  restrictedDeviance: number;
}

/**
 * Minus twice l_p, h_p, p_v and p_(beta,v) (Ha, Jeong and Lee 2017, 4.5 to 4.11), with every
 * constant. `logScale` is the log of the volume of a unit of standardized coefficients.
 */
export function deviances(
  { laplace, method }: { laplace: Laplace; method: Method },
  logScale: number,
): Deviances {
  const { h, conditional, priors, beta } = laplace.mode;
  const approximate = approximateDeviance(laplace, method);
  const { logDeterminant } = laplace.hessian().border();
  return {
    conditionalDeviance: -2 * conditional.value,
    hDeviance: -2 * priors.reduce((total, { logJacobian }) => total + logJacobian, h),
    marginalDeviance: exactDeviance(laplace, method) ?? approximate,
    restrictedDeviance: restrict(approximate, logDeterminant, beta.length, logScale),
  };
}

/** -2 p_v, with the law's terms of the method's order. */
function approximateDeviance({ mode, hessian }: Laplace, { order }: Method): number {
  const { h, densities, v } = mode;
  const firstOrder = h - 0.5 * (hessian().inverse.logDeterminant - v.length * LOG_TWO_PI);
  return (
    -2 * (firstOrder + (order === 'exact' ? 0 : (densities[0].correction?.(order)?.value ?? 0)))
  );
}

/** Where the method is a law's closed form, which needs no Hessian. */
function exactDeviance({ mode: { h, densities } }: Laplace, { order }: Method): number | undefined {
  const correction = order === 'exact' ? densities[0].correction?.(order) : undefined;
  return correction && -2 * (h + correction.value);
}

/** The deviance that the dispersions are fitted by. */
export function devianceOf({ criterion }: Method, found: Deviances): number {
  return criterion === 'reml' ? found.restrictedDeviance : found.marginalDeviance;
}

/** The same, less a constant, and from no more of the Hessian than it needs. */
export function fittedDeviance(laplace: Laplace, method: Method): number {
  if (method.criterion === 'reml') return deviances({ laplace, method }, 0).restrictedDeviance;
  return exactDeviance(laplace, method) ?? approximateDeviance(laplace, method);
}

/** Integrates p coefficients out of a deviance, given the log determinant of their information. */
export function restrict(
  deviance: number,
  logDeterminant: number,
  p: number,
  logScale: number,
): number {
  return deviance + logDeterminant - 2 * logScale - p * LOG_TWO_PI;
}

/** tr(H^-1 H0) = p + q - tr((H^-1)_vv Q), less the like for a penalty. */
export function effectiveDf(laplace: Laplace): number {
  const { precision, beta, v } = laplace.mode;
  const { variances, covariances } = laplace.hessian().joint().moments;
  return (
    beta.length -
    dot(diagonal(laplace.hessian().border().covariance), laplace.model.ridge) +
    (v.length - dot(variances, precision.diagonal) - 2 * dot(covariances, precision.links))
  );
}
