import type { Coefficient } from '../model/result';

/** The rows of a fit that has no standard errors, and says why elsewhere. */
export function withoutErrors(
  names: readonly string[],
  estimates: ArrayLike<number>,
): Coefficient[] {
  return names.map((term, j) => ({
    term,
    estimate: estimates[j],
    se: null,
    lower: null,
    upper: null,
    p: null,
  }));
}
