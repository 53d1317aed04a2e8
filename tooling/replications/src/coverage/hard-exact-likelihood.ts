// Small clusters, heavy censoring, late entry and heavy ties, where Laplace's approximation or Breslow's rule fails.
import type { Random } from '@surv/core/random';
import { competingFrailty, frailty, mixedAft, semiCompetingFrailty } from '@surv/frailty-hl';
import { type CoverageCase, defineCoverage, holds } from '../coverage';
import { bernoulli, clustered, gammaFrailty, observe, repeat, weibull } from '../draw';

const formula = 'Surv(time, status) ~ x + (1 | id)';
const normal = (variance: number) => (random: Random) => Math.sqrt(variance) * random.normal();
const roundUp = (time: number, width: number) => (width ? width * Math.ceil(time / width) : time);

/** Exponential times with a slope of 0.7, followed until `end`, and seen at visits `width` apart. */
function hazards(
  [count, size]: readonly number[],
  draw: (random: Random) => number,
  { end = 3, width = 0, causes = 1 } = {},
) {
  return (random: Random) => {
    const effects = repeat(count, () => draw(random));
    const data = clustered(count, size, (cluster) => () => {
      const x = random.normal();
      const waits = repeat(causes, (cause) =>
        weibull(random, Math.exp((cause === 0 ? 0.7 * x : -0.5) + effects[cluster])),
      );
      const { time, status } = observe(end, ...waits);
      return { x, time: roundUp(time, width), status };
    });
    return { data, effects };
  };
}

const covered: CoverageCase['covered'] = ({ result }, { effects = [] }) => {
  const rows = result.tables.randomEffects;
  const held = rows.filter((row) => holds(row, effects[Number(row.level) - 1]) === 1);
  return { randomEffects: held.length / effects.length };
};

/** Pairs that are seen only if both outlive their entries. `effects` gives the two their random parts. */
function survivingPairs(count: number, effects: (id: number, random: Random) => number[]) {
  return (random: Random) => ({
    data: repeat(count, (id) => {
      for (;;) {
        const pair = effects(id, random).map((effect) => {
          const [x, entry] = [random.normal(), Math.exp(random.normal() - 1.5)];
          const { time, status } = observe(entry + 10, Math.exp(x + effect + random.normal()));
          return { id, zygosity: id % 2 ? 'MZ' : 'DZ', x, entry, time, status };
        });
        if (pair.every(({ entry, time }) => time > entry)) return pair;
      }
    }).flat(),
  });
}

function illnessDeath(id: number, random: Random) {
  const [x, shared] = [bernoulli(random), gammaFrailty(random, 0.5)];
  const wait = (effect: number) => weibull(random, shared * Math.exp(effect * x));
  const first = observe(4, wait(-0.7), 2 * wait(0.5));
  const last = first.status === 1 ? observe(4, first.time + wait(0.3)) : first;
  const [t1, t2] = [first, last].map(({ time }) => roundUp(time, 0.25));
  return { id, x, t1, d1: Number(first.status === 1), t2, d2: Math.sign(last.status) };
}

const withVariance = (variance: number, term = 'x') => ({ [term]: 0.7, 'id/variance': variance });
const late = 'Surv(entry, time, status) ~ x + (1 | id)';

export default defineCoverage(
  [
    {
      estimator: mixedAft,
      formula,
      design: '100 clusters of 4, 89% censored',
      truth: { x: 1, 'id/variance': 1 },
      generate: (random) => ({
        data: clustered(100, 4, () => {
          const effect = random.normal();
          return () => {
            const x = random.normal();
            return { x, ...observe(0.12, Math.exp(x + effect + random.normal())) };
          };
        }),
      }),
    },
    {
      estimator: mixedAft,
      formula: late,
      design: '200 pairs, 40% lost before entry',
      truth: { '(Intercept)': 0, x: 1, 'id/variance': 1 },
      generate: survivingPairs(200, (_, random) => new Array<number>(2).fill(random.normal())),
    },
    {
      estimator: mixedAft,
      formula: late,
      design: '300 pairs of twins, with late entry',
      options: { zygosity: 'zygosity', components: 'GE' },
      truth: { '(Intercept)': 0, x: 1, 'id/genetic/variance': 1 },
      generate: survivingPairs(300, (id, random) => {
        const [kinship, shared] = [id % 2 ? 1 : 0.5, random.normal()];
        return repeat(2, () => Math.sqrt(kinship) * shared + normal(1 - kinship)(random));
      }),
    },
    {
      estimator: frailty,
      formula,
      design: '300 pairs',
      truth: withVariance(1),
      generate: hazards([300, 2], normal(1)),
      covered,
    },
    {
      estimator: frailty,
      formula,
      design: '300 pairs, variance 2, 75% censored',
      truth: withVariance(2),
      generate: hazards([300, 2], normal(2), { end: 0.15 }),
    },
    {
      estimator: frailty,
      formula,
      design: '80 clusters of 3, log-logistic, no frailty',
      options: { distribution: 'loglogistic' },
      truth: withVariance(0),
      generate: hazards([80, 3], normal(0)),
    },
    {
      estimator: frailty,
      formula,
      design: '60 clusters of 8, heavy ties',
      truth: withVariance(0.49),
      generate: hazards([60, 8], normal(0.49), { width: 0.2 }),
      covered,
    },
    {
      estimator: frailty,
      formula,
      design: '60 clusters of 8, gamma, heavy ties',
      options: { distribution: 'gamma' },
      truth: withVariance(0.5),
      generate: hazards([60, 8], (random) => Math.log(gammaFrailty(random, 0.5)), { width: 0.2 }),
    },
    {
      estimator: competingFrailty,
      formula,
      design: '200 pairs',
      truth: withVariance(1, '1/x'),
      generate: hazards([200, 2], normal(1), { causes: 2 }),
    },
    {
      estimator: competingFrailty,
      formula,
      design: '60 clusters of 8, heavy ties',
      truth: { ...withVariance(0.49, '1/x'), '2/x': 0 },
      generate: hazards([60, 8], normal(0.49), { width: 0.2, causes: 2 }),
    },
    {
      estimator: semiCompetingFrailty,
      formula: 'Surv(t1, d1) + Surv(t2, d2) ~ x + (1 | id)',
      design: '300 subjects, heavy ties',
      truth: { '1/x': -0.7, '2/x': 0.5, '3/x': 0.3, 'id/variance': 0.5 },
      generate: (random) => ({ data: repeat(300, (id) => illnessDeath(id, random)) }),
    },
  ],
  { shortened: 120 },
);
