// The maximum of a criterion over the variance components: BFGS, then the boundaries, then a
// differenced Hessian, which checks the maximum and gives the standard errors.
import {
  addOuter,
  addProduct,
  cholesky,
  dot,
  largestSize,
  type Matrix,
  shifted,
  symmetricEigen,
  symmetrize,
  times,
  transpose,
  zeros,
} from '@surv/core/linalg';
import { holding } from '@surv/core/mixed';
import { bfgs, isFiniteIterate } from '@surv/core/optimize';
import type * as numerics from '@surv/core/optimize';
import type { Bound } from '../terms/covariances';
import { type MixedModel, thetaOf } from './model';

export interface Iterate extends numerics.Iterate {
  /** Of a criterion that is estimated from draws. */
  readonly sampling?: { readonly error: number; readonly effectiveDraws: number };
}

/** Undefined where it cannot be evaluated. */
export type Criterion = (parameters: Float64Array) => Iterate | undefined;

export type Search<Result> = numerics.Search<Iterate, Result>;
export type BfgsResult = numerics.BfgsResult<Iterate>;

/** A scale parameter under this may be 0 but for the noise of the draws. */
const SMALL = 0.25;
/** Log dispersions, relative to the start. The least stands for 0, since below it the rows' weights cost too many digits. */
const [LEAST_DISPERSION, SMALL_DISPERSION] = [-16, -10];

function boundsAt({ terms }: MixedModel, parameters: Float64Array): Bound[] {
  return terms.flatMap((term) =>
    term.covariance
      .bounds(thetaOf(term, parameters))
      .map((bound) => bound.map(([index, value]) => [term.firstParameter + index, value] as const)),
  );
}

/** Moves to each boundary of a term nearby at which the criterion is no lower, and holds it there. */
function* settleOnBounds(
  model: MixedModel,
  from: BfgsResult,
  held: Set<number>,
): Search<BfgsResult> {
  let { at, inverse } = from;
  for (const bound of boundsAt(model, at.parameters)) {
    if (held.has(bound[0][0])) continue;
    const gaps = bound.map(([index, value]) => Math.abs(at.parameters[index] - value));
    const isSmall = largestSize(gaps) < SMALL;
    const errors = bound.map(([index], k) => gaps[k] && gaps[k] / Math.sqrt(inverse[index][index]));
    // Only the edge of a plateau can be far away and yet as high.
    if (!isSmall && bound[0][1] === 0 && largestSize(errors) > 1) continue;
    const parameters = at.parameters.slice();
    for (const [index, value] of bound) parameters[index] = value;
    const there = yield parameters;
    const allowance = at.noise + (isSmall ? (at.sampling?.error ?? 0) : 0);
    if (!isFiniteIterate(there) || there.value < at.value - allowance) continue;
    at = there;
    for (const [index] of bound) {
      held.add(index);
      inverse = holding(inverse, index);
    }
  }
  return { ...from, at, inverse };
}

/** The positions of the dispersions that may be on their way to 0. */
function smallDispersions({ firstDispersion }: MixedModel, parameters: Float64Array): number[] {
  return [...parameters.keys()].filter(
    (index) => index >= firstDispersion && parameters[index] < SMALL_DISPERSION,
  );
}

/** When to stop a search from `start`: one that followed a dispersion all the way to 0 would end in rounding error. */
export function meetsSmallDispersion(model: MixedModel, start: Float64Array) {
  const { length } = smallDispersions(model, start);
  return (parameters: Float64Array) => smallDispersions(model, parameters).length > length;
}

/**
 * Where there are effects enough to fit every row, as with one row a place, the criterion levels off
 * as a dispersion falls to 0, and that may be its maximum. Otherwise its slope in the log dispersion
 * stays at a half for each row too many, whether it then turns at a tiny value or rises for ever.
 */
function* settleDispersions(
  model: MixedModel,
  from: BfgsResult,
  held: Set<number>,
): Search<BfgsResult> {
  let { at, inverse } = from;
  for (const index of smallDispersions(model, at.parameters)) {
    if (held.has(index)) continue;
    const near = yield at.parameters.with(index, LEAST_DISPERSION + 2);
    if (!isFiniteIterate(near) || Math.abs(near.gradient[index]) > 0.25) continue;
    const there = yield at.parameters.with(index, LEAST_DISPERSION);
    const isPast = at.parameters[index] < LEAST_DISPERSION;
    if (!isFiniteIterate(there) || (!isPast && there.value < at.value - at.noise)) continue;
    [at, inverse] = [there, holding(inverse, index)];
    held.add(index);
  }
  return { ...from, at, inverse };
}

/** D with DD' = `inverse`: steps of about a standard error, one for each parameter that is free. */
export function directionsOf(inverse: Matrix): Float64Array[] {
  const { factor, redundant } = cholesky(inverse, new Float64Array(inverse.length));
  return transpose(factor).filter((_, j) => !redundant.includes(j));
}

