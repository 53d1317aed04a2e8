import type * as numerics from '@surv/core/optimize';

export interface Iterate extends numerics.Iterate {
  /** Of a criterion that is estimated from draws. */
  readonly sampling?: { readonly error: number; readonly effectiveDraws: number };
}

/** Undefined where it cannot be evaluated. */
export type Criterion = (parameters: Float64Array) => Iterate | undefined;

export type Search<Result> = numerics.Search<Iterate, Result>;
export type BfgsResult = numerics.BfgsResult<Iterate>;
