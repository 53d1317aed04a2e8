import { type Coefficient, defineEstimator } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import { criticalValue } from '@surv/core/distributions';
import { gammaQuantile } from '@surv/core/quantiles';
import { requireDistinctColumns } from '../shared/columns';
import { readSurvivalTest } from '../shared/held-out';
import { requirePositiveTimes } from '../shared/positive-times';
import { describeFit, summaryTables } from '../shared/summary';
import { type Posterior, posteriorSchema } from './draws';
import { fitPosterior } from './fit';
import { bayesianOptions } from './options';
import { posteriorPredictors, scorePosterior, simulatePosterior } from './predict';

/** With no hidden layer the weights are those of time, of the columns, and last the bias. */
function linearCoefficients(
  { mean, root }: Posterior,
  names: readonly string[],
  level: number,
): Coefficient[] {
  return [INTERCEPT, '(time)', ...names].map((term, place) => {
    const j = (place || mean.length) - 1;
    const se = Math.hypot(...root.map((column) => column[j]));
    const reach = criticalValue(level) * se;
    return { term, estimate: mean[j], se, lower: mean[j] - reach, upper: mean[j] + reach };
  });
}

function phiRow({ shape, rate }: Posterior, level: number): Coefficient {
  const [lower, upper] = [1 - level, 1 + level].map(
    (twice) => gammaQuantile(twice / 2, shape) / rate,
  );
  return { term: 'phi', estimate: shape / rate, se: Math.sqrt(shape) / rate, lower, upper };
}

/** A Bayesian network of time and covariates for the hazard: NeuralSurv (Monod, Micheli and Bhatt 2025). */
export const neuralSurv = defineEstimator({
  id: 'neural-surv',
  summary: 'Bayesian neural hazard, with credible bands',
  outcomes: ['right'],
  specials: ['net'],
  options: bayesianOptions,
  dataRules: () => ({ keepAliased: true }),
  state: posteriorSchema,
  fit(design, options, context) {
    const { level } = options;
    const { warn, progress } = context;
    const test = readSurvivalTest(options, context);
    requireDistinctColumns(design);
    requirePositiveTimes(design);
    if (test) requirePositiveTimes(test, ' of test');
    const { posterior, names, phiMode, logPosterior, history, converged } = fitPosterior(
      design,
      options,
      context,
    );
    const scores =
      test && scorePosterior(posterior, test, warn, (row) => progress('rows', row, test.n));
    const isLinear = options.hidden.length === 0;
    return {
      state: posterior,
      converged,
      coefficients: isLinear ? linearCoefficients(posterior, names, level) : [],
      parameters: [phiRow(posterior, level)],
      statistics: {
        maxTime: posterior.maxTime,
        phiMode,
        logPosterior,
        posteriorShape: posterior.shape,
        posteriorRate: posterior.rate,
        elbo: -history[history.length - 1].loss,
        iterations: history.length,
        networkParameters: posterior.mode.length,
        rank: posterior.directions.length,
        ...scores?.statistics,
      },
      tables: { history: () => history, testBrier: scores?.table },
      notes: [
        isLinear
          ? 'The coefficients are of standardised columns, and of time over maxTime.'
          : describeFit(false, options),
        'The posterior is a mean-field approximation, so its intervals are too narrow.',
      ],
    };
  },
  predict: posteriorPredictors,
  simulate: simulatePosterior,
  summaryTables,
});
