import { mlImputation, robustImputation } from '@surv/impute';
import { type CoverageCase, defineCoverage } from '../coverage';
import { GAPS, surveyData, surveyMean } from '../designs/han';
import { repeat } from '../draw';

const parametric = Object.entries(GAPS).map(
  ([name, { row, mean, formula, options }]): CoverageCase => ({
    estimator: mlImputation,
    formula,
    options,
    design: `25 rows, ${name}`,
    generate: (random) => ({ data: repeat(25, () => row(random)) }),
    truth: { mean },
  }),
);

const skewed = { outcome: 'OM2', response: 'PM1' } as const;

export default defineCoverage([
  ...parametric,
  {
    estimator: robustImputation,
    formula: 'y ~ x1 + x2',
    design: '50 rows, only the weights right; a skewed outcome',
    generate: (random) => ({ data: surveyData(50, skewed, random) }),
    truth: { mean: surveyMean(skewed) },
  },
]);
