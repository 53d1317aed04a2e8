import { addScaled, dot, largestSize, shifted } from '../linalg/matrix';

/** A function to minimise. It overwrites `gradient`. */
export type Objective = (point: Float64Array, gradient: Float64Array) => number;

export interface LbfgsResult {
  point: Float64Array;
  gradient: Float64Array;
  value: number;
}

export interface LbfgsOptions {
  /** Stop when no element of the gradient is larger. */
  tolerance: number;
  maxIterations: number;
  /** Stop too after a step that gains under this share of the value. */
  leastGain?: number;
  /** Multiplies a gradient by a rough inverse of the Hessian. */
  precondition?: (gradient: Float64Array) => Float64Array;
  onIteration?: (value: number) => void;
}

interface Pair {
  step: Float64Array;
  change: Float64Array;
  curvature: number;
}

const MEMORY = 12;
const MAX_TRIALS = 40;

function evaluate(objective: Objective, point: Float64Array): LbfgsResult {
  const gradient = new Float64Array(point.length);
  return { point, gradient, value: objective(point, gradient) };
}

/** The two-loop recursion. The first step has length 1. */
function searchDirection(
  gradient: Float64Array,
  pairs: readonly Pair[],
  precondition = (values: Float64Array) => values,
): Float64Array {
  const rest = gradient.slice();
  const alpha = new Float64Array(pairs.length);
  for (let k = pairs.length - 1; k >= 0; k--) {
    alpha[k] = dot(pairs[k].step, rest) / pairs[k].curvature;
    addScaled(rest, -alpha[k], pairs[k].change);
  }
  const last = pairs.at(-1);
  const scale = last
    ? last.curvature / dot(last.change, precondition(last.change))
    : 1 / Math.sqrt(dot(rest, precondition(rest)));
  const direction = shifted(new Float64Array(rest.length), precondition(rest), -scale);
  pairs.forEach(({ step, change, curvature }, k) =>
    addScaled(direction, -alpha[k] - dot(change, direction) / curvature, step),
  );
  return direction;
}

/** Bisects for the weak Wolfe conditions, which can be met beside a kink too (Lewis and Overton 2013). */
function lineSearch(
  objective: Objective,
  from: LbfgsResult,
  direction: Float64Array,
): LbfgsResult | undefined {
  const slope = dot(from.gradient, direction);
  let [low, high, length] = [0, Infinity, 1];
  let found: LbfgsResult | undefined;
  // A gain that is lost in the value's rounding cannot be told from a loss.
  for (
    let trial = 0;
    trial < MAX_TRIALS && -slope * length > 1e-15 * Math.abs(from.value);
    trial++
  ) {
    const next = evaluate(objective, shifted(from.point, direction, length));
    const nextSlope = dot(next.gradient, direction);
    if (
      Number.isFinite(next.value + nextSlope) &&
      next.value <= from.value + 1e-4 * length * slope
    ) {
      if (nextSlope >= 0.9 * slope) return next;
      [low, found] = [length, next];
    } else high = length;
    length = high < Infinity ? (low + high) / 2 : 2 * length;
  }
  return found;
}

/**
 * Minimises by L-BFGS (Liu and Nocedal 1989). It also ends where no step lowers the value. Unlike
 * `maximizeByGradient` it forms no Hessian, which thousands of weights and a ReLU's kinks rule out.
 */
export function lbfgs(
  objective: Objective,
  start: Float64Array,
  { tolerance, maxIterations, leastGain = 0, precondition, onIteration }: LbfgsOptions,
): LbfgsResult {
  let at = evaluate(objective, start);
  const pairs: Pair[] = [];
  for (let done = 0; done < maxIterations && largestSize(at.gradient) > tolerance; done++) {
    const next = lineSearch(objective, at, searchDirection(at.gradient, pairs, precondition));
    if (!next) break;
    const [step, change] = [
      shifted(next.point, at.point, -1),
      shifted(next.gradient, at.gradient, -1),
    ];
    const curvature = dot(step, change);
    if (curvature > 0) pairs.push({ step, change, curvature });
    if (pairs.length > MEMORY) pairs.shift();
    const gain = at.value - next.value;
    at = next;
    onIteration?.(at.value);
    if (gain < leastGain * Math.max(Math.abs(at.value), 1)) break;
  }
  return at;
}
