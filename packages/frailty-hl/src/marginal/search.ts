// Maximises a marginal likelihood along the profile of a standard deviation s. With s held the rest, psi,
// take Newton's steps; for hazards the likelihood is then concave (Prekopa 1973). With the information I,
//
//   t = (-I[psi, psi]^-1 I[psi, s], 1)     the profile's tangent
//   t' score, t' I t                       its slope and curvature
//   I^-1 = I[psi, psi]^-1 + t t' / t' I t
import { addScaled, dot, largestSize, shifted } from '@surv/core/linalg';
import { bracketedNewton, halveStep } from '@surv/core/optimize';
import { conjugateGradients, type LinearOperator } from '../engine/conjugate-gradients';
import { LARGEST_VARIANCE } from '../engine/fit';

/** For each column of effects, a value for each cluster. */
export interface Posterior {
  readonly means: Float64Array[];
  readonly variances: Float64Array[];
}

export interface MarginalPoint {
  readonly value: number;
  readonly score: Float64Array;
  /** The information times a direction. */
  times(direction: Float64Array): Float64Array;
  /** Solves with the information of all parameters but one, which gets 0. */
  solve(right: Float64Array, held: number, tolerance: number): Float64Array;
  posterior(): Posterior;
  /** How the posterior means move along a direction. With one standard deviation, that is held. */
  meanSlopes(direction: Float64Array): Float64Array[];
}

/** Its parameters begin with the coefficients. */
export interface MarginalModel {
  readonly start: Float64Array;
  /** The positions of the standard deviations. The search is along the first. */
  readonly scales: readonly number[];
  /** Whether each column of effects has a scale of its own, in their order. */
  readonly hasOwnScales?: boolean;
  /** The combinations of parameters whose errors count in those of the effects. The coefficients lead. */
  readonly contrasts: readonly Float64Array[];
  at(parameters: Float64Array): MarginalPoint;
  /** Mends, in place, a start that was made from the fit at another standard deviation. */
  temper?(start: Float64Array, from: Float64Array): void;
}

/** A point of the profile of the parameter `held`. */
export interface Profiled {
  readonly parameters: Float64Array;
  readonly held: number;
  readonly at: MarginalPoint;
  readonly deviance: number;
  /** The Newton step that was too small to take. The deviance and the slope allow for it. */
  readonly pending: Float64Array;
  readonly tangent: Float64Array;
  readonly slope: number;
  readonly curvature: number;
  readonly converged: boolean;
}

type From = Pick<Profiled, 'parameters'> & Partial<Pick<Profiled, 'held' | 'tangent' | 'pending'>>;

const MAX_STEPS = 60;
const LONGEST_STEP = 3;
/** Twice the gain that one more step would bring: at a point of a profile, near its peak, and on it. */
const [LOOSE, ROUGH, FINE] = [0.03, 1e-3, 1e-11];
/** A standard deviation below this is 0. */
export const FLOOR = 2e-3;

export function unitVector(length: number, index: number): Float64Array {
  return new Float64Array(length).fill(1, index, index + 1);
}

function startFrom(model: MarginalModel, from: From, held: number, sd: number): Float64Array {
  const tangent = from.held === held ? from.tangent : undefined;
  const distance = sd - from.parameters[held];
  const isNear = tangent && Math.abs(distance) * largestSize(tangent) < LONGEST_STEP;
  const start = isNear ? shifted(from.parameters, tangent, distance) : from.parameters.slice();
  if (isNear && from.pending) addScaled(start, 1, from.pending);
  // Any other standard deviation has a stationary point at 0, which it must be free to leave.
  for (const j of model.scales) if (start[j] < 0.02) start[j] = Math.max(from.parameters[j], 0.1);
  start[held] = sd;
  model.temper?.(start, from.parameters);
  return start;
}

/** Maximises over all but one standard deviation. */
export function profileAt(
  model: MarginalModel,
  from: From,
  held: number,
  sd: number,
  tolerance = LOOSE,
): Profiled {
  let parameters = startFrom(model, from, held, sd);
  let at = model.at(parameters);
  let gain = NaN;
  let pending: Float64Array = new Float64Array(parameters.length);
  for (let steps = 0; steps < MAX_STEPS && Number.isFinite(at.value); steps++) {
    const step = at.solve(at.score, held, 1e-3);
    gain = dot(step, at.score);
    if (gain <= tolerance) pending = step;
    if (!(gain > tolerance)) break;
    // The nodes move with the parameters, so the value is smooth only to the error of the rule.
    const lowest = at.value - 1e-7 * (1 + Math.abs(at.value));
    const next = halveStep(
      (length) => {
        const moved = shifted(parameters, step, length);
        return { parameters: moved, at: model.at(moved) };
      },
      (trial) => trial.at.value >= lowest,
      { length: Math.min(1, LONGEST_STEP / largestSize(step)), tries: 20 },
    );
    if (!next) break;
    ({ parameters, at } = next);
  }
  const converged = gain <= tolerance;
  const along = unitVector(parameters.length, held);
  const tangent = converged
    ? shifted(along, at.solve(at.times(along), held, tolerance === FINE ? 1e-6 : 1e-3), -1)
    : along;
  return {
    parameters,
    held,
    at,
    deviance: converged ? -2 * at.value - gain : NaN,
    pending,
    tangent,
    slope: converged ? dot(tangent, at.score) : NaN,
    curvature: converged ? dot(tangent, at.times(tangent)) : NaN,
    converged,
  };
}

