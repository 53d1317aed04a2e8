// Refits along a profile, for a criterion with a gradient. Each starts from the nearest one so far.
import { addScaled, type Matrix, shifted } from '../linalg';
import { bfgs, isFiniteIterate, type Iterate, runSearch } from '../optimize';

type Criterion = (parameters: Float64Array) => Iterate | undefined;

/** Leaves about this error in a deviance. */
const TOLERANCE = 1e-3;

/** The inverse Hessian of the other parameters, given one. */
export function holding(inverse: Matrix, index: number): Matrix {
  const own = inverse[index];
  return inverse.map((column, j) => {
    const rest = column.slice();
    if (own[index] > 0) addScaled(rest, -own[j] / own[index], own);
    return j === index ? rest.fill(0) : rest.fill(0, index, index + 1);
  });
}

/** The maximum from the first of `starts` at which the criterion exists, to a profile's accuracy. */
export function refitFrom(
  criterion: Criterion,
  starts: readonly Float64Array[],
  inverse: Matrix,
): Iterate | undefined {
  for (const start of starts) {
    const at = criterion(start);
    if (isFiniteIterate(at))
      return runSearch(bfgs(at, inverse, { tolerance: TOLERANCE, maxIterations: 40 }), criterion)
        .at;
  }
  return undefined;
}

/** Gives the maximum with one parameter held. `inverse` is minus the inverse Hessian at `estimate`. */
export function refitsHolding(
  criterion: Criterion,
  estimate: Float64Array,
  inverse: Matrix,
  index: number,
) {
  const [found, rest, own] = [[estimate], holding(inverse, index), inverse[index]];
  return (value: number): Iterate | undefined => {
    const gap = (parameters: Float64Array) => value - parameters[index];
    const near = found.reduce((a, b) => (Math.abs(gap(b)) < Math.abs(gap(a)) ? b : a));
    const predicted = own[index] > 0 ? [shifted(near, own, gap(near) / own[index])] : [];
    const starts = [...predicted, near].map((start) => start.with(index, value));
    const at = refitFrom(criterion, starts, rest);
    if (at) found.push(at.parameters);
    return at;
  };
}
