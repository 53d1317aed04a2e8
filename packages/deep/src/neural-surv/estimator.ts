import { type Coefficient, defineEstimator } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import { criticalValue } from '@surv/core/distributions';
import { gammaQuantile } from '@surv/core/quantiles';
import { requireDistinctColumns } from '../shared/columns';
import { readSurvivalTest } from '../shared/held-out';
import { requirePositiveTimes } from '../shared/positive-times';
import { describeFit, summaryTables } from '../shared/summary';
import { type Posterior, posteriorSchema } from './posterior';
import { fitPosterior } from './fit';
import { bayesianOptions } from './options';
import { posteriorPredictors, scorePosterior, simulatePosterior } from './predict';

const deviationOf = ({ root }: Posterior, j: number) =>
  Math.hypot(...root.map((column) => column[j]));

/** With no hidden layer the weights are those of time, of the standardised columns times `shrinkage`, and last the bias. */
function linearCoefficients(
  posterior: Posterior,
  names: readonly string[],
  shrinkage: number,
  level: number,
): Coefficient[] {
  const weights = 'mean' in posterior ? posterior.mean : posterior.mode;
  return [INTERCEPT, '(time)', ...names].map((term, place) => {
    const j = (place || weights.length) - 1;
    const factor = place > 1 ? shrinkage : 1;
    const [estimate, se] = [factor * weights[j], factor * deviationOf(posterior, j)];
    const reach = criticalValue(level) * se;
    return { term, estimate, se, lower: estimate - reach, upper: estimate + reach };
  });
}

function phiRow(posterior: Posterior, level: number): Coefficient {
  if ('phi' in posterior) {
    const { phi, directions } = posterior;
    const logSe = deviationOf(posterior, directions.length);
    const factor = Math.exp(criticalValue(level) * logSe);
    return {
      term: 'phi',
      estimate: phi,
      se: phi * logSe,
      lower: phi / factor,
      upper: phi * factor,
    };
  }
  const { shape, rate } = posterior;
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
    const { posterior, names, shrinkage, phiMode, logPosterior, history, converged } = fitPosterior(
      design,
      options,
      context,
    );
    const scores =
      test && scorePosterior(posterior, test, warn, (row) => progress('rows', row, test.n));
    const isLinear = options.hidden.length === 0;
    const meanField = 'shape' in posterior ? posterior : undefined;
    return {
      state: posterior,
      converged,
      coefficients: isLinear ? linearCoefficients(posterior, names, shrinkage, level) : [],
      parameters: [phiRow(posterior, level)],
      statistics: {
        maxTime: posterior.maxTime,
        phiMode,
        logPosterior,
        posteriorShape: meanField?.shape,
        posteriorRate: meanField?.rate,
        elbo: meanField && -history[history.length - 1].loss,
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
        meanField
          ? 'The posterior is a mean-field approximation, so its intervals are too narrow.'
          : "The estimates are the posterior mode, and the intervals are from Laplace's approximation.",
      ],
    };
  },
  predict: posteriorPredictors,
  simulate: simulatePosterior,
  summaryTables,
});
