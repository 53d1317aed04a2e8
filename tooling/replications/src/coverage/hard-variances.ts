// Designs in which errors that take the variances as known cover too seldom.
import type { Random } from '@surv/core/random';
import { frailty, mixedAft, semiCompetingFrailty, splineFrailty } from '@surv/frailty-hl';
import { defineCoverage, holds } from '../coverage';
import { illnessDeath } from '../designs/illness-death';
import { clustered, gammaFrailty, observe, repeat, weibull } from '../draw';

const formula = 'Surv(time, status) ~ x + w + (1 | id)';

const normal = (variance: number) => (random: Random) => Math.sqrt(variance) * random.normal();
const gamma = (random: Random) => Math.log(gammaFrailty(random, 1));
const byHazard = (linear: number, random: Random) => weibull(random, Math.exp(linear));

/** `x` varies within a cluster and `w` does not. */
function inClusters(
  count: number,
  size: number,
  draw: (random: Random) => number,
  slope = 0.5,
  time = byHazard,
) {
  return (random: Random) => {
    const effects = repeat(count, () => draw(random));
    const data = clustered(count, size, (cluster) => () => {
      const [x, w] = [random.normal(), cluster % 2];
      return {
        x,
        w,
        ...observe(6 * random.uniform(), time(slope * x - 0.5 * w + effects[cluster], random)),
      };
    });
    return { data, effects };
  };
}

const few = { formula, design: '8 clusters of 20', truth: { w: -0.5, 'id/variance': 0.49 } };

export default defineCoverage(
  [
    {
      estimator: frailty,
      formula,
      design: '20 clusters of 10, variance 0.09',
      generate: inClusters(20, 10, normal(0.09)),
      covered({ result }, { effects = [] }) {
        const held = result.tables.randomEffects.filter(
          (row) => holds(row, effects[Number(row.level) - 1]) === 1,
        );
        return { randomEffects: held.length / effects.length };
      },
    },
    {
      estimator: semiCompetingFrailty,
      formula: 'Surv(t1, d1) + Surv(t2, d2) ~ x + (1 | id)',
      design: '400 subjects, variance 1',
      truth: { '1/x': -0.5, '2/x': 0.5, '3/x': 0.3 },
      generate: (random) => ({ data: repeat(400, (id) => illnessDeath(id, random)) }),
    },
    {
      estimator: frailty,
      formula,
      design: '150 pairs, gamma, slope 1.5',
      options: { distribution: 'gamma' },
      truth: { x: 1.5, 'id/variance': 1 },
      generate: inClusters(150, 2, gamma, 1.5),
    },
    {
      estimator: frailty,
      formula,
      design: '60 pairs, gamma, Weibull baseline',
      options: { distribution: 'gamma', baseline: 'weibull' },
      truth: { x: 0.5, 'id/variance': 1 },
      generate: inClusters(60, 2, gamma),
    },
    { ...few, estimator: frailty, generate: inClusters(8, 20, normal(0.49)) },
    { ...few, estimator: splineFrailty, generate: inClusters(8, 20, normal(0.49)) },
    {
      ...few,
      estimator: mixedAft,
      generate: inClusters(8, 20, normal(0.49), 0.5, (linear, random) =>
        Math.exp(linear + random.normal()),
      ),
    },
  ],
  { shortened: 200 },
);
