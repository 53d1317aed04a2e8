import { sample, testContract } from '@surv/testing';
import { mtlr } from '../index';

const data = await sample('veteran');
const skip = { 'risk orders the curves': 'Curves may cross.' };
const options = { hidden: [4], bins: 8, epochs: 20, batchSize: 0, validation: 0, test: data };
testContract(mtlr, {
  data,
  formula: 'Surv(time, status) ~ net(karno + celltype)',
  options,
  skip,
  tolerance: 1e-4,
});
testContract(
  mtlr,
  {
    data,
    formula: 'Surv(time, status) ~ net(karno)',
    options: { hidden: [], breaks: [30, 90, 200] },
    skip,
  },
  'linear',
);
testContract(
  mtlr,
  {
    data,
    formula: 'Surv(time, status) ~ net(karno)',
    options: { hidden: [2], learningRate: 0.1, patience: 2 },
    skip: { ...skip, 'row order': 'Rows are dealt into fifths by their position.' },
  },
  'average',
);
