import { bootstrapSync } from '@surv/resample';
import { cox } from '@surv/ties';
import { defineCoverage, holds } from '../coverage';
import { uneven } from './hard-regression';

const { formula, generate, design, truth } = uneven(10);

export default defineCoverage(
  [
    {
      estimator: cox,
      formula,
      generate,
      design: `${design}; \`bootstrap\` with 200 samples`,
      covered: (_, { data }) => ({
        x: holds(bootstrapSync(cox, data, formula, { replicates: 200 }).coefficients[0], truth.x),
      }),
    },
  ],
  { shortened: 500 },
);
