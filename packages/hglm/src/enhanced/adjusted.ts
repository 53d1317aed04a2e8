import { LOG_TWO_PI } from '@surv/core/distributions';
import { bfgs, isFiniteIterate } from '@surv/core/optimize';
import {
  addScaled,
  cholesky,
  dot,
  logDeterminant,
  type Matrix,
  shifted,
  sum,
} from '@surv/core/linalg';
import type { Iterate, Search } from '../engine/criterion';
import { directionsOf, hessianFrom } from '../engine/hessian';

/** In standard errors. A second difference needs the longer step. */
const [SHORT_STEP, LONG_STEP] = [1e-4, 0.02];

function* gradientsAround(
  { parameters }: Iterate,
  directions: Matrix,
  step: number,
): Search<Matrix> {
  const gradients = [];
  for (const direction of directions) {
    const there = yield shifted(parameters, direction, step);
    gradients.push(there?.gradient ?? parameters.map(() => NaN));
  }
  return gradients;
}

const slopes = (ups: Matrix, downs: Matrix, width: number) =>
  ups.map((up, j) => shifted(up, downs[j], -1).map((gap) => gap / width));

/**
 * -log det(I / 2 pi) / 2 at the top in the coefficients, with its gradient. Along directions in
 * which I is the identity, the gradient of its log determinant is a sum of second differences.
 */
function* adjustment(
  top: Iterate,
  directions: Matrix,
): Search<Pick<Iterate, 'value' | 'gradient'>> {
  const ups = yield* gradientsAround(top, directions, LONG_STEP);
  const downs = yield* gradientsAround(top, directions, -LONG_STEP);
  const changes = slopes(ups, downs, 2 * LONG_STEP);
  const information = changes.map((change) =>
    Float64Array.from(directions, (direction) => -dot(direction, change)),
  );
  const volume = sum(directions.map((direction, j) => Math.log(direction[j])));
  const partial = top.gradient.map(
    (center, i) => sum(ups.map((up, j) => up[i] + downs[j][i] - 2 * center)) / (2 * LONG_STEP ** 2),
  );
  // The top itself moves with the variances.
  const gradient = partial.slice();
  directions.forEach((direction, j) => addScaled(gradient, dot(partial, direction), changes[j]));
  return {
    value: volume + (directions.length * LOG_TWO_PI - logDeterminant(cholesky(information))) / 2,
    gradient,
  };
}

/**
 * The Cox-Reid (1987) adjusted profile of a marginal likelihood over its first parameters, which
 * start at `first`. `guess` is an inverse Hessian under which only those move. Each evaluation is a
 * search of the marginal likelihood.
 */
export function adjustedProfile(
  first: Float64Array,
  guess: Matrix,
): (parameters: Float64Array) => Search<Iterate | undefined> {
  let [beta, inverse] = [first, guess];
  return function* (parameters) {
    const from = parameters.slice();
    from.set(beta);
    const start = yield from;
    const found = isFiniteIterate(start)
      ? yield* bfgs(start, inverse, { tolerance: 1e-13 })
      : undefined;
    if (!found?.converged) return undefined;
    const { at: top } = found;
    const rough = directionsOf(found.inverse);
    const changes = slopes(
      yield* gradientsAround(top, rough, SHORT_STEP),
      rough.map(() => top.gradient),
      SHORT_STEP,
    );
    const hessian = changes.every((change) => change.every(Number.isFinite))
      ? hessianFrom(rough, changes, parameters.length)
      : undefined;
    if (!hessian?.definite) return undefined;
    [beta, inverse] = [top.parameters.slice(0, first.length), hessian.inverse];
    const { value, gradient } = yield* adjustment(top, directionsOf(inverse));
    return {
      ...top,
      parameters,
      value: top.value + value,
      gradient: shifted(gradient, top.gradient, 1).fill(0, 0, first.length),
    };
  };
}
