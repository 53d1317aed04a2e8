// The shape s of a skew-normal law (Kusi Appiah 2020, chapter 4). It maximises the criterion p,
// refitted at each s, less the penalty c_1 log(1 + c_2 s^2) of Azzalini and Arellano-Valle (2013).
import { maximizeBetween } from '@surv/core/optimize';
import { coldStart, type Fit, fitModel } from '../engine/fit';
import type { Start } from '../engine/h-likelihood';
import { deviances } from '../engine/laplace';
import type { Context, Estimate } from '../model/estimate';
import { logScale } from '../model/frame';
import { criterionDeviance } from '../model/summary';
import { structuresOf } from '../model/terms';
import type { FrailtyOptions } from './options';

const HALF_GRID = [0.5, 1, 1.5, 2, 3, 4, 6, 10];
const LIMIT = HALF_GRID[HALF_GRID.length - 1];

const penalty = (shape: number) => 0.875913 * Math.log1p(0.85625 * shape * shape);

/** A fit at one shape, without the large arrays of its information. */
export interface ShapeTrial<From> {
  shape: number;
  sd: number;
  /** Null where the fit has no variance, or did not converge. */
  deviance: number | null;
  restrictedDeviance: number | null;
  /** Where a fit at a nearby shape starts. */
  start: From;
}

type Trial = ShapeTrial<Start>;

export interface ShapeSearch {
  shape: number;
  shapeChisq: number;
  profile: (Pick<Trial, 'shape' | 'sd' | 'restrictedDeviance'> & {
    marginalDeviance?: number | null;
  })[];
}

function summarize(normal: Estimate, shape: number, fit: Fit): Trial {
  const { theta, beta, v } = fit.laplace.mode;
  const { estimate: sd } = fit.model.structures[0].report(theta)[0];
  if (sd === 0 || fit.status !== 'converged')
    return {
      shape,
      sd,
      deviance: null,
      restrictedDeviance: null,
      start: coldStart(fit.model, normal.fit.laplace.mode.beta),
    };
  const found = deviances(fit, logScale(normal.columns));
  return {
    shape,
    sd,
    deviance: criterionDeviance({ fit }, found),
    restrictedDeviance: found.restrictedDeviance,
    start: { theta, beta, v },
  };
}

/**
 * Estimates the shape of a skew-normal law from its profile. The criterion moves as the cube of the
 * shape, so 0 is a stationary point of every data set, and a local search from there goes nowhere.
 */
export function searchShapes<From>(
  center: ShapeTrial<From>,
  tryShape: (shape: number, from: ShapeTrial<From>) => ShapeTrial<From>,
  options: { shapePenalty?: boolean; criterion: string },
  { warn }: Context,
): ShapeSearch & { best: ShapeTrial<From> } {
  if (center.deviance === null) return { best: center, shape: 0, shapeChisq: 0, profile: [] };
  const objective = ({ shape, deviance }: ShapeTrial<From>) =>
    -(deviance ?? Infinity) / 2 - (options.shapePenalty ? penalty(shape) : 0);
  const outward = (sign: number) => {
    let last = center;
    return HALF_GRID.map((size) => (last = tryShape(sign * size, last)));
  };
  const grid = [...outward(-1).reverse(), center, ...outward(1)];
  const top = grid.reduce(
    (index, trial, other) => (objective(trial) > objective(grid[index]) ? other : index),
    HALF_GRID.length,
  );
  let best = grid[top];
  // The penalty is quadratic at 0 and the profile cubic, so under it 0 is always a local maximum.
  if (best.shape !== 0 || !options.shapePenalty) {
    const tryFromBest = (shape: number) => {
      const trial = tryShape(shape, best);
      if (objective(trial) > objective(best)) best = trial;
      return objective(trial);
    };
    const [low, high] = [grid[Math.max(top - 1, 0)], grid[Math.min(top + 1, grid.length - 1)]];
    maximizeBetween(tryFromBest, low.shape, high.shape, 1e-3);
  }
  if (Math.abs(best.shape) === LIMIT)
    warn(
      'boundary-shape',
      `The shape is at the end of its search, ${best.shape}: the log frailty may be more skewed than this law allows.`,
    );
  return {
    best,
    shape: best.shape,
    shapeChisq: Math.max(center.deviance - (best.deviance ?? Infinity), 0),
    profile: grid.map(({ shape, sd, restrictedDeviance, deviance }) => ({
      shape,
      sd,
      restrictedDeviance,
      marginalDeviance: options.criterion === 'ml' ? deviance : undefined,
    })),
  };
}

/** By h-likelihood, from the fit at a shape of 0. */
export function searchShape(
  normal: Estimate,
  options: FrailtyOptions,
  context: Context,
): ShapeSearch & { estimate: Estimate } {
  const center = summarize(normal, 0, normal.fit);
  const fitAt = (shape: number, { start }: Trial) => {
    const model = { ...normal.model, structures: structuresOf(normal.frame, options, shape) };
    return fitModel(model, normal.fit.method, { start, onIteration: normal.counter.onIteration });
  };
  const tryShape = (shape: number, from: Trial) => summarize(normal, shape, fitAt(shape, from));
  const { best, ...search } = searchShapes(center, tryShape, options, context);
  const estimate = best === center ? normal : { ...normal, fit: fitAt(best.shape, best) };
  return { ...search, estimate };
}
