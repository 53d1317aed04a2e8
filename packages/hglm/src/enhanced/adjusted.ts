// The adjusted profile likelihood of Cox and Reid (1987), which stands for REML in Han (2022, 4.3).
//
//   r(tau) = l(beta^(tau), tau) - log det(I/2 pi)/2
//
// l is the marginal log-likelihood, tau the variance components, and I minus the Hessian of l in beta.
import { LOG_TWO_PI } from '@surv/core/distributions';
import {
  addScaled,
  cholesky,
  dot,
  logDeterminant,
  type Matrix,
  shifted,
  sum,
} from '@surv/core/linalg';
import { bfgs, isFiniteIterate } from '@surv/core/optimize';
import {
  directionsOf,
  hessianFrom,
  informationAlong,
  type Iterate,
  type Search,
} from '../engine/search';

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
 * -log det(I / 2 pi) / 2 at the maximum in the coefficients, with its gradient. Along directions in
 * which I is the identity, the gradient of its log determinant is a sum of second differences.
 */
function* adjustment(
  maximum: Iterate,
  directions: Matrix,
): Search<Pick<Iterate, 'value' | 'gradient'>> {
  const ups = yield* gradientsAround(maximum, directions, LONG_STEP);
  const downs = yield* gradientsAround(maximum, directions, -LONG_STEP);
  const changes = slopes(ups, downs, 2 * LONG_STEP);
  const information = informationAlong(directions, changes);
  const volume = sum(directions.map((direction, j) => Math.log(direction[j])));
  const partial = maximum.gradient.map(
    (center, i) => sum(ups.map((up, j) => up[i] + downs[j][i] - 2 * center)) / (2 * LONG_STEP ** 2),
  );
  // The maximum itself moves with the variances.
  const gradient = partial.slice();
  directions.forEach((direction, j) => addScaled(gradient, dot(partial, direction), changes[j]));
  return {
    value: volume + (directions.length * LOG_TWO_PI - logDeterminant(cholesky(information))) / 2,
    gradient,
  };
}

/**
 * r(tau). The coefficients are the first parameters, and start
 * at `first`. `guess` is an inverse Hessian under which only those move. Each evaluation is a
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
    const { at: maximum } = found;
    const rough = directionsOf(found.inverse);
    const changes = slopes(
      yield* gradientsAround(maximum, rough, SHORT_STEP),
      rough.map(() => maximum.gradient),
      SHORT_STEP,
    );
    const hessian = changes.every((change) => change.every(Number.isFinite))
      ? hessianFrom(rough, changes, parameters.length)
      : undefined;
    if (!hessian?.definite) return undefined;
    [beta, inverse] = [maximum.parameters.slice(0, first.length), hessian.inverse];
    const { value, gradient } = yield* adjustment(maximum, directionsOf(inverse));
    return {
      ...maximum,
      parameters,
      value: maximum.value + value,
      gradient: shifted(gradient, maximum.gradient, 1).fill(0, 0, first.length),
    };
  };
}
