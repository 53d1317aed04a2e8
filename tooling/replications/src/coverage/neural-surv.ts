import { neuralSurv } from '@surv/deep';
import { defineCoverage, holds } from '../coverage';
import { expit, observe, repeat, weibull } from '../draw';

const hazard = (x: number) => 2 * expit(x);

export default defineCoverage(
  [
    {
      estimator: neuralSurv,
      formula: 'Surv(time, status) ~ net(x)',
      design: '60 rows, a constant hazard of 2 sigmoid(x)',
      generate: (random) => ({
        data: repeat(60, () => {
          const x = random.normal();
          return { x, ...observe(3 * random.uniform(), weibull(random, hazard(x))) };
        }),
      }),
      covered(model) {
        const [center, side] = model.predict({ x: [0, 1] }, { times: 0.7 }).tables.predictions;
        return {
          'survival at x = 0': holds(center, Math.exp(-0.7 * hazard(0))),
          'at x = 1': holds(side, Math.exp(-0.7 * hazard(1))),
        };
      },
    },
  ],
  { shortened: 200 },
);
