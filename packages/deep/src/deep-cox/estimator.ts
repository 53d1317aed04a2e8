import { curvePredictors, defineEstimator, type Rows, type Warn } from '@surv/core';
import { take } from '@surv/core/linalg';
import * as z from 'zod/mini';
import { train } from '../engine/train';
import { shareNeural } from '../shared/share';
import { describeFit, summaryTables } from '../shared/summary';
import {
  concordanceOrNull,
  readSurvivalTest,
  type SurvivalTest,
  testBrier,
  testPairs,
} from '../shared/held-out';
import type { FittedPredictor } from '../shared/linear-model';
import { linearType, predictorSchema, predictorValues } from '../shared/predictor';
import { baselineSchema, baselineTable, breslow, hazardCurves } from './baseline';
import { hazardOptions, HazardProblem } from './fit';

const stateSchema = z.object({ predictor: predictorSchema, baseline: baselineSchema });
type State = z.infer<typeof stateSchema>;

function fitPredictor(problem: HazardProblem): FittedPredictor {
  const { options, context, plainLoss, likelihood } = problem;
  if (problem.isExact) return problem.linear.fitted(problem.fitLinear(), options.level);
  const { model, batches, tape } = problem.startNetwork();
  const validationLoss = model.assessor(plainLoss, likelihood.arrange(problem.validation));
  const training = train(
    { tape, batches, loss: (batch) => model.loss(plainLoss, batch), validationLoss },
    options,
    context,
  );
  return model.fittedBesideBaseline(problem.training, training, options.level);
}

function score({ predictor, baseline }: State, test: SurvivalTest, warn: Warn) {
  const linear = predictorValues(predictor, test);
  const curves = hazardCurves(baseline, linear);
  const { integrated, table } = testBrier(
    test,
    (row, time) => Math.exp(-curves.cumulativeHazard(row, time)),
    warn,
  );
  const testConcordance = concordanceOrNull(
    testPairs(test.outcome, linear)?.concordance,
    'testConcordance',
    warn,
  );
  return { statistics: { testN: test.n, testConcordance, testIntegratedBrier: integrated }, table };
}

/** Cox's model with a network for the log hazard ratio: DeepSurv (Katzman et al. 2018). */
export const deepCox = defineEstimator({
  id: 'deep-cox',
  summary: 'Cox regression with a neural network',
  outcomes: ['right'],
  specials: ['net', 'offset'],
  options: hazardOptions,
  state: stateSchema,
  fit(design, options, context) {
    const test = readSurvivalTest(options, context);
    const problem = new HazardProblem(design, options, context);
    const { predictor, training, ...estimates } = fitPredictor(problem);
    const linear = take(predictorValues(predictor, design), problem.training);
    const { baseline, logLik } = breslow(design.outcome, problem.training, linear);
    const state = { predictor, baseline };
    const scores = test && score(state, test, context.warn);
    return {
      state,
      ...estimates,
      converged: training.converged,
      ratio: 'hazard ratio',
      statistics: { logLik, ...training.statistics, ...scores?.statistics },
      tables: {
        baseline: baselineTable(baseline, context.warn),
        history: () => training.history,
        testBrier: scores?.table,
      },
      notes: [describeFit(problem.isExact, options)],
    };
  },
  predict: {
    linear: linearType(),
    risk: linearType(Math.exp),
    ...curvePredictors(({ predictor, baseline }: State, rows: Rows) =>
      hazardCurves(baseline, predictorValues(predictor, rows)),
    ),
  },
  summaryTables,
  share: shareNeural,
});
