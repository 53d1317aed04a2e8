import type { Model } from '@surv/core';
import type { Random } from '@surv/core/random';
import { aft, fineGray, missingCause, roystonParmar } from '@surv/regression';
import { cox } from '@surv/ties';
import { defineCoverage, holds } from '../coverage';
import { subdistribution } from '../designs/fine-gray';
import { missingCauseData, missingCauseTruth } from '../designs/tang';
import { observe, repeat, weibull } from '../draw';

const formula = 'Surv(time, status) ~ x';

function rowsOf(causes: (x: number, random: Random) => number[]) {
  const row = (x: number, random: Random) => ({
    x,
    ...observe(3 * random.uniform(), ...causes(x, random)),
  });
  return (random: Random) => ({ data: repeat(200, () => row(random.normal(), random)) });
}

const proportional = {
  formula,
  design: '200 rows, Weibull times',
  generate: rowsOf((x, random) => [weibull(random, Math.exp(0.5 * x), 2)]),
  covered: (model: Model) => ({
    survival: holds(
      model.predict([{ x: 1 }], { times: 0.7 }).tables.predictions[0],
      Math.exp(-0.49 * Math.exp(0.5)),
    ),
  }),
};

export default defineCoverage([
  { estimator: cox, ...proportional, truth: { x: 0.5 } },
  { estimator: aft, ...proportional, truth: { x: -0.25, scale: 0.5 } },
  { estimator: roystonParmar, ...proportional, truth: { x: 0.5 } },
  {
    estimator: fineGray,
    formula,
    design: '200 rows, two causes',
    options: { cause: 1 },
    generate: rowsOf((x, random) => subdistribution(0.5 * x, random)),
    truth: { x: 0.5 },
  },
  {
    estimator: missingCause,
    formula: 'Surv(time, status) ~ z',
    design: '200 rows, 30% of causes unknown',
    options: { unknownCause: 9 },
    generate: (random) => ({ data: missingCauseData(200, random) }),
    truth: missingCauseTruth,
  },
]);
