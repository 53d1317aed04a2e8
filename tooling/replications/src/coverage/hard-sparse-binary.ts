// Sparse binary designs beyond the reach of quadrature in hglm, and small areas.
import type { Random } from '@surv/core/random';
import { hglm, smallArea } from '@surv/hglm';
import { defineCoverage } from '../coverage';
import { bernoulli, clustered, expit, repeat } from '../draw';

const options = { family: 'binomial' };

/** Clusters of variance 4, whose rows each meet one of 40 items. */
function crossed(count: number, size: number, itemVariance: number) {
  return (random: Random) => {
    const effects = repeat(count, () => 2 * random.normal());
    const items = repeat(40, () => Math.sqrt(itemVariance) * random.normal());
    const data = clustered(count, size, (cluster) => () => {
      const [x, item] = [random.normal(), random.integer(items.length)];
      return { x, item, y: bernoulli(random, expit(0.5 * x - 1 + effects[cluster] + items[item])) };
    });
    return { data };
  };
}

export default defineCoverage(
  [
    {
      estimator: hglm,
      formula: 'y ~ x + (1 | id) + (1 | item)',
      options,
      design: '300 clusters of 3 binary rows, variance 4, crossed with 40 items',
      truth: { x: 0.5, 'id/variance': 4 },
      generate: crossed(300, 3, 0.5),
    },
    {
      estimator: smallArea,
      formula: 'y ~ x + (1 | id)',
      options,
      design: '300 areas of 2 binary rows, variance 4',
      truth: { x: 0.5, 'id/variance': 4 },
      generate: crossed(300, 2, 0),
    },
  ],
  { shortened: 100 },
);
