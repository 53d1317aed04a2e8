import { recurrentQuantile } from '@surv/regression';
import { atLevels, countData, countFormula, SPREADS } from '../designs/ma';
import { publishedCells } from '../published';
import { defineReplication } from '../replication';

const PROBS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

const fit = (method: string) => ({
  estimator: recurrentQuantile,
  formula: countFormula,
  options: { method, replicates: 0, grid: { from: 0.01, to: 0.99, step: 0.01 } },
});

export default defineReplication({
  source: 'Ma, Peng, Huang and Fu (2021)',
  design: `Tables 1 and 2: 500 subjects with about 24 events each, whose log risk has a \`spread\` that is constant or grows with
the covariates. Each quantity is the error of a coefficient at one level, so its mean is the bias. The bootstrap's coverage is in the manual's table of coverage, at a smaller size. The supplement's t errors, under which the mean count is infinite, are not run.`,
  differences: `The paper gives the growing deviation as 0.1 + 0.1 x1 + 0.1 x2. Its naive biases come out only with 0.4 for the first
number, which is used here. At the upper levels we have less bias than the paper, with a little more spread. The likely cause,
which we have not isolated, is that its pseudo-data hold many levels at the naive start, and our smooth posteriors do not.`,
  replicates: 500,
  shortened: 200,
  cells: publishedCells<{ spread: keyof typeof SPREADS }>('ma'),
  generate({ spread: name }, random) {
    return { data: countData(500, SPREADS[name], random), spread: SPREADS[name] };
  },
  fits: { conditional: fit('conditional'), naive: fit('naive') },
  measure: (model, { spread }) =>
    Object.fromEntries(
      atLevels(model, PROBS, spread).map(({ row, name, truth }) => [
        name,
        Number(row.estimate) - truth,
      ]),
    ),
});
