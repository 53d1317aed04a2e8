import { defineEstimator, floats, type HeldOutRows, option, type Simulator } from '@surv/core';
import { drawPoisson } from '@surv/core/random';
import { mean } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import { networkOptions } from '../engine/options';
import { readTest } from '../shared/held-out';
import { wholeBatch } from '../shared/linear-model';
import { linearType, linearValues, predictorSchema } from '../shared/predictor';
import { shareNeural } from '../shared/share';
import { describeFit, summaryTables } from '../shared/summary';
import { profileSource, simulatedValues, varianceRow } from '../shared/variance';
import { countNetworks, fitCounts } from './fit';
import { PoissonLikelihood } from './poisson';

/** Fixed effects have no `variance`. */
const stateSchema = z.object({
  predictor: predictorSchema,
  effects: floats,
  variance: z.optional(z.number()),
});
type State = z.infer<typeof stateSchema>;

function score(state: State, test: HeldOutRows<'plain'>, likelihood: PoissonLikelihood) {
  const linear = linearValues(state, test, 'fitted');
  const residuals = new Float64Array(test.n);
  const loss = likelihood.loss(wholeBatch(sequence(test.n)), linear, residuals);
  const pearson = residuals.map((residual, row) => residual ** 2 / Math.exp(linear[row]));
  return { testN: test.n, testRmspe: Math.sqrt(mean(pearson)), testLogLik: -loss / test.n };
}

const simulate: Simulator<State> = (state, request) => [
  {
    values: [
      simulatedValues(state, request).map((value) => drawPoisson(Math.exp(value), request.random)),
    ],
  },
];

const shared = networkOptions({ hidden: [10, 10, 10], activation: 'leaky-relu' });

/** Poisson counts with a network for the log mean and gamma effects of clusters. */
export const deepPoissonGamma = defineEstimator({
  id: 'deep-poisson-gamma',
  summary: 'Poisson-gamma model of clustered counts with a neural network',
  outcomes: ['plain'],
  outcomeMeaning: 'a count',
  specials: ['net', 'offset', 'random'],
  intercept: true,
  options: {
    ...shared,
    weightDecay: option.number(
      undefined,
      `${shared.weightDecay.description}. By default 0, or 1 with attentionHeads`,
      { min: 0 },
    ),
    effects: option.choice(
      ['random', 'fixed'],
      'random',
      'Gamma effects of the clusters, or a free effect for each',
    ),
    variance: option.number(undefined, "Holds the effects' variance at this number", { min: 0 }),
    pretrainEpochs: option.count(10, 'Epochs in which the variance is the moment estimate', 0),
    attentionHeads: option.count(
      0,
      'Heads of the sparsemax layer that selects among the inputs',
      0,
    ),
    importance: option.flag(false, 'Measure the rise in the loss when each input is shuffled'),
  },
  state: stateSchema,
  tasks: countNetworks.tasks,
  *fit(design, options, context) {
    const { level, weightDecay = options.attentionHeads > 0 ? 1 : 0 } = options;
    const test = readTest<'plain'>(options, context);
    const testLikelihood = test && new PoissonLikelihood(test, ' of test');
    const fit = yield* fitCounts(design, { ...options, weightDecay }, context);
    const { term, sweeps, training, importance, logSe, profile } = fit;
    const { gamma, effects, isFixed } = sweeps;
    const variance = isFixed ? undefined : gamma.variance;
    const state = { predictor: fit.predictor, effects, ...(!isFixed && { variance }) };
    const isHeld = options.variance !== undefined;
    const isRandom = term !== undefined && variance !== undefined;
    return {
      state,
      coefficients: fit.coefficients,
      covariance: fit.covariance,
      converged: training.converged,
      ratio: 'rate ratio',
      parameters: isRandom
        ? [varianceRow(term, { variance, isHeld, logSe, profile }, level, context.warn)]
        : [],
      statistics: {
        logLik: fit.logLik,
        momentVariance: isRandom ? sweeps.momentVariance() : undefined,
        ...training.statistics,
        ...(test && testLikelihood && score(state, test, testLikelihood)),
      },
      tables: {
        randomEffects: term && (() => gamma.table(isFixed ? undefined : level)),
        importance: importance && (() => importance),
        profile: profileSource(term, profile),
        history: () => training.history,
      },
      notes: [describeFit(!fit.predictor.network, options, training.statistics.networks)],
    };
  },
  predict: { response: linearType(Math.exp), linear: linearType() },
  simulate,
  summaryTables,
  share: shareNeural,
});
