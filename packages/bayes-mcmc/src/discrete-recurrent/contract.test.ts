import { awkwardRows, testContract } from '@surv/testing';
import { discreteRecurrent } from '../index';

const data = awkwardRows(40).map((row) => ({ ...row, id: row.id % 4 }));
const times = [1, 2, 5];
const short = { chains: 1, iterations: 300, warmup: 40 };

testContract(discreteRecurrent, {
  data,
  times,
  formula: 'Surv(time, cause) ~ factor(z) + (1 | id)',
  options: { ...short, breaks: { duration: [4] } },
});
testContract(
  discreteRecurrent,
  {
    data,
    times,
    formula: 'Surv(start, time, status) ~ x + s(shift)',
    options: {
      ...short,
      baseline: 'constant',
      breaks: { shift: [0, 0.5] },
      advance: { shift: 0.1 },
    },
  },
  'clock',
);
