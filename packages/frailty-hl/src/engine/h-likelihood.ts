// The h-likelihood and its mode (Ha, Jeong and Lee 2017, chapter 4).
//
//   eta = offset + X beta + Z v
//   h   = l_1(eta) + l_2(v; theta)
//
// l_1 is the log-likelihood given the effects v, with any nonparametric baseline profiled out, and
// l_2 is their log density at the dispersions theta. With r = dl_1/deta, W = -d2 l_1/deta2,
// Q = -d2 l_2/dv2 and a diagonal ridge D, the mode solves
//
//   X'r + k - D beta = 0        H = | X'WX + D   X'WZ     |        H_vv = Z'WZ + Q
//   Z'r + dl_2/dv    = 0            | Z'WX       Z'WZ + Q |
//
// by Newton's method. The constant k is 0 at mean order 0; laplace.ts gives it at order 1.
import { SurvError } from '@surv/core';
import {
  addProduct,
  addScaled,
  cholesky,
  dot,
  joinFloats,
  largestSize,
  leadingBlock,
  type Matrix,
  solveCholesky,
  zeros,
} from '@surv/core/linalg';
import { halveStep } from '@surv/core/optimize';
import { call, read, resident, result, room } from '../kernels/call';
import {
  type Conditional,
  curvatureRecord,
  type Likelihood,
  withCopies,
} from '../risks/likelihood';
import type { Leverage } from '../routes/leverage';
import type { Density, Moments, Prior, Structure } from '../structures/structure';
import { conjugateGradients, type LinearOperator } from './conjugate-gradients';
import { addPrecisionTimes, EffectDesign, type Layout, partOf, type Precision } from './layout';

/** A model without its random terms. */
export interface FixedModel {
  readonly n: number;
  /** Centred and scaled, so that steps in the coefficients are comparable. */
  readonly x: Matrix;
  readonly offset?: Float64Array;
  readonly likelihood: Likelihood;
}

export interface MixedModel extends FixedModel {
  readonly structures: readonly Structure[];
  readonly layout: Layout;
  readonly route: Route;
  /** A route that is nearly as good and much quicker, on which the search does most of its work. */
  readonly quickRoute?: Route;
  /** Set while that search needs only five digits: for one variance, where it takes no differences. */
  readonly rough?: boolean;
  /** The curvature of a quadratic penalty on each coefficient. */
  readonly ridge: Float64Array;
}

/** V, the inverse of H_vv = Z'WZ + Q, in whatever form a route keeps it. */
export interface Inverse {
  /** Of H_vv. */
  readonly logDeterminant: number;
  /** How many blocks of time stood for the event times; 0 if none did. */
  readonly timeBlocks: number;
  times(x: Float64Array): Float64Array;
  /** Something near V x, where that is much quicker than V x itself. */
  roughlyTimes?(x: Float64Array): Float64Array;
  /** Reads V where Q is non-zero, and adds Z V Z' to the leverage if there is one. */
  scan(leverage?: Leverage): Moments;
}

export type Route = (point: HLikelihood) => Inverse;

export function singular(): SurvError {
  return new SurvError(
    'singular-information',
    'The information about the effects is singular, so the model cannot be fitted. There may be too few events for its terms, or extreme values in a covariate or offset.',
  );
}

/** The random terms at given dispersions. */
interface RandomPart {
  readonly theta: Float64Array;
  readonly priors: readonly Prior[];
  readonly z: EffectDesign;
}

/** The h-likelihood at given dispersions, coefficients and effects. */
export interface HLikelihood extends RandomPart {
  readonly beta: Float64Array;
  readonly v: Float64Array;
  readonly conditional: Conditional;
  readonly densities: readonly Density[];
  readonly precision: Precision;
  readonly h: number;
}

