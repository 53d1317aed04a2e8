import { mean } from '@surv/core/linalg';
import { drawPoisson } from '@surv/core/random';
import { deepFrailty, deepPoissonGamma, ffpSurv } from '@surv/deep';
import { type CoverageCase, defineCoverage, holds } from '../coverage';
import { gammaFrailty, observe, repeat, weibull } from '../draw';

/** z is constant within a cluster, and has no effect. With a `width`, times are rounded up to it. */
function inClusters(count: number, size: number, variance: number, width?: number) {
  const generate: CoverageCase['generate'] = (random) => {
    const frailties = repeat(count, () => gammaFrailty(random, variance));
    const data = frailties.flatMap((frailty, id) => {
      const z = random.normal();
      return repeat(size, () => {
        const x = random.normal();
        const rate = frailty * Math.exp(0.7 * x);
        const time = weibull(random, rate);
        const seen = observe(3, width ? Math.ceil(time / width) * width : time);
        return { id, x, z, y: drawPoisson(rate, random), ...seen };
      });
    });
    return { data, effects: frailties.map(Math.log) };
  };
  const rounding = width ? `, times rounded up to ${width}` : '';
  return {
    generate,
    design: `${count} clusters of ${size}, variance ${variance}${rounding}; no network`,
  };
}

const covered: CoverageCase['covered'] = ({ result }, { effects = [] }) => ({
  effects: mean(
    Float64Array.from(
      result.tables.randomEffects,
      (row) => holds(row, effects[Number(row.level)]) ?? 0,
    ),
  ),
});

const timed = (right: string) => `Surv(time, status) ~ ${right} + (1 | id)`;
const truth = { x: 0.7, 'id/variance': 0.49 };
const few = { ...inClusters(8, 20, 0.49), truth: { ...truth, z: 0 } };
const small = { ...inClusters(20, 10, 0.09), covered };
const tied = { ...inClusters(60, 8, 0.49, 0.2), formula: timed('x'), truth };

export default defineCoverage(
  [
    { ...tied, estimator: deepFrailty },
    { ...tied, estimator: ffpSurv, options: { intervalWidth: 0.2 } },
    { ...few, estimator: deepFrailty, formula: timed('x + z') },
    { ...few, estimator: ffpSurv, formula: timed('x + z'), options: { intervalWidth: 0.5 } },
    { ...few, estimator: deepPoissonGamma, formula: 'y ~ x + z + (1 | id)' },
    { ...small, estimator: deepFrailty, formula: timed('x') },
    { ...small, estimator: deepPoissonGamma, formula: 'y ~ x + (1 | id)' },
    { ...inClusters(300, 2, 0.49, 1), estimator: deepFrailty, formula: timed('x'), truth },
  ],
  { shortened: 200 },
);
