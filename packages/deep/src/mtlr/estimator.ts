import { defineEstimator, floats, type Rows } from '@surv/core';
import * as z from 'zod/mini';
import { isExactFit } from '../shared/columns';
import { describeFit, summaryTables } from '../shared/summary';
import { averageSchema, binnedNetworks, readAverage } from './average';
import { binnedOptions, requireOnlyNet } from './body';
import { chooseCuts } from './classes';
import { cutPredictions } from './curves';
import { readCutTest, scoreCurves } from './held-out';
import { fitLinear, readLinear } from './linear';
import { LinearHead, type MakeHead } from './network';

const stateSchema = z.union([
  averageSchema,
  z.object({ cuts: floats, coefficients: z.array(floats) }),
]);
type State = z.infer<typeof stateSchema>;

const makeHead: MakeHead<LinearHead> = (...parts) => new LinearHead(...parts);
const networks = binnedNetworks(() => makeHead);
const read = (state: State, rows: Rows) =>
  'body' in state ? readAverage(state, rows, makeHead) : readLinear(state, rows);

/** Multi-task logistic regression (Yu et al. 2011), on a network (Fotso 2018) or on the covariates themselves. */
export const mtlr = defineEstimator({
  id: 'mtlr',
  summary: 'Multi-task logistic regression on time bins, linear or neural',
  outcomes: ['right'],
  specials: ['net'],
  options: binnedOptions,
  dataRules: () => ({ keepAliased: true }),
  state: stateSchema,
  tasks: networks.tasks,
  *fit(design, options, context) {
    requireOnlyNet(design, 'mtlr');
    const isExact = isExactFit(design, options);
    const cuts = chooseCuts(design.outcome, options, isExact);
    const test = readCutTest(options, context, cuts);
    const fit = isExact
      ? fitLinear(design, cuts, options, context)
      : yield* networks.fit({ design, cuts, options }, context);
    const { saved, training, logLik } = fit;
    const scores = test && scoreCurves(test, read(saved, test), context.warn);
    return {
      state: saved,
      coefficients: 'coefficients' in fit ? fit.coefficients : [],
      converged: training.converged,
      statistics: { logLik, ...training.statistics, ...scores?.statistics },
      tables: { history: () => training.history, testBrier: scores?.table },
      notes: [describeFit(isExact, options, training.statistics.networks)],
    };
  },
  ...cutPredictions((state: State, rows) => read(state, rows).curves()),
  summaryTables,
  share: true,
});