export function randomPartAt(model: MixedModel, theta: Float64Array): RandomPart {
  const { structures, layout, likelihood } = model;
  const priors = structures.map((structure, term) =>
    structure.at(partOf(theta, layout.parameterStarts, term)),
  );
  return {
    theta,
    priors,
    z: new EffectDesign(
      layout,
      priors.flatMap(({ loadings }) => loadings.map((own) => withCopies(own, likelihood.copies))),
    ),
  };
}

export function fixedPredictor({ n, x, offset }: FixedModel, beta: Float64Array): Float64Array {
  return addProduct(offset?.slice() ?? new Float64Array(n), x, beta);
}

export function hLikelihoodAt(
  model: MixedModel,
  { theta, priors, z }: RandomPart,
  beta: Float64Array,
  v: Float64Array,
): HLikelihood {
  const conditional = model.likelihood.at(z.addTimes(v, fixedPredictor(model, beta)), beta, theta);
  const densities = priors.map((prior, term) =>
    prior.at(partOf(v, model.layout.effectStarts, term)),
  );
  const precision = {
    diagonal: joinFloats(densities.map(({ diagonal }) => diagonal)),
    links: joinFloats(densities.map(({ links }) => links)),
  };
  const h = densities.reduce((total, { value }) => total + value, conditional.value);
  return { theta, priors, z, beta, v, conditional, densities, precision, h };
}

export function fixedScore({ x }: FixedModel, { residuals, direct }: Conditional): Float64Array {
  const score = Float64Array.from(x, (column) => dot(column, residuals));
  if (direct) addScaled(score, 1, direct.score);
  return score;
}

/** The information about the coefficients when the effects are held; and given a Z, Z'WX. */
export function fixedInformation(
  { n, x, ridge }: FixedModel & { ridge?: Float64Array },
  conditional: Conditional,
  z?: EffectDesign,
): { information: Float64Array[]; mixed: Matrix } {
  const p = x.length;
  const columns = zeros(p + (z?.layout.size ?? 0), p);
  const curvature = curvatureRecord(conditional);
  call('fixedColumns', curvature, z?.record, x.map(resident), p, room(n), columns.map(result));
  const information = leadingBlock(columns, p);
  information.forEach((column, j) => {
    if (conditional.direct) addScaled(column, 1, conditional.direct.information[j]);
    if (ridge) column[j] += ridge[j];
  });
  return { information, mixed: columns.map((column) => column.subarray(p)) };
}

const MAX_STEPS = 100;
const MAX_HALVINGS = 50;
/** The error left after a step is the step times `STEP_ACCURACY`. */
const SMALL_STEP = 1e-6;
const ROUGH_STEP = 2e-3;
const STEP_ACCURACY = 1e-4;
/** No effect moves further in one step: far out, a law's curvature may be nearly 0. */
const LONGEST_STEP = 5;

export type Start = Pick<HLikelihood, 'theta' | 'beta' | 'v'>;
export type Mode = HLikelihood & { readonly converged: boolean };

interface ModeOptions {
  /** Leaves the coefficients where they start. */
  holdCoefficients?: boolean;
  /** k, a constant added to the score of the coefficients. */
  meanAdjustment?: Float64Array;
}

/** H on (beta, v), or on v alone when `p` is 0. */
function hessianTimes(model: MixedModel, point: HLikelihood, p: number): LinearOperator['times'] {
  const { z, conditional, precision } = point;
  const operands = [curvatureRecord(conditional), z.record, model.x.slice(0, p).map(resident), p];
  return (step) => {
    const out = new Float64Array(step.length);
    call('informationTimes', ...operands, read(step), room(model.n), result(out));
    for (let j = 0; j < p; j++) {
      out[j] += model.ridge[j] * step[j];
      if (conditional.direct) out[j] += dot(conditional.direct.information[j], step);
    }
    addPrecisionTimes(model.layout, precision, step.subarray(p), out.subarray(p));
    return out;
  };
}

/** H_vv, never formed. */
export function effectsHessian(model: MixedModel, point: HLikelihood): LinearOperator['times'] {
  return hessianTimes(model, point, 0);
}

