import { sample, testContract } from '@surv/testing';
import { deepCox } from '../index';

const data = await sample('veteran');
const formula = 'Surv(time, status) ~ net(karno + age + celltype) + trt';
testContract(deepCox, {
  data,
  formula,
  options: { hidden: [4], epochs: 30, validation: 0, test: data },
  tolerance: 1e-4,
});
testContract(deepCox, { data, formula, options: { hidden: [] } }, 'linear');
testContract(
  deepCox,
  {
    data,
    formula,
    options: { hidden: [2], learningRate: 0.1, patience: 3 },
    skip: { 'row order': 'Rows are dealt into fifths by their position.' },
  },
  'average',
);
