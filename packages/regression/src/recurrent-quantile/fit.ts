import { type ReportProgress, SurvError, type TaskContext } from '@surv/core';
import { attempt } from '@surv/core/authoring';
import { addScaled, dot, gram, type Matrix, quadraticForm, sum, take } from '@surv/core/linalg';
import { maximize } from '@surv/core/optimize';
import { sequence } from '@surv/core/risk-sets';
import { baselineMeans } from './baseline';
import type { RecurrentOptions } from './options';
import { Posteriors, type Sample } from './posteriors';
import { quantileRegression } from './quantile-regression';
import { smoothStart } from './start';
import type { Events } from './subjects';

export interface Problem extends Pick<
  RecurrentOptions,
  'baseline' | 'method' | 'maxIterations' | 'classical'
> {
  /** Standardized, with a row for each subject. */
  x: Matrix;
  events: Events;
  levels: Float64Array;
  tolerance: number;
}

/** Keeps Newton's step finite where no subject has any density at its fitted quantile. */
const RIDGE = 1e-6;

/** Solves sum x (level - F(x'b)) = 0 with every F frozen, which minimises the expected check loss. */
function levelSolver(sample: Sample, posteriors: Posteriors, squares: Matrix) {
  const { x, counts } = sample;
  const [gaps, densities] = [new Float64Array(counts.length), new Float64Array(counts.length)];
  return (level: number, start: Float64Array) => {
    const objective = (coefficients: Float64Array) => {
      const value = -posteriors.loss(level, coefficients, gaps, densities);
      const information = gram(x, densities);
      const score = new Float64Array(x.length);
      for (let j = 0; j < x.length; j++) {
        addScaled(information[j], RIDGE, squares[j]);
        score[j] = dot(x[j], gaps);
      }
      return { value, score, information };
    };
    return maximize(objective, start, { tolerance: 1e-11, maxIterations: 100 }).estimate;
  };
}

/** The levels whose movement ends the iteration. With heavy tails the outer ones can cycle for ever. */
function watchedLevels(levels: Float64Array): number[] {
  const inner = [...levels.keys()].filter((k) => levels[k] >= 0.1 && levels[k] <= 0.9);
  return inner.length > 0 ? inner : [...levels.keys()];
}

/**
 * The conditional-score iteration (Ma et al. 2021, section 3.2). It is a deconvolution, which grows
 * rough if run on, so it must not be accelerated.
 */
function iterate(problem: Problem, sample: Sample, start: Matrix, progress: ReportProgress) {
  const { levels, tolerance, maxIterations } = problem;
  const posteriors = new Posteriors(sample, levels);
  const squares = gram(sample.x, sample.weights);
  const solve = levelSolver(sample, posteriors, squares);
  const watched = watchedLevels(levels);
  const settled = tolerance ** 2 * watched.length * sum(sample.weights);
  let [coefficients, iterations, converged] = [start, 0, false];
  while (!converged && iterations < maxIterations) {
    progress('iterations', iterations++);
    const before = coefficients;
    posteriors.update(before);
    const after = before.map((column, k) => solve(levels[k], column));
    const changes = watched.map((k) => after[k].map((value, j) => value - before[k][j]));
    converged = sum(changes.map((change) => quadraticForm(squares, change))) < settled;
    coefficients = after;
  }
  return { coefficients, iterations, converged };
}

/** The whole estimator, on as many copies of each subject as `weights` say. */
export function fitQuantiles(problem: Problem, weights: Float64Array, progress: ReportProgress) {
  const { events, levels } = problem;
  if (dot(events.counts, weights) === 0)
    throw new SurvError('no-events', 'There are no events up to the horizon.');
  const means = baselineMeans(events, weights, problem.baseline);
  const exposures = take(means, events.reached);
  const kept = sequence(weights.length).filter((i) => weights[i] > 0 && exposures[i] > 0);
  const sample = {
    x: problem.x.map((column) => take(column, kept)),
    counts: take(events.counts, kept),
    exposures: take(exposures, kept),
    weights: take(weights, kept),
  };
  const logRates = sample.counts.map((count, i) =>
    Math.log(Math.max(count, 1) / sample.exposures[i]),
  );
  const naive: Matrix = quantileRegression(sample.x, logRates, levels, sample.weights);
  const fit =
    problem.method === 'naive'
      ? { coefficients: naive, iterations: 0, converged: true }
      : iterate(problem, sample, problem.classical ? naive : smoothStart(sample, levels), progress);
  return { ...fit, naive, means, exposures };
}

/** One bootstrap sample of whole subjects. */
export function fitReplicate(problem: Problem, _: number, { random, progress }: TaskContext) {
  const weights = new Float64Array(problem.events.counts.length);
  for (let draw = 0; draw < weights.length; draw++) weights[random.integer(weights.length)]++;
  return attempt(() => {
    const { coefficients, converged } = fitQuantiles(problem, weights, progress);
    return { coefficients, converged };
  });
}
