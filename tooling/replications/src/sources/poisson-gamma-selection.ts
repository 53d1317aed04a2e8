import { drawPoisson } from '@surv/core/random';
import { sum } from '@surv/core/linalg';
import { deepPoissonGamma } from '@surv/deep';
import { COUNTS_SOURCE } from '../designs/counts';
import { gammaFrailty, repeat } from '../draw';
import { defineReplication } from '../replication';

const [CLUSTERS, SIZE, GENUINE] = [10_000, 20, 10];
const INPUTS = repeat(100, (j) => `x${j + 1}`);

export default defineReplication({
  source: COUNTS_SOURCE,
  design: `Section 4.4: 200,000 rows with 100 inputs, of which 10 matter, and a variance of 0.5. Each measure counts those among the ten that it
ranks highest.`,
  replicates: 2,
  cells: [
    [{}, { 'PG-NN': { attention: { mean: 10 }, permutation: { mean: 10 }, 'id/variance': {} } }],
  ],
  generate(_, random) {
    const column = (value: (row: number) => number) =>
      new Float64Array(CLUSTERS * SIZE).map((_, row) => value(row));
    const x = INPUTS.map(() => column(() => random.normal()));
    const effects = repeat(CLUSTERS, () => gammaFrailty(random, 0.5));
    const id = column((row) => Math.floor(row / SIZE));
    const y = column((row) => {
      const parts = repeat(GENUINE, (j) =>
        j < 6 ? Math.cos(x[j][row]) : 1 / (x[j][row] ** 2 + 1),
      );
      return drawPoisson(effects[id[row]] * Math.exp(0.2 * (1 + sum(parts))), random);
    });
    return { data: { id, y, ...Object.fromEntries(INPUTS.map((name, j) => [name, x[j]])) } };
  },
  fits: {
    'PG-NN': {
      estimator: deepPoissonGamma,
      formula: `y ~ net(${INPUTS.join(' + ')}) + (1 | id)`,
      options: { hidden: [20, 10, 10], attentionHeads: 3, importance: true, patience: 5 },
    },
  },
  truth: () => ({ 'id/variance': 0.5 }),
  measure({ result }) {
    const genuineAtTop = (measure: string) =>
      result.tables.importance
        .toSorted((a, b) => Number(b[measure]) - Number(a[measure]))
        .slice(0, GENUINE)
        .filter(({ term }) => INPUTS.indexOf(String(term)) < GENUINE).length;
    return { attention: genuineAtTop('attention'), permutation: genuineAtTop('permutation') };
  },
});
