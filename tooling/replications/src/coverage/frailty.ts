import type { Random } from '@surv/core/random';
import {
  competingFrailty,
  frailty,
  jointFrailty,
  mixedAft,
  semiCompetingFrailty,
  splineFrailty,
} from '@surv/frailty-hl';
import { defineCoverage, holds } from '../coverage';
import { jointData, jointFormula } from '../designs/ha';
import { illnessDeath } from '../designs/illness-death';
import { nestedData, nestedFormula, nestedTruth } from '../designs/tang';
import { clustered, gammaFrailty, observe, repeat, weibull } from '../draw';

const formula = 'Surv(time, status) ~ x + w + (1 | id)';
const design = '50 clusters of 4';

/** `x` varies within a cluster and `w` does not. */
function inClusters(
  causes: (linear: number, effect: number, random: Random) => number[],
  draw = (random: Random) => Math.sqrt(0.5) * random.normal(),
) {
  return (random: Random) => {
    const effects = repeat(50, () => draw(random));
    const data = clustered(50, 4, (cluster) => () => {
      const [x, w] = [random.normal(), cluster % 2];
      return {
        x,
        w,
        ...observe(4 * random.uniform(), ...causes(0.5 * x - 0.5 * w, effects[cluster], random)),
      };
    });
    return { data, effects };
  };
}

const oneCause = (linear: number, effect: number, random: Random) => [
  weibull(random, Math.exp(linear + effect)),
];
const truth = { x: 0.5, w: -0.5 };

export default defineCoverage([
  {
    estimator: frailty,
    formula,
    design,
    truth,
    generate: inClusters(oneCause),
    covered({ result }, { effects = [] }) {
      const rows = result.tables.randomEffects;
      const held = rows.filter((row) => holds(row, effects[Number(row.level) - 1]) === 1);
      return { randomEffects: held.length / effects.length };
    },
  },
  {
    estimator: frailty,
    formula,
    design: `${design}, gamma`,
    options: { distribution: 'gamma' },
    truth,
    generate: inClusters(oneCause, (random) => Math.log(gammaFrailty(random, 0.5))),
  },
  {
    estimator: competingFrailty,
    formula,
    design,
    truth: { '1/x': 0.5, '2/w': 0.5 },
    generate: inClusters((linear, effect, random) => [
      ...oneCause(linear, effect, random),
      ...oneCause(-linear - 1, effect, random),
    ]),
  },
  {
    estimator: mixedAft,
    formula,
    design,
    truth,
    generate: inClusters((linear, effect, random) => [Math.exp(linear + effect + random.normal())]),
  },
  {
    estimator: jointFrailty,
    formula: jointFormula,
    design: '50 subjects, 4 visits',
    truth: { 'marker/trt': 1, 'marker/week': 0.5, '1/trt': -1 },
    generate: (random) => ({ data: jointData(50, random) }),
  },
  {
    estimator: semiCompetingFrailty,
    formula: 'Surv(t1, d1) + Surv(t2, d2) ~ x + (1 | id)',
    design: '250 subjects',
    truth: { '1/x': -0.5, '2/x': 0.5, '3/x': 0.3 },
    generate: (random) => ({ data: repeat(250, (id) => illnessDeath(id, random)) }),
  },
  {
    estimator: splineFrailty,
    formula: nestedFormula,
    design: '30 hospitals, 4 physicians, 4 patients',
    truth: nestedTruth(0.5, 0.3),
    generate: (random) => ({ data: nestedData([30, 4, 4], 0.5, 0.3, random) }),
  },
]);
