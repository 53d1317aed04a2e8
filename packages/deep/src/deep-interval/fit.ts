import type { FitContext, Warning } from '@surv/core';
import { addProduct, addScaled, type Matrix, mean, take, zeros } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import { Batches } from '../engine/batches';
import { inputs, learnScaling } from '../engine/inputs';
import { columnsOf } from '../engine/jacobian';
import { Network, READING_ROWS } from '../engine/network';
import type { Split } from '../engine/split';
import { type Batch, Tape } from '../engine/tape';
import { startingRandom, train, type Training } from '../engine/train';
import { networkColumns } from '../shared/columns';
import type { LinearTerms } from '../shared/linear-terms';
import { poissonLoss } from '../shared/poisson-loss';
import { SieveFit } from './em';
import { IntervalLikelihood, type Intervals, takeIntervals } from './likelihood';
import type { IntervalDesign, IntervalOptions } from './options';

export interface Problem {
  design: IntervalDesign;
  options: IntervalOptions;
  isExact: boolean;
  split: Split;
  terms: LinearTerms;
  intervals: Intervals;
  /** Centred, and 0 if there is none. */
  offset: Float64Array;
}

type Context = Pick<FitContext, 'random' | 'progress' | 'warn'>;

function sieveOn({ intervals, terms, offset }: Problem, rows: Int32Array, r: number): SieveFit {
  const likelihood = new IntervalLikelihood(takeIntervals(intervals, rows), r);
  return new SieveFit(
    likelihood,
    terms.x.map((column) => take(column, rows)),
    take(offset, rows),
  );
}

/** Minus the mean log-likelihood of the validation rows at the estimates in `fit`, whenever it is called. */
function assessor(problem: Problem, fit: SieveFit, network?: Network) {
  const rows = problem.split.validation;
  if (rows.length === 0) return undefined;
  const { likelihood, x, offset } = sieveOn(problem, rows, fit.likelihood.r);
  return () => {
    const linear = addProduct(offset.slice(), x, fit.coefficients);
    if (network) addScaled(linear, 1, network.read(rows));
    return -likelihood.heldOut(linear, fit.weights);
  };
}

function solve(fit: SieveFit, { terms }: Problem, { progress, warn }: Context) {
  const history: Training['history'] = [];
  const { logLik, converged, infinite, isExhausted } = fit.solve((value) => {
    progress('iterations', history.length);
    history.push({ epoch: history.length + 1, loss: -value / fit.offset.length });
  });
  if (infinite.length > 0)
    warn(
      'monotone-likelihood',
      `The estimate of ${infinite.map((j) => terms.names[j]).join(', ')} is infinite, as when a level has no events, so its value and interval mean nothing. Merge or remove that term.`,
    );
  else if (!converged)
    warn('not-converged', 'The coefficients and the baseline did not converge. Use fewer knots.');
  else if (isExhausted)
    warn(
      'infinite-hazard',
      'Every row seen after some time has had the event, so the baseline is infinite from there and predicted survival is 0. The coefficients are not affected. Fewer knots may avoid it.',
    );
  return { logLik, converged: converged && infinite.length === 0, history };
}

function fitExactly(problem: Problem, r: number, context: Context) {
  const fit = sieveOn(problem, problem.split.training, r);
  const { logLik, converged, history } = solve(fit, problem, context);
  const statistics = {
    epochs: history.length,
    bestEpoch: history.length,
    networkParameters: fit.coefficients.length + fit.weights.length,
    validationLoss: assessor(problem, fit)?.(),
  };
  return {
    fit,
    logLik,
    training: { converged, history, statistics },
    network: undefined,
    features: [],
  };
}

/** EM on the training rows. The network's share of the M-step is some epochs on a Poisson loss. */
function trainNetwork(
  problem: Problem,
  r: number,
  tape: Tape,
  network: Network,
  batches: Batches,
  context: Context,
) {
  const { design, options, offset } = problem;
  const { rows } = batches;
  const fit = sieveOn(problem, rows, r);
  // EM alone, as it leaves moderate a weight that the exact fit would send to infinity.
  fit.approach(() => context.progress('epochs', 0, options.epochs));
  fit.lift();
  const [counts, exposures] = zeros(design.n, 2);
  const values = new Float64Array(rows.length);
  function readNetwork(): void {
    const center = mean(network.read(rows, values));
    network.transformOutput(-center);
    for (let k = 0; k < rows.length; k++) fit.offset[k] = offset[rows[k]] + (values[k] -= center);
  }
  function expect(): void {
    fit.expect();
    for (let k = 0; k < rows.length; k++) {
      counts[rows[k]] = fit.likelihood.counts[k];
      exposures[rows[k]] = fit.likelihood.expectedCount(k) * Math.exp(-values[k]);
    }
  }
  readNetwork();
  expect();
  const course = {
    tape,
    batches,
    loss: (batch: Batch) => poissonLoss(batch, network.output, counts, exposures),
    epochsPerCycle: options.emEpochs,
    update() {
      readNetwork();
      fit.update();
      expect();
      return undefined;
    },
    validationLoss: assessor(problem, fit, network),
  };
  return train(course, options, context);
}

/** The outputs of the last hidden layer. */
function featuresOf(tape: Tape, { layers }: Network, rows: Int32Array): Matrix {
  const { input } = layers[layers.length - 1];
  const features = zeros(rows.length, input.width);
  tape.eachBatch(rows, (batch, first) =>
    columnsOf(tape, input, batch).forEach((column, j) => features[j].set(column, first)),
  );
  return features;
}

/** The best cycle's network is then an offset, beside which the rest is fitted exactly on all rows. */
function fitWithNetwork(problem: Problem, r: number, context: Context) {
  const { design, options, split } = problem;
  const { x } = networkColumns(design);
  const scaling = learnScaling(x, split.training);
  const batches = new Batches(split.training, { size: options.batchSize });
  const tape = new Tape(Math.max(batches.capacity, READING_ROWS));
  const network = new Network(tape, inputs(tape, x, scaling), options);
  tape.start(startingRandom(context));
  const training = trainNetwork(problem, r, tape, network, batches, context);

  const rows = sequence(design.n);
  network.transformOutput(-mean(network.read(rows)));
  const fit = sieveOn(problem, rows, r);
  addScaled(fit.offset, 1, network.read(rows));
  const { logLik, converged } = solve(fit, problem, context);
  return {
    fit,
    logLik,
    training: { ...training, converged: training.converged && converged },
    network: network.save(scaling),
    features: featuresOf(tape, network, rows),
  };
}

/** Fits each transformation from the same split and start, and passes on the warnings of the best alone. */
export function chooseTransformation(problem: Problem, context: Context) {
  const table: { transformation: number; logLik: number; validationLoss?: number }[] = [];
  const fitOne = (transformation: number) => {
    const warnings: Warning[] = [];
    const own = {
      ...context,
      warn: (code: string, message: string) => void warnings.push({ code, message }),
    };
    const fitted = (problem.isExact ? fitExactly : fitWithNetwork)(problem, transformation, own);
    const { validationLoss } = fitted.training.statistics;
    table.push({ transformation, logLik: fitted.logLik, validationLoss });
    return { ...fitted, warnings, loss: validationLoss ?? -fitted.logLik };
  };
  const [first, ...others] = problem.options.transformation;
  const best = others.reduce((leader, transformation) => {
    const rival = fitOne(transformation);
    return rival.loss < leader.loss || Number.isNaN(leader.loss) ? rival : leader;
  }, fitOne(first));
  for (const { code, message } of best.warnings) context.warn(code, message);
  return { ...best, table };
}
