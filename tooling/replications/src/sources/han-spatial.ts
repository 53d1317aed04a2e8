import { toRows } from '@surv/core';
import { cholesky, dot } from '@surv/core/linalg';
import { drawPoisson, type Random } from '@surv/core/random';
import { hglm } from '@surv/hglm';
import { userData } from '../data';
import { defineReplication } from '../replication';

const FILE = 'rongelap.csv';
const island = await userData(FILE);
const TRUTH = { '(Intercept)': 1.98, 'spatial/logVariance': -3, 'spatial/logDecay': 0.1 };

function drawCounts(random: Random) {
  const places = toRows(island()) as Record<'east' | 'north', number>[];
  const covariance = places.map((from) =>
    Float64Array.from(places, (to) => {
      const distance = Math.hypot(to.east - from.east, to.north - from.north);
      return Math.exp(
        TRUTH['spatial/logVariance'] - Math.exp(TRUTH['spatial/logDecay']) * distance,
      );
    }),
  );
  const normals = Float64Array.from(places, () => random.normal());
  return cholesky(covariance).factor.map((column, place) => ({
    ...places[place],
    rounded: drawPoisson(Math.exp(TRUTH['(Intercept)'] + dot(column, normals)), random),
  }));
}

export default defineReplication({
  source: 'Han (2022)',
  design: `Table 4.5: \`hglm\` by enhanced REML with 50 draws, for counts at the 157 places of Rongelap Island, in hundreds of metres.
The true values are 1.98, -3 and 0.1.`,
  differences: `Our estimates of the variance and the decay are the more spread. The likelihood can have a second, higher peak at a long
range, which we take; the thesis's search may differ.`,
  needs: [FILE],
  replicates: 200,
  shortened: 30,
  cells: [
    [
      {},
      {
        enhanced: {
          '(Intercept)': { mean: 1.977, sd: 0.049, se: 0.051 },
          'spatial/logVariance': { mean: -3.014, sd: 0.437, se: 0.476 },
          'spatial/logDecay': { mean: 0.119, sd: 0.728, se: 0.74 },
        },
      },
    ],
  ],
  generate: (_, random) => ({ data: drawCounts(random) }),
  fits: {
    enhanced: {
      estimator: hglm,
      formula: 'rounded ~ 1 + spatial(east, north)',
      options: { family: 'poisson', approximation: 'enhanced', draws: 50 },
    },
  },
  truth: () => TRUTH,
});
