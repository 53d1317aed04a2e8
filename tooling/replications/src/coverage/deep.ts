import { drawPoisson, type Random } from '@surv/core/random';
import { deepCox, deepFrailty, deepPoissonGamma, ffpSurv } from '@surv/deep';
import { defineCoverage } from '../coverage';
import { clustered, gammaFrailty, observe, weibull } from '../draw';

function inClusters<Row extends object>(
  variance: number,
  outcome: (rate: number, random: Random) => Row,
) {
  return (random: Random) => ({
    data: clustered(50, 4, () => {
      const shared = gammaFrailty(random, variance);
      return () => {
        const x = random.normal();
        return { x, ...outcome(shared * Math.exp(0.5 * x), random) };
      };
    }),
  });
}

const timed = (rate: number, random: Random) =>
  observe(4 * random.uniform(), weibull(random, rate));
const linear = { design: '50 clusters of 4; no network', truth: { x: 0.5 } };
const formula = 'Surv(time, status) ~ x + (1 | id)';

export default defineCoverage(
  [
    {
      estimator: deepCox,
      ...linear,
      design: '200 rows; no network',
      formula: 'Surv(time, status) ~ x',
      generate: inClusters(0, timed),
    },
    { estimator: deepFrailty, ...linear, formula, generate: inClusters(0.5, timed) },
    {
      estimator: ffpSurv,
      ...linear,
      formula,
      generate: inClusters(0.5, (rate, random) =>
        observe(8, Math.floor(weibull(random, rate / 4))),
      ),
    },
    {
      estimator: deepPoissonGamma,
      ...linear,
      formula: 'y ~ x + (1 | id)',
      generate: inClusters(0.5, (rate, random) => ({ y: drawPoisson(2 * rate, random) })),
    },
  ],
  {
    differences:
      'With a network, `ffp-surv` gives no intervals. `mtlr` and `mixture-of-experts` never do.',
  },
);