interface Hessian {
  /** Minus the inverse Hessian, with each eigenvalue made positive. */
  readonly inverse: Matrix;
  readonly definite: boolean;
  /** Whether the directions were of about the right length, so that the differences can be trusted. */
  readonly inScale: boolean;
  /** A direction in which the criterion is curved upward. */
  readonly escape?: Float64Array;
}

/** Curvature under this share of the expected one is taken for none. */
const FLAT = 1e-5;
/** A shorter move of the parameters would measure only rounding error. */
const SHORTEST_STEP = 1e-7;

/** D'ID, where `changes` is the derivative of the gradient along each of the directions D. */
export function informationAlong(directions: Matrix, changes: Matrix): Matrix {
  return changes.map((change) => Float64Array.from(directions, (own) => -dot(own, change)));
}

export function hessianFrom(directions: Matrix, changes: Matrix, size: number): Hessian {
  const inverse = zeros(size, size);
  if (directions.length === 0) return { inverse, definite: true, inScale: true };
  const { values, vectors } = symmetricEigen(symmetrize(informationAlong(directions, changes)));
  const axes = vectors.map((vector) => addProduct(new Float64Array(size), directions, vector));
  axes.forEach((axis, k) => {
    const curvature = Math.abs(values[k]) > FLAT ? Math.abs(values[k]) : 1;
    addOuter(inverse, 1 / curvature, axis);
  });
  return {
    inverse,
    definite: values[0] > FLAT,
    inScale: values.every((value) => value > 1e-2 && value < 1e2),
    escape: values[0] < -100 * FLAT ? axes[0] : undefined,
  };
}

/**
 * By central differences of the gradient. They are taken along the axes of a guess at the answer,
 * where the matrix is near the identity, so that collinear parameters cost no digits.
 */
function* differenced(parameters: Float64Array, guess: Matrix): Search<Hessian> {
  const directions = directionsOf(guess);
  const changes: Float64Array[] = [];
  for (const direction of directions) {
    const step = Math.max(
      1e-3 / Math.max(1, largestSize(direction)),
      SHORTEST_STEP / largestSize(direction),
    );
    const up = yield shifted(parameters, direction, step);
    const down = yield shifted(parameters, direction, -step);
    if (!isFiniteIterate(up) || !isFiniteIterate(down))
      return { inverse: guess, definite: false, inScale: true };
    changes.push(up.gradient.map((value, j) => (value - down.gradient[j]) / (2 * step)));
  }
  return hessianFrom(directions, changes, parameters.length);
}

/** A guess that is far out is replaced by the answer that it gave. */
export function* hessianAt(parameters: Float64Array, guess: Matrix): Search<Hessian> {
  const first = yield* differenced(parameters, guess);
  if (first.inScale) return first;
  const second = yield* differenced(parameters, first.inverse);
  return { ...second, definite: second.definite && second.inScale };
}

export interface Optimum extends BfgsResult {
  /** Whether `inverse` is that of a Hessian which was computed, and is negative definite. */
  readonly definite: boolean;
  /** The parameters that are held on a boundary. */
  readonly held: ReadonlySet<number>;
}

interface SearchOptions {
  tolerance: number;
  /** False to trust BFGS's estimate, where no standard errors are wanted. */
  withHessian: boolean;
}

const ROUNDS = 8;

/** A scale beyond all reason, or a log dispersion at which the residuals are rounding error. */
function hasRunAway({ x, firstDispersion }: MixedModel, { parameters }: Iterate): boolean {
  return (
    largestSize(parameters.subarray(x.length)) > 1e3 ||
    largestSize(parameters.subarray(firstDispersion)) > 35
  );
}

/** Runs BFGS, settles on any boundary, and checks the maximum by its Hessian, which restarts a slow run. */
export function* search(
  model: MixedModel,
  start: Iterate,
  guess: Matrix,
  { tolerance, withHessian }: SearchOptions,
): Search<Optimum> {
  const held = new Set<number>();
  let state = yield* settleDispersions(
    model,
    { at: start, inverse: guess, converged: false },
    held,
  );
  for (let round = 0; round < ROUNDS; round++) {
    const before = held.size;
    const until = meetsSmallDispersion(model, state.at.parameters);
    state = yield* bfgs(state.at, state.inverse, { tolerance, until });
    state = yield* settleDispersions(model, state, held);
    if (hasRunAway(model, state.at)) break;
    if (state.converged || round >= 2) state = yield* settleOnBounds(model, state, held);
    if (held.size > before) continue;
    if (state.converged && !withHessian) return { ...state, definite: false, held };

    const { at } = state;
    const { inverse, definite, escape } = yield* hessianAt(at.parameters, state.inverse);
    const decrement = dot(at.gradient, times(inverse, at.gradient));
    const isMaximum = !escape && decrement < Math.max(100 * tolerance, 1e-9);
    if (isMaximum && (state.converged || round >= 2))
      return { at, inverse, converged: true, definite, held };
    const aside =
      escape && (yield shifted(at.parameters, escape, 0.1 / Math.max(1, largestSize(escape))));
    state = {
      at: isFiniteIterate(aside) && aside.value > at.value ? aside : at,
      inverse,
      converged: false,
    };
  }
  return { ...state, converged: false, definite: false, held };
}
