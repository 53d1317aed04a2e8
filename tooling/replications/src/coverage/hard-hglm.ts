// Designs in which Laplace's approximation, or errors that take the variances as known, cover too seldom.
import type { Random } from '@surv/core/random';
import { hglm, smallArea } from '@surv/hglm';
import { gevAft } from '@surv/regression';
import { defineCoverage, holds } from '../coverage';
import { sampleData } from '../data';
import { pairingsOf } from '../designs/salamanders';
import { bernoulli, clustered, expit, observe, repeat } from '../draw';

const formula = 'y ~ x + w + (1 | id)';
const options = { family: 'binomial' };
const pairings = pairingsOf(await sampleData('salamander-summer.csv'));

const normal = (linear: number, random: Random) => ({ y: linear + random.normal() });
const binary = (intercept: number) => (linear: number, random: Random) => ({
  y: bernoulli(random, expit(intercept + linear)),
  chance: expit(intercept + linear),
});

/** `x` varies within a cluster and `w` does not. */
function inClusters<Row extends Record<string, number>>(
  [count, size, variance, slope = 0.5]: readonly number[],
  respond: (linear: number, random: Random) => Row,
) {
  return (random: Random) => {
    const effects = repeat(count, () => Math.sqrt(variance) * random.normal());
    const data = clustered(count, size, (cluster) => () => {
      const [x, w] = [random.normal(), cluster % 2];
      return { x, w, ...respond(slope * x - 0.5 * w + effects[cluster], random) };
    });
    return { data, effects };
  };
}

const shareHeld = (
  rows: readonly Record<string, unknown>[],
  key: string,
  truths: readonly number[] = [],
) => rows.filter((row) => holds(row, truths[Number(row[key]) - 1]) === 1).length / truths.length;

export default defineCoverage(
  [
    {
      estimator: hglm,
      formula,
      options,
      design: '300 binary pairs, variance 4',
      truth: { x: 0.5, 'id/variance': 4 },
      generate: inClusters([300, 2, 4], binary(0)),
    },
    {
      estimator: hglm,
      formula,
      options,
      design: '300 clusters of 4 binary rows, intercept -4',
      truth: { '(Intercept)': -4, 'id/variance': 2.25 },
      generate: inClusters([300, 4, 2.25], binary(-4)),
    },
    {
      estimator: hglm,
      options,
      formula: 'mate ~ wsf * wsm + (1 | female) + (1 | male)',
      design: '120 binary rows, crossed as the salamanders',
      truth: { 'wsf:wsm': 3.77, 'female/variance': 1.22 ** 2 },
      generate(random) {
        const [females, males] = repeat(2, () => repeat(20, () => 1.22 * random.normal()));
        const data = pairings.map((row) => {
          const { wsf, wsm, female, male } = row;
          const fixed = 1.06 - 3.05 * wsf - 0.72 * wsm + 3.77 * wsf * wsm;
          return {
            ...row,
            mate: bernoulli(random, expit(fixed + females[female - 1] + males[male - 1])),
          };
        });
        return { data };
      },
    },
    {
      estimator: hglm,
      formula,
      design: '20 clusters of 5, variance 0.12',
      generate: inClusters([20, 5, 0.12], normal),
      covered: ({ result }, { effects }) => ({
        randomEffects: shareHeld(result.tables.randomEffects, 'level', effects),
      }),
    },
    {
      estimator: hglm,
      formula,
      design: '8 clusters of 20',
      truth: { w: -0.5, 'id/variance': 0.49 },
      generate: inClusters([8, 20, 0.49], normal),
    },
    {
      estimator: smallArea,
      formula,
      options,
      design: '20 areas of 15 binary rows, variance 0.16',
      generate(random) {
        const { data } = inClusters([20, 15, 0.16], binary(0))(random);
        const effects = repeat(20, (area) =>
          data
            .slice(15 * area, 15 * (area + 1))
            .reduce((total, { chance }) => total + chance / 15, 0),
        );
        return { data, effects };
      },
      covered: ({ result }, { effects }) => ({
        areas: shareHeld(result.tables.areas, 'area', effects),
      }),
    },
    {
      estimator: gevAft,
      formula: 'Surv(time, status) ~ x + w + (1 | id)',
      design: '80 clusters of 8, 89% censored, slope 2.5',
      truth: { x: 2.5, 'id/variance': 1 },
      generate: inClusters([80, 8, 1, 2.5], (linear, random) => {
        const error = (random.exponential() ** 0.3 - 1) / -0.3;
        return observe(0.06 * random.uniform(), Math.exp(linear + error));
      }),
    },
  ],
  { shortened: 100 },
);
