import { sample, testContract } from '@surv/testing';
import { neuralSurv } from '../index';

const data = await sample('aml');
const formula = 'Surv(time, status) ~ net(x)';
const skip = {
  'curves agree': 'The posterior mean of survival is above exp(-the mean cumulative hazard).',
  'risk orders the curves': 'Curves may cross.',
};
const small = { draws: 20, nodes: 4, classical: true };
testContract(neuralSurv, {
  data,
  formula,
  options: { ...small, hidden: [2], activation: 'tanh', priorSd: 2, randomStarts: 1, test: data },
  skip: { ...skip, 'row order': "Rounding decides an eigenvector's sign, and so the draws." },
});
testContract(
  neuralSurv,
  { data, formula, options: { ...small, hidden: [], tolerance: 1e-8 }, skip },
  'linear',
);
testContract(
  neuralSurv,
  {
    data,
    formula,
    options: { nodes: 4, hidden: [2], activation: 'tanh', priorSd: 2, randomStarts: 1, test: data },
    skip: { 'risk orders the curves': 'Curves may cross.' },
    tolerance: 1e-4,
  },
  'laplace',
);