export function withoutEffects(model: MarginalModel): Profiled {
  return profileAt(model, { parameters: model.start }, model.scales[0], 0, 1e-4);
}

/** The profile's nearest peak. `positive` adds the log of the variance (Morris 2006). */
export function climb(
  model: MarginalModel,
  from: From,
  start: number,
  { positive = false, fine = false, held = model.scales[0] } = {},
): Profiled {
  const ceiling = Math.sqrt(LARGEST_VARIANCE);
  const [inner, tolerance] = fine ? [FINE, FINE] : [LOOSE, ROUGH];
  let last: Profiled | undefined;
  const stepAt = (sd: number) => {
    last = profileAt(model, last ?? from, held, sd, inner);
    const slope = last.slope + (positive ? 2 / sd : 0);
    const curvature = last.curvature + (positive ? 2 / sd ** 2 : 0);
    const step = curvature > 0 ? slope / curvature : Math.sign(slope) * sd;
    // The slope is 0 at s = 0 whatever the data, so there a small gain is no sign of a peak.
    if (step * slope < tolerance && Math.abs(step) < 0.05 * sd) return 0;
    if (step < 0 ? sd < FLOOR : sd > ceiling) return 0;
    return Math.max(-0.8 * sd, Math.min(step, Math.max(sd / 2, 0.3)));
  };
  const sd = bracketedNewton(stepAt, start, 0, Infinity);
  if (last && !(sd < FLOOR)) return { ...last, converged: last.converged && sd <= ceiling };
  return profileAt(model, last ?? from, held, 0, inner);
}

/** The maximum, or with `sd` the maximum at that value. */
export function maximizeMarginal(
  model: MarginalModel,
  { sd, positive }: { sd?: number; positive?: boolean } = {},
): Profiled {
  const [[held], cold] = [model.scales, { parameters: model.start }];
  if (sd !== undefined) return profileAt(model, cold, held, sd, FINE);
  let best = climb(model, cold, model.start[held], { positive });
  if (best.parameters[held] === 0) {
    // A higher peak may lie beyond a dip.
    const far = profileAt(model, cold, held, 2);
    const other = far.slope > 0 || far.deviance < best.deviance ? climb(model, far, 2) : best;
    if (other.converged && other.deviance < best.deviance - ROUGH) best = other;
  }
  const top = best.parameters[held];
  if (!best.converged) return best;
  if (top === 0) return profileAt(model, best, held, 0, FINE);
  const last = best.slope / best.curvature;
  const next = !positive && Math.abs(last) < 0.05 * top ? top + last : top;
  return climb(model, best, next, { positive, fine: true });
}

/** I^-1 times each contrast. Unless the held parameter `isEstimated`, it counts as known. */
export function covariancesWith(
  { at, held, tangent, curvature }: Profiled,
  contrasts: readonly Float64Array[],
  isEstimated: boolean,
  tolerance = 1e-5,
): Float64Array[] {
  return contrasts.map((contrast) => {
    const known = at.solve(contrast, held, tolerance);
    return isEstimated ? shifted(known, tangent, dot(tangent, contrast) / curvature) : known;
  });
}

/** For a model whose posterior means have no derivatives of their own. */
export function meanSlopesByDifferences(
  model: MarginalModel,
  parameters: Float64Array,
  at: Pick<MarginalPoint, 'times' | 'posterior'>,
  direction: Float64Array,
): Float64Array[] {
  const length = 1e-2 / Math.sqrt(Math.abs(dot(direction, at.times(direction))));
  const moved = model.at(shifted(parameters, direction, length)).posterior().means;
  const { means } = at.posterior();
  return moved.map((own, c) => own.map((value, i) => (value - means[c][i]) / length));
}

/**
 * Solves by conjugate gradients, whose preconditioner holds all the `scales`. A second scale is then freed
 * along its own tangent, uphill even where its profile is not concave.
 */
export function solverOf(
  operator: LinearOperator,
  scales: readonly number[],
): MarginalPoint['solve'] {
  const tangents = new Map<
    number,
    { tangent: Float64Array; curvature: number; tolerance: number }
  >();
  return (right, held, tolerance) => {
    const known = conjugateGradients(operator, right, tolerance);
    const free = scales.find((j) => j !== held);
    if (free === undefined) return known;
    let own = tangents.get(free);
    if (!own || own.tolerance > tolerance) {
      const along = unitVector(right.length, free);
      const tangent = shifted(
        along,
        conjugateGradients(operator, operator.times(along), tolerance),
        -1,
      );
      const curvature = Math.abs(dot(tangent, operator.times(tangent)));
      tangents.set(free, (own = { tangent, curvature, tolerance }));
    }
    return shifted(known, own.tangent, dot(own.tangent, right) / own.curvature);
  };
}
