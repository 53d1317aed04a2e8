import { defineEstimator, option } from '@surv/core';
import { METHODS, PROBABILITY_SE_METHODS, robustTableOptions } from '../two-by-two/methods';
import { ratioState } from '../two-by-two/report';
import { fitSeries, seriesPredictors, seriesRules } from '../two-by-two/series';

/** Regression of the log ratio of probabilities over a series of 2x2 tables, large or sparse (Tan 2019). */
export const probabilityRatio = defineEstimator({
  id: 'probability-ratio',
  summary: 'Probability (risk) ratios from 2x2 tables',
  ...seriesRules,
  options: {
    method: option.choice(
      ['breslow-peto', 'mh'],
      'breslow-peto',
      'Breslow-Peto, or plain Mantel-Haenszel',
    ),
    seMethod: option.choice(PROBABILITY_SE_METHODS, 'robins', 'The model-based variance behind se'),
    ...robustTableOptions,
  },
  state: ratioState,
  fit(design, options, context) {
    const method = METHODS[options.method === 'mh' ? 'probability-mh' : options.method];
    return fitSeries(design, { ...options, method }, context);
  },
  predict: seriesPredictors,
  share: true,
});
