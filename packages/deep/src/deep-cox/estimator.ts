import { curvePredictors, defineEstimator, type Rows, type Warn } from '@surv/core';
import * as z from 'zod/mini';
import { shareNeural } from '../shared/share';
import { describeFit, summaryTables } from '../shared/summary';
import {
  concordanceOrNull,
  readSurvivalTest,
  type SurvivalTest,
  testBrier,
  testPairs,
} from '../shared/held-out';
import { linearType, predictorSchema, predictorValues } from '../shared/predictor';
import { baselineSchema, baselineTable, hazardCurves } from './baseline';
import { hazardOptions } from './problem';
import { coxNetworks, fitHazard } from './fit';

const stateSchema = z.object({ predictor: predictorSchema, baseline: baselineSchema });
type State = z.infer<typeof stateSchema>;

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
  tasks: coxNetworks.tasks,
  *fit(design, options, context) {
    const test = readSurvivalTest(options, context);
    const { predictor, baseline, logLik, training, ...estimates } = yield* fitHazard(
      design,
      options,
      context,
    );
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
      notes: [describeFit(!predictor.network, options, training.statistics.networks)],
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
