import type { Model } from '@surv/core';
import { normalLogUpper } from '@surv/core/distributions';
import type { Random } from '@surv/core/random';
import { aft, fineGray, missingCause, roystonParmar } from '@surv/regression';
import { aalenJohansen, kaplanMeier, nelsonAalen, twoSample } from '@surv/tables';
import { cox } from '@surv/ties';
import { defineCoverage, holds } from '../coverage';
import { subdistribution } from '../designs/fine-gray';
import { bernoulli, expit, observe, repeat, weibull } from '../draw';

const formula = 'Surv(time, status) ~ x';
const clustered = 'Surv(time, status) ~ x + cluster(id)';
const roundUp = (time: number, width: number) => Math.ceil(time / width) * width;

/** A test holds the truth where it does not reject it. */
const keeps = (p: unknown) => (typeof p === 'number' ? Number(p >= 0.05) : null);

function visits(random: Random) {
  const row = (x: number, id: number) => ({
    x,
    id,
    ...observe(3, roundUp(weibull(random, Math.exp(x)), 0.5)),
  });
  return { data: repeat(1000, (id) => row(random.normal(), id)) };
}

/** Both causes depend on x. Of the failures, 30% have the unknown cause 9 in `seen`. */
function causesAtVisits(random: Random) {
  const row = (x: number) => {
    const exact = observe(
      3,
      weibull(random, 0.5 * Math.exp(0.7 * x)),
      weibull(random, 0.5 * Math.exp(-0.5 * x)),
    );
    const seen = exact.status > 0 && bernoulli(random, 0.3) ? 9 : exact.status;
    return { x, time: roundUp(exact.time, 0.5), status: exact.status, seen };
  };
  return { data: repeat(1000, () => row(random.normal())) };
}

export const twoCauses = {
  design: '1,000 rows, two causes, times rounded up to visits',
  generate: causesAtVisits,
  truth: { '1/x': 0.7, '2/x': -0.5 },
};

/** The term is a cluster's own, and has no effect. Uniform times share a normal copula, and so are dependent. */
function inClusters(count: number, size: (random: Random) => number, causes = 1) {
  return (random: Random) => ({
    data: repeat(count, (id) => {
      const [x, shared] = [random.normal(), random.normal()];
      return repeat(size(random), () => {
        const time = -normalLogUpper(Math.sqrt(0.3) * shared + Math.sqrt(0.7) * random.normal());
        const cause = causes === 1 || bernoulli(random, 0.7) ? [time] : [Infinity, time];
        return { id, x, ...observe(4 * random.uniform(), ...cause) };
      });
    }).flat(),
  });
}

export const uneven = (count: number) => ({
  formula: clustered,
  design: `${count} uneven clusters, a term of the cluster`,
  generate: inClusters(count, (random) => Math.round(5 + 25 * random.exponential())),
  truth: { x: 0 },
});

const curveOfClusters = (truth: number, causes = 1) => ({
  formula: 'Surv(time, status) ~ cluster(id)',
  design: '10 clusters of 20',
  options: { times: 0.7 },
  generate: inClusters(10, () => 20, causes),
  covered: ({ result }: Model) => ({ curve: holds(result.tables.at[0], truth) }),
});

/** Treatment depends on z, which alone acts on the hazard. */
function propensity(random: Random) {
  const row = (z: number) => {
    const x = bernoulli(random, expit(z));
    return {
      x,
      w: 1 / (x ? expit(z) : expit(-z)),
      ...observe(3 * random.uniform(), weibull(random, 1)),
    };
  };
  return { data: repeat(300, () => row(random.normal())) };
}

const tests = ({ result: { statistics, tables } }: Model) => ({
  'likelihood ratio test': keeps(statistics.likelihoodRatioP),
  'score test': keeps(statistics.scoreP),
  phTest: keeps(tables.phTest[0].p),
});

export default defineCoverage(
  [
    {
      estimator: cox,
      formula,
      design: '1,000 rows, times rounded up to visits',
      generate: visits,
      truth: { x: 1 },
    },
    {
      estimator: cox,
      formula: clustered,
      design: 'the same, with cluster()',
      generate: visits,
      truth: { x: 1 },
    },
    { estimator: cox, formula, options: { cause: 'all' }, ...twoCauses },
    {
      estimator: missingCause,
      formula: 'Surv(time, seen) ~ x',
      options: { unknownCause: 9 },
      ...twoCauses,
    },
    {
      estimator: fineGray,
      formula,
      design: '600 rows, times rounded up to visits',
      generate: (random) => ({
        data: repeat(600, () => {
          const x = random.normal();
          const times = subdistribution(0.7 * x, random).map((time) => roundUp(time, 0.25));
          return { x, ...observe(roundUp(4 * random.uniform(), 0.25), ...times) };
        }),
      }),
      truth: { x: 0.7 },
    },
    { estimator: cox, ...uneven(10), options: { phTest: 'km' }, covered: tests },
    { estimator: cox, ...uneven(24), options: { phTest: 'km' }, covered: tests },
    { estimator: aft, ...uneven(10) },
    { estimator: roystonParmar, ...uneven(10) },
    {
      estimator: fineGray,
      formula: clustered,
      design: '10 clusters of 20',
      generate: inClusters(10, () => 20, 2),
      truth: { x: 0 },
    },
    {
      estimator: twoSample,
      formula: 'Surv(time, status) ~ I(id %% 2) + cluster(id)',
      design: '10 clusters of 20, five in each group',
      generate: inClusters(10, () => 20),
      truth: { '(Intercept)': 0 },
    },
    { estimator: kaplanMeier, ...curveOfClusters(Math.exp(-0.7)) },
    { estimator: nelsonAalen, ...curveOfClusters(0.7) },
    { estimator: aalenJohansen, ...curveOfClusters(-0.7 * Math.expm1(-0.7), 2) },
    {
      estimator: cox,
      formula,
      design: '300 rows with propensity weights',
      options: { weights: 'w', phTest: 'km' },
      generate: propensity,
      truth: { x: 0 },
      covered: tests,
    },
    {
      estimator: aft,
      formula: 'Surv(time, status) ~ x + z',
      design: '20 rows',
      generate: (random) => ({
        data: repeat(20, () => {
          const [x, z] = [random.normal(), random.normal()];
          return { x, z, ...observe(5 * random.uniform(), weibull(random, Math.exp(0.5 * x), 2)) };
        }),
      }),
      truth: { x: -0.25, scale: 0.5 },
    },
  ],
  {
    shortened: 500,
    differences: 'For a test, the figure is how often it keeps a true hypothesis at the 5% level.',
  },
);
