import { approximateEstimate } from './approximate';
import { ConditionalLikelihood } from './counted/conditional';
import { oddsHazards } from './counted/intercepts';
import { countRows } from './counted/rows';
import type { TiesMethod } from './method';

/** Cox's (1972) discrete logistic model, given the number of events at each time. */
export const exact: TiesMethod = {
  description: 'the exact conditional likelihood of discrete time',
  ratio: 'odds ratio',
  rule: { ties: 'efron', counted: true },
  likelihood(efron) {
    const rows = countRows(efron);
    const { evaluate } = new ConditionalLikelihood(rows);
    return {
      evaluate,
      atZero: () => evaluate(new Float64Array(rows.width)),
      start: () => approximateEstimate(efron),
      fitted: (estimate) => oddsHazards(rows, estimate),
    };
  },
};
