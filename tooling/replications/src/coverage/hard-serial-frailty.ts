// AR(1) frailties, where each row has an effect of its own.
import type { Random } from '@surv/core/random';
import { frailty } from '@surv/frailty-hl';
import { defineCoverage } from '../coverage';
import { clustered, observe, weibull } from '../draw';

const [VARIANCE, CORRELATION] = [0.5, 0.5];

export default defineCoverage(
  [80, 20].map((subjects) => ({
    estimator: frailty,
    formula: 'Surv(time, status) ~ x + ar1(id)',
    design: `${subjects} subjects of 5 rows, AR(1) frailties`,
    truth: { x: 0.7, 'id/ar1/variance': VARIANCE },
    generate: (random: Random) => ({
      data: clustered(subjects, 5, () => {
        let effect = Math.sqrt(VARIANCE / (1 - CORRELATION ** 2)) * random.normal();
        return () => {
          const x = random.normal();
          effect = CORRELATION * effect + Math.sqrt(VARIANCE) * random.normal();
          return { x, ...observe(3, weibull(random, Math.exp(0.7 * x + effect))) };
        };
      }),
    }),
  })),
  { shortened: 100 },
);
