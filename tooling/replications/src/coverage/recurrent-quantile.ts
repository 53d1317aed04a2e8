import { recurrentQuantile } from '@surv/regression';
import { type CoverageCase, defineCoverage, holds } from '../coverage';
import { atLevels, countData, countFormula, SPREADS } from '../designs/ma';

function withSpread(
  spread: readonly number[],
  design: string,
  terms: readonly string[],
): CoverageCase {
  return {
    estimator: recurrentQuantile,
    formula: countFormula,
    design: `${design}; 19 levels and 40 bootstrap samples`,
    options: { replicates: 40, grid: { from: 0.05, to: 0.95, step: 0.05 } },
    generate: (random) => ({ data: countData(100, spread, random) }),
    // The errors are symmetric, so a slope's mean over the levels is that at the median.
    truth: { x1: 1, x2: 1 },
    covered: (model) =>
      Object.fromEntries(
        atLevels(model, [0.1, 0.5, 0.9], spread)
          .filter(({ row }) => terms.includes(String(row.term)))
          .map(({ row, name, truth }) => [name, holds(row, truth)]),
      ),
  };
}

export default defineCoverage(
  [
    withSpread(SPREADS.constant, '100 subjects', ['x1']),
    withSpread(SPREADS.growing, '100 subjects, whose spread grows with the terms', [
      '(Intercept)',
      'x1',
    ]),
  ],
  { shortened: 300 },
);