/** X'WX for beta, and for v the sparse part of H_vv. All but a few eigenvalues then lie near 1. */
function preconditioner(
  model: MixedModel,
  point: HLikelihood,
  p: number,
): LinearOperator['precondition'] {
  const fixed = cholesky(p > 0 ? fixedInformation(model, point.conditional).information : []);
  const random = point.z.factor(point.conditional.weights, point.precision);
  if (!random) throw singular();
  return (residual) => {
    const out = residual.slice();
    out.set(solveCholesky(fixed, residual.subarray(0, p)));
    random.solve(out.subarray(p));
    return out;
  };
}

function jointScore(
  model: MixedModel,
  point: HLikelihood,
  p: number,
  meanAdjustment: Float64Array,
): Float64Array {
  const effects = joinFloats(point.densities.map(({ score }) => score));
  point.z.addTransposed(point.conditional.residuals, effects);
  if (p === 0) return effects;
  const fixed = fixedScore(model, point.conditional).map(
    (value, j) => value + meanAdjustment[j] - model.ridge[j] * point.beta[j],
  );
  return joinFloats([fixed, effects]);
}

/** In the units of the prior where that is narrow, since the dispersions' score is in those. */
function stepSize(step: Float64Array, p: number, curvatures: Float64Array): number {
  let squared = largestSize(step.subarray(0, p)) ** 2;
  for (let a = 0; a < curvatures.length; a++)
    squared = Math.max(squared, step[p + a] * step[p + a] * Math.max(1, curvatures[a]));
  return Math.sqrt(squared);
}

function lineSearch(
  model: MixedModel,
  point: HLikelihood,
  step: Float64Array,
  meanAdjustment: Float64Array,
) {
  const p = step.length - point.v.length;
  const objective = ({ h, beta }: HLikelihood) =>
    beta.reduce(
      (total, value, j) => total + value * (meanAdjustment[j] - 0.5 * model.ridge[j] * value),
      h,
    );
  const lowest = objective(point) - 1e-11 * (Math.abs(point.h) + point.v.length);
  const along = (length: number) => {
    const [beta, v] = [point.beta.slice(), point.v.slice()];
    if (p > 0) addScaled(beta, length, step);
    addScaled(v, length, step.subarray(p));
    return hLikelihoodAt(model, point, beta, v);
  };
  return halveStep(along, (next) => objective(next) >= lowest && next.h < Infinity, {
    length: Math.min(1, LONGEST_STEP / largestSize(step)),
    tries: MAX_HALVINGS,
  });
}

function startingPoint(model: MixedModel, theta: Float64Array, start: Start): HLikelihood {
  const { effectStarts, parameterStarts } = model.layout;
  const v = start.v.slice();
  model.structures.forEach((structure, term) => {
    const [from, to] = [start.theta, theta].map((all) => partOf(all, parameterStarts, term));
    structure.carry?.(partOf(v, effectStarts, term), from, to);
  });
  return hLikelihoodAt(model, randomPartAt(model, theta), start.beta, v);
}

/** Maximises h over the coefficients and effects: Newton's method, by conjugate gradients. */
export function findMode(
  model: MixedModel,
  theta: Float64Array,
  start: Start,
  { holdCoefficients, meanAdjustment = new Float64Array(model.x.length) }: ModeOptions = {},
): Mode {
  const p = holdCoefficients ? 0 : model.x.length;
  let point = startingPoint(model, theta, start);
  let precondition = preconditioner(model, point, p);
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    const operator = { times: hessianTimes(model, point, p), precondition };
    const step = conjugateGradients(
      operator,
      jointScore(model, point, p, meanAdjustment),
      STEP_ACCURACY,
    );
    const size = stepSize(step, p, point.precision.diagonal);
    const next = lineSearch(model, point, step, meanAdjustment);
    if (!next) break;
    point = next;
    if (size < (model.rough ? ROUGH_STEP : SMALL_STEP)) return { ...point, converged: true };
    if (size > 0.5) precondition = preconditioner(model, point, p);
  }
  return { ...point, converged: false };
}
