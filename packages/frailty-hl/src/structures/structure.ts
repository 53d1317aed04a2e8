import { LOG_TWO_PI } from '@surv/core/distributions';
import { type Cells, dot, type Matrix } from '@surv/core/linalg';
import type { Reported } from '@surv/core/mixed';

/**
 * A dispersion on the scale on which it is searched for, where 1 is a large value. A `scale` is a
 * standard deviation or the diagonal of a Cholesky factor, and its sign means nothing.
 */
export type Parameter =
  | {
      readonly kind: 'scale';
      readonly start: number;
      /** The score is taken here in place of 0. */
      readonly floor: number;
      /** How many of the next parameters are the rest of its column of the factor. */
      readonly below?: number;
    }
  | { readonly kind: 'free'; readonly start: number }
  | {
      readonly kind: 'correlation';
      readonly start: number;
      readonly lower: number;
      readonly upper: number;
      /** How many of the parameters just before it are the scales that it joins. */
      readonly scales: number;
    };

/** The terms added to Laplace's approximation. `exact` is for the gamma marginal likelihood. */
export type Order = 1 | 2 | 4 | 'whole' | 'exact';

/** Which equation the dispersions solve. */
export interface Method {
  readonly criterion: 'reml' | 'ml' | 'marginal';
  readonly meanOrder: 0 | 1;
  readonly order: Order;
  /** Holds the random effects fixed in the derivative. */
  readonly partial?: boolean;
  readonly positive?: boolean;
  readonly jeffreys?: boolean;
  readonly compat?: boolean;
}

/** An inverse information of some effects, on its diagonal and on their links. */
export interface Moments {
  readonly variances: Float64Array;
  readonly covariances: Float64Array;
}

/** V and the adjoint of a structure's effects: all that the score of its dispersions needs. */
export interface PosteriorMoments extends Moments {
  /**
   * H_vv^-1 times the criterion's gradient in the effects. Its product with d2 l_2 / dv dtheta is
   * what the criterion gains because the effects follow theta.
   */
  readonly adjoint: Float64Array;
  readonly rows: () => RowScores;
}

/** The criterion's derivatives in what the rows hold. */
export interface RowScores {
  /** In each row's loading, for a model with one slot. */
  loadings(): Float64Array;
  /** In the standard deviation of normal errors. */
  residualSd(): number;
}

export interface Correction {
  readonly value: number;
  readonly effectSlopes: Float64Array;
  /** With the effects held fixed. */
  readonly score: number;
}

/** The log density l_2 at some effects. Q is minus its Hessian. */
export interface Density {
  readonly value: number;
  readonly score: Float64Array;
  /** Q on the diagonal, and on the links. */
  readonly diagonal: Float64Array;
  readonly links: Float64Array;
  /** The derivative of each diagonal element of Q in its own effect, where that is not 0. */
  readonly diagonalSlopes?: Float64Array;
  correction?(order: Order): Correction | undefined;
  dispersionScore(posterior: PosteriorMoments, method: Method): Float64Array;
}

/**
 * A structure at given dispersions. Normal effects are held as b, with v = `root` b at each level,
 * so that a variance of 0 or a correlation of 1 is an ordinary point (Bates et al. 2015).
 */
export interface Prior {
  /** For each slot, what multiplies that slot's effect in each row. */
  readonly loadings: Matrix;
  /** A column for each slot, and a row for each of the term's own columns. */
  readonly root: Matrix;
  /** What turns the log density of b into that of v. */
  readonly logJacobian: number;
  at(effects: Float64Array): Density;
}

/** One random term. Its effects are numbered level after level, with a slot for each column. */
export interface Structure {
  readonly size: number;
  /** For each slot, the effect of each row. */
  readonly effects: readonly Int32Array[];
  /** The pairs of effects with a place in Q, in rising order of `first`. */
  readonly links: Cells;
  readonly parameters: readonly Parameter[];
  at(theta: Float64Array): Prior;
  /** The scale on which the information of the dispersions is taken: variances and covariances. */
  natural(theta: Float64Array): number[];
  report(theta: Float64Array): Reported[];
  /** Carries the effects from one value of the dispersions to another, as a start. */
  carry?(effects: Float64Array, from: Float64Array, to: Float64Array): void;
}

export const NO_LINKS: Cells = { first: new Int32Array(0), second: new Int32Array(0) };

/** A variance of 0.1, the start of Ha, Jeong and Lee (2017). */
export const NORMAL_SCALE = { kind: 'scale', start: Math.sqrt(0.1), floor: 1e-4 } as const;

/** Independent standard normal effects, less the score of whatever scales them. */
export function sphericalDensity(
  effects: Float64Array,
  linkCount: number,
): Omit<Density, 'dispersionScore'> {
  const score = new Float64Array(effects.length);
  for (let effect = 0; effect < score.length; effect++) score[effect] = -effects[effect];
  return {
    value: -0.5 * (dot(effects, effects) + effects.length * LOG_TWO_PI),
    score,
    diagonal: new Float64Array(effects.length).fill(1),
    links: new Float64Array(linkCount),
  };
}

/** For `count` effects v = `scale` b. Effects at a scale of 0 are left out of the density. */
export function scaleJacobian(scale: number, count: number): number {
  return count * (scale === 0 ? 0.5 * LOG_TWO_PI : -Math.log(Math.abs(scale)));
}
