import type * as numerics from '@surv/core/optimize';

export interface Height extends numerics.Height {
  /** Of a criterion that is estimated from draws. */
  readonly sampling?: { readonly error: number; readonly effectiveDraws: number };
}

/** Undefined where it cannot be evaluated. */
export type Criterion = (parameters: Float64Array) => Height | undefined;

export type Search<Result> = numerics.Search<Height, Result>;
export type Climb = numerics.Climb<Height>;
