// The paper's priors suit its own data. Fixed, they let the network learn noise where there are many rows, press the
// hazard against its ceiling where times have a long tail, and miss a hazard that falls steeply at first.
import type { FitContext } from '@surv/core';
import { type Matrix, sum } from '@surv/core/linalg';
import { maximizeBetween } from '@surv/core/optimize';
import type { Scaling } from '../engine/inputs';
import { startingRandom } from '../engine/train';
import { expectedEvents, logOccamFactor } from './laplace';
import { ProfilePosterior } from './mode';
import { PointNetwork } from './network';
import { type BayesianOptions, priorOf, type Settings } from './options';
import { layPoints } from './points';

export interface ScaledRows {
  /** Over its largest value. */
  time: Float64Array;
  status: Int32Array;
  x: Matrix;
  scaling: Scaling;
}

/** Enough to tell the choices apart. */
const NODES = 4;
/** Phi's prior mean over the crude rate, which leaves the sigmoid room for high risks. */
const HEADROOM = 5;
/** The gain in the log posterior at which a shape differs from 1, at the level of 5%. */
const LEAST_GAIN = 1.92;
/** Falling, since a unit that a tight prior has switched off would stay off under a wider one. */
const PRIOR_SDS = [1.4, 1, 0.7, 0.5, 0.35];

/** A unit whose weights are shorter than this is switched off. */
const LEAST_UNIT = 0.3;

const rounded = (value: number) => Number(value.toPrecision(2));

function ratePriorAt({ time, status }: ScaledRows, rho: number) {
  const exposure = sum(time.map((value) => value ** rho / rho));
  return { shape: 1, rate: rounded(exposure / (HEADROOM * sum(status))) };
}

function pose({ time, status, x, scaling }: ScaledRows, settings: Settings) {
  const points = layPoints(time, status, x, { rho: settings.rho, nodes: NODES });
  return { points, network: new PointNetwork(points.x, scaling, settings) };
}

/** The shape that suits the linear model. */
function chooseShape(rows: ScaledRows, options: BayesianOptions, context: FitContext): number {
  const heightAt = (logRho: number) => {
    const rho = Math.exp(logRho);
    const ratePrior = options.ratePrior ?? ratePriorAt(rows, rho);
    const settings = { ...options, hidden: [], priorSd: 1, rho, ratePrior };
    const { points, network } = pose(rows, settings);
    const start = new Float64Array(network.tape.parameterCount);
    return new ProfilePosterior(network, points, priorOf(settings)).approach(start, context)
      .logPosterior;
  };
  const best = maximizeBetween(heightAt, Math.log(0.2), Math.log(5), 0.03);
  return best.value - heightAt(0) > LEAST_GAIN ? rounded(Math.exp(best.x)) : 1;
}

/** The log of the number of modes like this one: the units that it uses could be any of their layer's. */
function logCopies(mode: Float64Array, inputs: number, hidden: readonly number[]): number {
  let [total, first] = [0, 0];
  hidden.forEach((width, layer) => {
    const height = 1 + (layer > 0 ? hidden[layer - 1] : inputs);
    for (let unit = 0, free = width; unit < width; unit++) {
      let squares = 0;
      for (let row = 0; row < height; row++) squares += mode[first + row * width + unit] ** 2;
      if (squares > LEAST_UNIT ** 2) total += Math.log(free--);
    }
    first += height * width;
  });
  return total;
}

/** The deviation with the highest evidence, in Laplace's approximation (MacKay 1992). */
function choosePriorSd(rows: ScaledRows, settings: Settings, context: FitContext): number {
  const { points, network } = pose(rows, settings);
  let start = network.tape.draw(startingRandom(context));
  const evidences = PRIOR_SDS.map((priorSd) => {
    const prior = priorOf({ ...settings, priorSd });
    const { mode, phi, logPosterior } = new ProfilePosterior(network, points, prior).approach(
      start,
      context,
    );
    start = mode;
    const { values, jacobian } = network.linearize(mode);
    const occam = logOccamFactor(jacobian, expectedEvents(values, phi, points), phi, prior);
    return logPosterior + occam + logCopies(mode, points.x.length, settings.hidden);
  });
  return PRIOR_SDS[evidences.indexOf(Math.max(...evidences))] ?? 1;
}

/** Fills in the options that were not given: from the data, or under `classical` with the paper's. */
export function settle(rows: ScaledRows, options: BayesianOptions, context: FitContext): Settings {
  if (options.classical) {
    const { rho = 1, ratePrior = {}, priorSd = 1 } = options;
    return { ...options, rho, ratePrior, priorSd };
  }
  const rho = options.rho ?? chooseShape(rows, options, context);
  const ratePrior = options.ratePrior ?? ratePriorAt(rows, rho);
  const settings = { ...options, rho, ratePrior, priorSd: options.priorSd ?? 1 };
  if (options.rho === undefined)
    context.choose(
      { rho },
      rho === 1 ? undefined : `The hazard is not level, so its Weibull shape is ${rho}.`,
    );
  if (options.priorSd !== undefined || options.hidden.length === 0) return settings;
  const priorSd = choosePriorSd(rows, settings, context);
  context.choose(
    { priorSd },
    `The weights' prior has the deviation ${priorSd}, for which the evidence is highest.`,
  );
  return { ...settings, priorSd };
}
