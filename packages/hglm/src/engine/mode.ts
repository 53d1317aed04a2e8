import { dot, largestSize, shifted, sum } from '@surv/core/linalg';
import { emptyRowTerms, type RowTerms } from '../glm/families';
import { fillRowTerms } from '../glm/likelihood';
import { addLinear, type Curvature, curvatureOf, type Joint, solveJoint } from './curvature';
import { fixedTotals, isGaussian, type Model } from './model';
import { priorTerms, type PriorTerms, type Setting, settingAt } from './setting';

/** The h-likelihood at some coefficients and effects. */
interface Point extends Joint {
  readonly setting: Setting;
  readonly linear: Float64Array;
  readonly rows: RowTerms;
  readonly prior: PriorTerms;
  /** h, less the setting's constant. */
  readonly value: number;
}

export interface Mode extends Point {
  readonly curvature: Curvature;
}

const MAX_ITERATIONS = 200;
/** The log determinant is not stationary at the mode, so a loose mode makes the criterion noisy. */
const TOLERANCE = 1e-10;
/** Below this, a step that fails to shrink has met the rounding error. */
const NEARLY = 1e-6;

/** `spare` is a point that is no longer needed, whose arrays are written over. */
export function pointAt(
  setting: Setting,
  { z, beta }: Joint,
  spare?: Point,
  offset = setting.model.offset,
): Point {
  const { model } = setting;
  const linear = spare?.linear ?? new Float64Array(model.n);
  linear.set(offset);
  addLinear(setting, { z, beta }, linear);
  const rows = fillRowTerms(model, setting, linear, spare?.rows ?? emptyRowTerms(model.n));
  const prior = priorTerms(setting, z);
  return {
    setting,
    z,
    beta,
    linear,
    rows,
    prior,
    value: sum(rows.value) + prior.value - (model.ridge * dot(beta, beta)) / 2,
  };
}

export function curvatureAt(
  { setting, rows, prior }: Point,
  joint: boolean,
): Curvature | undefined {
  return curvatureOf(setting, rows.weight, prior.curvature, joint);
}

/** The gradient of h. That in the coefficients is found only if the curvature has them. */
export function scoreAt({ setting, rows, prior, beta }: Point, { border }: Curvature): Joint {
  const { model } = setting;
  return {
    z: setting.design.addTransposed(rows.score, prior.score.slice()),
    beta: border ? shifted(fixedTotals(model, rows.score), beta, -model.ridge) : beta,
  };
}

export function newtonStepAt(point: Point, curvature: Curvature): Joint {
  return solveJoint(curvature, scoreAt(point, curvature));
}

export function withoutBorder(mode: Mode): Mode {
  return { ...mode, curvature: { factor: mode.curvature.factor } };
}

export function moved(from: Joint, step: Joint, share: number): Joint {
  return { z: shifted(from.z, step.z, share), beta: shifted(from.beta, step.beta, share) };
}

/** Maximises h in the effects, and if `joint` in the coefficients too. Undefined if that fails. */
function findMode(setting: Setting, start: Joint, joint: boolean, spare?: Point): Mode | undefined {
  const isQuadratic = isGaussian(setting.model);
  let point = pointAt(setting, start, spare);
  let curvature: Curvature | undefined;
  let lastSize = Infinity;
  for (let iteration = 0; iteration < MAX_ITERATIONS && Number.isFinite(point.value); iteration++) {
    if (!curvature || !isQuadratic) curvature = curvatureAt(point, joint);
    if (!curvature) return undefined;
    const step = newtonStepAt(point, curvature);
    const size = Math.max(largestSize(step.z), largestSize(step.beta));
    if (size < TOLERANCE || (size < NEARLY && size > lastSize / 2)) return { ...point, curvature };
    lastSize = size;
    const from = point;
    const lowest = from.value - 1e-10 * (1 + Math.abs(from.value));
    for (let share = 1; ; share /= 2) {
      point = pointAt(setting, moved(from, step, share), point);
      if (point.value >= lowest || size < NEARLY) break;
      if (share < 1e-15) return undefined;
    }
  }
  return undefined;
}

/** Gives the mode at some parameters. It is valid until the next call, which reuses its arrays. */
export type ModeFinder = (parameters: Float64Array, joint: boolean) => Mode | undefined;

/** Starts each search from the last mode, and failing that from no effects. */
export function modeFinder(model: Model): ModeFinder {
  const none = new Float64Array(model.effectCount);
  let last: Mode | undefined;
  return (parameters, joint) => {
    const setting = settingAt(model, parameters);
    if (!setting) return undefined;
    const beta = parameters.slice(0, model.x.length);
    const mode =
      (last && findMode(setting, { z: last.z, beta: joint ? last.beta : beta }, joint, last)) ??
      findMode(setting, { z: none, beta }, joint);
    last = mode ?? last;
    return mode;
  };
}
