import { defineEstimator, option } from '@surv/core';
import { METHODS, robustTableOptions, seMethodOption } from '../two-by-two/methods';
import { ratioState } from '../two-by-two/report';
import { fitSeries, seriesPredictors, seriesRules } from '../two-by-two/series';

/** Regression of the log odds ratio over a series of 2x2 tables, large or sparse (Tan 2019). */
export const oddsRatio = defineEstimator({
  id: 'odds-ratio',
  summary: 'Odds ratios from 2x2 tables',
  ...seriesRules,
  options: {
    method: option.choice(
      ['weighted-mh', 'mh', 'conditional'],
      'weighted-mh',
      'Weighted or plain Mantel-Haenszel, or the conditional likelihood',
    ),
    seMethod: seMethodOption,
    ...robustTableOptions,
  },
  state: ratioState,
  fit: (design, options, context) =>
    fitSeries(design, { ...options, method: METHODS[options.method] }, context),
  predict: seriesPredictors,
  share: true,
});
