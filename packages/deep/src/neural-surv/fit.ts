import { type Design, type FitContext, SurvError, type Warn } from '@surv/core';
import {
  addProduct,
  addScaled,
  dot,
  identity,
  largestSize,
  multiply,
  sum,
} from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import { learnScaling } from '../engine/inputs';
import type { Epoch } from '../engine/train';
import { linearColumns } from '../shared/columns';
import { settle } from './choices';
import { expectedEvents, laplaceRoot } from './laplace';
import { ProfilePosterior } from './mode';
import { countWeights, PointNetwork } from './network';
import { type BayesianOptions, priorOf } from './options';
import { layPoints, type Points } from './points';
import type { Posterior } from './posterior';
import { directionsByPoints, directionsByWeights } from './reduction';
import { VariationalPosterior } from './variational';

const MOST_BYTES = 2 * 2 ** 30;
/** A direction counts if the data's precision in it is at least this share of the prior's. */
const LEAST_PRECISION = 1e-4;

function refuseTooLarge(
  points: number,
  covariates: number,
  { hidden, draws, classical }: BayesianOptions,
): void {
  const weights = countWeights(covariates, hidden);
  const rank = Math.min(weights, points);
  const layers = 4 * (covariates + sum(hidden) + 8);
  const toFit =
    points * (layers + (weights > points ? 3 : 1) * weights + 3 * rank) +
    rank * (weights + 4 * rank);
  const toPredict = classical ? draws * (3 * weights + 400) : 0;
  const bytes = 8 * Math.max(toFit, toPredict);
  if (bytes <= MOST_BYTES) return;
  const advice = toFit > toPredict ? 'hidden, nodes or the rows' : 'hidden or draws';
  throw new SurvError(
    'too-large',
    `A network of ${weights} weights, with ${points} quadrature points${classical ? ` and ${draws} draws` : ''}, needs about ${(bytes / 2 ** 30).toFixed(1)} GiB, over the limit of 2. Reduce ${advice}.`,
  );
}

function ascend(
  posterior: VariationalPosterior,
  { maxIterations, tolerance }: BayesianOptions,
  { progress, warn }: FitContext,
) {
  const history: Epoch[] = [];
  let converged = false;
  while (!converged && history.length < maxIterations) {
    progress('iterations', history.length);
    const { shape, means } = posterior;
    history.push({ epoch: history.length + 1, loss: -posterior.improve() });
    addScaled(means, -1, posterior.means);
    converged = Math.max(Math.abs(posterior.shape / shape - 1), largestSize(means)) < tolerance;
  }
  if (!converged)
    warn(
      'not-converged',
      `The posterior had not settled after ${maxIterations} sweeps. Raise maxIterations.`,
    );
  return { history, converged };
}

function warnOfFlatness(
  values: Float64Array,
  latentCount: number,
  { events }: Points,
  isLinear: boolean,
  warn: Warn,
): void {
  if (!isLinear && largestSize(values.map((value) => value - values[0])) < 1e-3)
    warn(
      'collapsed-network',
      'At the mode the network is constant: the prior has switched it off. Raise priorSd, or try hidden: [].',
    );
  if (latentCount < 0.01 * events)
    warn(
      'saturated-hazard',
      `The posterior puts the hazard at its ceiling everywhere, so the covariates have no effect on it. ${isLinear ? 'Give ratePrior a larger mean' : 'Try hidden: []'}.`,
    );
}

/** Finds the mode, linearises the network there, and takes Laplace's posterior or, under `classical`, the variational one. */
export function fitPosterior(design: Design<'right'>, given: BayesianOptions, context: FitContext) {
  const { hidden, activation, draws, seed, classical } = given;
  const { time, status } = design.outcome;
  const { x, names } = linearColumns(design, true);
  const isLinear = hidden.length === 0;
  refuseTooLarge(sum(status) + design.n * given.nodes, x.length, given);
  const scaling = learnScaling(x, sequence(design.n));
  const constant = names.filter((_, j) => scaling.factors[j] === 0);
  if (constant.length > 0)
    context.warn(
      'aliased',
      `The model ignores what is constant in the data: ${constant.join(', ')}.`,
    );
  // The prior variance of the covariates' sum is then the same however many they are.
  const shrinkage = classical ? 1 : 1 / Math.sqrt(x.length - constant.length || 1);
  scaling.factors = scaling.factors.map((factor) => factor * shrinkage);
  const maxTime = largestSize(time);
  const scaled = time.map((value) => value / maxTime);
  const options = settle({ time: scaled, status, x, scaling }, given, context);
  const { rho, priorSd } = options;
  const points = layPoints(scaled, status, x, options);
  const prior = priorOf(options);
  const network = new PointNetwork(points.x, scaling, options);
  const { mode, phi, logPosterior, history } = new ProfilePosterior(
    network,
    points,
    prior,
  ).findMode(isLinear ? 1 : options.randomStarts, context);

  const { values, jacobian } = network.linearize(mode);
  const expected = expectedEvents(values, phi, points);
  const weights = classical
    ? points.weights.map((weight, point) => (point < points.events ? 1 : phi * weight))
    : expected.counts.map((count, point) => count * expected.slopes[point] ** 2);
  const reduce = mode.length > weights.length ? directionsByPoints : directionsByWeights;
  const directions = isLinear
    ? identity(mode.length)
    : reduce(jacobian, weights, LEAST_PRECISION / prior.variance);
  if (directions.length === 0)
    throw new SurvError(
      'bad-option',
      'priorSd is so small that the data cannot move any weight. Raise it.',
      { option: 'priorSd' },
    );
  const along = multiply(jacobian, directions);
  const linearized = {
    hidden: [...hidden],
    activation,
    scaling,
    maxTime,
    rho,
    priorSd,
    mode,
    directions,
  };
  const found = { names, shrinkage, phiMode: phi, logPosterior };
  if (!classical) {
    // The events that the hazard's ceiling would add.
    const latentCount =
      phi * dot(points.weights, expected.slopes.slice().fill(0, 0, points.events));
    warnOfFlatness(values, latentCount, points, isLinear, context.warn);
    const posterior: Posterior = {
      ...linearized,
      phi,
      root: laplaceRoot(along, expected, phi, prior),
    };
    return { ...found, posterior, history, converged: true };
  }
  const offset = addProduct(
    values.slice(),
    jacobian,
    mode.map((weight) => -weight),
  );
  const variational = new VariationalPosterior({ offset, design: along }, points, prior, {
    phi,
    values,
  });
  const ascent = ascend(variational, options, context);
  warnOfFlatness(values, variational.latentCount, points, isLinear, context.warn);

  const { mean, root, shape, rate } = variational;
  const posterior: Posterior = { ...linearized, draws, seed, mean, root: [...root], shape, rate };
  return { ...found, posterior, ...ascent };
}
