import { drawPoisson, type Random } from '@surv/core/random';
import { deepCox, deepFrailty, deepInterval, deepPoissonGamma } from '@surv/deep';
import { defineCoverage } from '../coverage';
import { bracket } from '../designs/yuan';
import { clustered, gammaFrailty, observe, repeat, weibull } from '../draw';

/** x has a correlation of 0.65 with a curve that is also part of the surface. */
const confounded = (variance: number) => (random: Random) => ({
  data: clustered(80, 5, () => {
    const shared = gammaFrailty(random, variance);
    return () => {
      const [w1, w2, w3, w4] = repeat(4, () => 2 * random.uniform() - 1);
      const curve = 2 * (w1 ** 2 + w2 * w3);
      const x = curve + random.normal();
      const rate = shared * Math.exp(x / 2 + curve - w4 - 2 / 3);
      const event = weibull(random, rate / 5);
      const y = drawPoisson(rate, random);
      return { x, w1, w2, w3, w4, y, ...observe(8, event), ...bracket(event, random) };
    };
  }),
});

const right = 'x + net(w1 + w2 + w3 + w4)';
const rows = {
  design: '400 rows, x confounded by a curve',
  generate: confounded(0),
  truth: { x: 0.5 },
};
const clusters = {
  ...rows,
  design: '80 clusters of 5, x confounded by a curve',
  generate: confounded(0.5),
};

export default defineCoverage(
  [
    { ...rows, estimator: deepCox, formula: `Surv(time, status) ~ ${right}` },
    {
      ...rows,
      estimator: deepInterval,
      formula: `Surv(left, right, type = 'interval2') ~ ${right}`,
    },
    {
      ...clusters,
      estimator: deepFrailty,
      formula: `Surv(time, status) ~ ${right} + (1 | id)`,
      truth: { x: 0.5, 'id/variance': 0.5 },
    },
    { ...clusters, estimator: deepPoissonGamma, formula: `y ~ ${right} + (1 | id)` },
    {
      estimator: deepCox,
      formula: 'Surv(time, status) ~ x + net(w)',
      design: '400 rows, times rounded up to 0.5',
      generate: (random) => ({
        data: repeat(400, () => {
          const [x, w] = [random.normal(), random.normal()];
          const visit = Math.ceil(2 * weibull(random, Math.exp(x + Math.cos(2 * w)))) / 2;
          return { x, w, ...observe(3, visit) };
        }),
      }),
      truth: { x: 1 },
    },
  ],
  { shortened: 100 },
);
