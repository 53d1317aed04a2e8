import { bfgs, isFiniteIterate } from '@surv/core/optimize';
import { dot, largestSize, type Matrix, shifted, times } from '@surv/core/linalg';
import { meetsSmallDispersion, settleDispersions, settleOnBounds } from './bounds';
import type { BfgsResult, Iterate, Search } from './criterion';
import { hessianAt } from './hessian';
import type { Model } from './model';

export interface Peak extends BfgsResult {
  /** Whether `inverse` is that of a Hessian which was computed, and is negative definite. */
  readonly definite: boolean;
  /** The parameters that are held on a boundary. */
  readonly held: ReadonlySet<number>;
}

interface SearchOptions {
  tolerance: number;
  /** False to trust the bfgs, where no standard errors are wanted. */
  withHessian: boolean;
}

const ROUNDS = 8;

/** A scale beyond all reason, or a log dispersion at which the residuals are rounding error. */
function hasRunAway({ x, firstDispersion }: Model, { parameters }: Iterate): boolean {
  return (
    largestSize(parameters.subarray(x.length)) > 1e3 ||
    largestSize(parameters.subarray(firstDispersion)) > 35
  );
}

/** Climbs, settles on any boundary, and checks the top by its Hessian, which restarts a slow climb. */
export function* search(
  model: Model,
  start: Iterate,
  guess: Matrix,
  { tolerance, withHessian }: SearchOptions,
): Search<Peak> {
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
    const isTop = !escape && decrement < Math.max(100 * tolerance, 1e-9);
    if (isTop && (state.converged || round >= 2))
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
