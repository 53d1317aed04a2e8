// Random terms beyond one intercept, under heavy ties or in small clusters, and the frailty models with few clusters.
import type { Random } from '@surv/core/random';
import { competingFrailty, frailty, jointFrailty, mixedAft, splineFrailty } from '@surv/frailty-hl';
import { gevAft } from '@surv/regression';
import { defineCoverage, holds } from '../coverage';
import { bernoulli, clustered, observe, repeat, weibull } from '../draw';

const SD = Math.SQRT1_2;
const nested = 'Surv(time, status) ~ x + (1 | site) + (1 | id)';
const nestedTruth = { x: 0.7, 'site/variance': 0.5, 'id/variance': 0.5 };
const slopes = 'Surv(time, status) ~ x + (1 + x | id)';
const slopesTruth = { x: 0.7, 'id/variance': 0.5, 'id/x/variance': 0.5 };

type Outcome = (linear: number, random: Random) => { time: number; status: number; entry?: number };

/** Exponential times at these log rates, followed until 3, and seen at visits `width` apart. */
function atVisits(width: number, random: Random, ...logRates: number[]) {
  const { time, status } = observe(3, ...logRates.map((log) => weibull(random, Math.exp(log))));
  return { time: width ? width * Math.ceil(time / width) : time, status };
}

const hazard =
  (width: number): Outcome =>
  (linear, random) =>
    atVisits(width, random, linear);
const logTime =
  (end: number): Outcome =>
  (linear, random) =>
    observe(end, Math.exp(linear + random.normal()));
const enteringLate: Outcome = (linear, random) => {
  const entry = Math.exp(random.normal() - 1.5);
  return { entry, ...logTime(entry + 10)(linear, random) };
};

/** A site is seen only if all its rows outlive their entries. */
function inSites([sites, clusters, size]: readonly number[], outcome: Outcome) {
  const draw = (site: number, random: Random) => {
    const shared = SD * random.normal();
    return repeat(clusters, (cluster) => {
      const effect = shared + SD * random.normal();
      return repeat(size, () => {
        const x = random.normal();
        return { site, id: site * clusters + cluster, x, ...outcome(0.7 * x + effect, random) };
      });
    }).flat();
  };
  return (random: Random) => ({
    data: repeat(sites, (site) => {
      for (;;) {
        const rows = draw(site, random);
        if (rows.every(({ time, entry = 0 }) => time > entry)) return rows;
      }
    }).flat(),
  });
}

function withSlopes([count, size]: readonly number[], outcome: Outcome) {
  return (random: Random) => ({
    data: clustered(count, size, () => {
      const [effect, slope] = [SD * random.normal(), 0.7 + SD * random.normal()];
      return () => {
        const x = random.normal();
        return { x, ...outcome(slope * x + effect, random) };
      };
    }),
  });
}

export default defineCoverage(
  [
    {
      estimator: jointFrailty,
      formula: 'y + Surv(time, status) ~ x + (1 | id)',
      design: '150 subjects, heavy ties',
      truth: { '1/x': -1, 'id/variance': 0.5 },
      generate: (random) => ({
        data: clustered(150, 4, () => {
          const [x, effect] = [bernoulli(random), SD * random.normal()];
          const event = atVisits(1, random, -x - effect);
          return () => ({ x, y: x + effect + random.normal(), ...event });
        }),
      }),
    },
    {
      estimator: frailty,
      formula: nested,
      design: '15 sites of 3 clusters of 8, heavy ties',
      truth: nestedTruth,
      generate: inSites([15, 3, 8], hazard(0.5)),
    },
    {
      estimator: frailty,
      formula: slopes,
      design: '40 clusters of 10, random slopes, heavy ties',
      truth: slopesTruth,
      generate: withSlopes([40, 10], hazard(0.5)),
    },
    {
      estimator: competingFrailty,
      formula: 'Surv(time, status) ~ x + (1 | id)',
      design: '30 clusters of 12, independent effects, heavy ties',
      options: { covarianceStructure: 'independent' },
      truth: { '1/x': 0.7, '2/x': 0, 'id/1/variance': 0.5 },
      generate: (random) => ({
        data: clustered(30, 12, () => {
          const [first, second] = [SD * random.normal(), SD * random.normal()];
          return () => {
            const x = random.normal();
            return { x, ...atVisits(0.5, random, 0.7 * x + first, second - 0.5) };
          };
        }),
      }),
    },
    {
      estimator: frailty,
      formula: nested,
      design: '80 families of 2 pairs',
      truth: nestedTruth,
      generate: inSites([80, 2, 2], hazard(0)),
    },
    {
      estimator: mixedAft,
      formula: nested,
      design: '80 families of 2 pairs, 85% censored',
      truth: { '(Intercept)': 0, ...nestedTruth },
      generate: inSites([80, 2, 2], logTime(0.2)),
    },
    {
      estimator: mixedAft,
      formula: nested.replace('(time', '(entry, time'),
      design: '60 families of 2 pairs, with late entry',
      truth: { '(Intercept)': 0, ...nestedTruth },
      generate: inSites([60, 2, 2], enteringLate),
    },
    {
      estimator: mixedAft,
      formula: slopes,
      design: '100 clusters of 4, random slopes, 80% censored',
      truth: { '(Intercept)': 0, ...slopesTruth },
      generate: withSlopes([100, 4], logTime(0.3)),
    },
    {
      estimator: splineFrailty,
      formula: 'Surv(time, status) ~ w + (1 | id)',
      design: '8 clusters of 20',
      truth: { w: 0.5, 'id/variance': 0.5 },
      generate: (random) => ({
        data: clustered(8, 20, (cluster) => {
          const [w, effect] = [cluster % 2, SD * random.normal()];
          return () => ({ w, ...atVisits(0, random, 0.5 * w + effect) });
        }),
      }),
    },
    {
      estimator: gevAft,
      formula: 'Surv(time, status) ~ 1 + (1 | id)',
      design: '20 clusters of 8, variance 0.06',
      generate(random) {
        const effects = repeat(20, () => 0.25 * random.normal());
        const data = clustered(
          20,
          8,
          (cluster) => () => observe(20, Math.exp(effects[cluster]) / random.exponential()),
        );
        return { data, effects };
      },
      covered({ result }, { effects = [] }) {
        const rows = result.tables.randomEffects;
        const held = rows.filter((row) => holds(row, effects[Number(row.level) - 1]) === 1);
        return { randomEffects: held.length / effects.length };
      },
    },
  ],
  { shortened: 120 },
);
