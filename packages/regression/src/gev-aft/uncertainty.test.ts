// The errors of the effects and of predictions, against a dense inverse of differenced curvatures.
import { toRows } from '@surv/core';
import { cholesky, gram, invertCholesky, quadraticForm, sum } from '@surv/core/linalg';
import { expectClose, pluck, sample } from '@surv/testing';
import { expect, it } from 'vitest';
import { gevAft } from '../index';

const Z = 1.6448536269514722;
const rows = toRows(await sample('sim-gev-half')).filter(({ id }) => id <= 12);

it.each([{}, { criterion: 'ml' }, { criterion: 'ml', approximation: 'quadrature' }])(
  'the errors of the effects are those of the whole inverse under %j',
  (options) => {
    const model = gevAft.fit(rows, 'Surv(time, status) ~ x1 + (1 | id)', {
      ...options,
      level: 0.9,
      classical: true,
      covariance: true,
    });
    const { coefficients, parameters, statistics, tables } = model.result;
    const [scale, shape, variance] = pluck(parameters, 'estimate');
    const effects = tables.randomEffects;
    const estimates = pluck([...coefficients, ...effects], 'estimate');
    const designOf = ({ x1, id }) => [
      1,
      x1,
      ...effects.map(({ level }) => Number(level === `${id}`)),
    ];
    const weights = Float64Array.from(rows, (row) => {
      const mean = sum(designOf(row).map((value, j) => value * estimates[j]));
      const logLik = (step) => {
        const t = 1 + (shape * (Math.log(row.time) - mean - step)) / scale;
        const M = t ** (-1 / shape);
        return row.status ? Math.log(M / t) - M : Math.log(-Math.expm1(-M));
      };
      return (2 * logLik(0) - logLik(1e-4) - logLik(-1e-4)) / 1e-8;
    });
    const information = gram(
      estimates.map((_, j) => Float64Array.from(rows, (row) => designOf(row)[j])),
      weights,
    );
    effects.forEach((_, i) => (information[i + 2][i + 2] += 1 / variance));
    const inverse = invertCholesky(cholesky(information));
    const variances = effects.map((_, i) => inverse[i + 2][i + 2]);
    expect(Math.min(...variances)).toBeGreaterThan(0.05);
    expectClose(
      effects.map(({ se, lower, upper }) => [se, lower, upper]),
      effects.map(({ estimate }, i) => {
        const se = Math.sqrt(variances[i]);
        return [se, estimate - Z * se, estimate + Z * se];
      }),
      1e-5,
    );
    expectClose(statistics.effectiveDf, estimates.length - sum(variances) / variance, 1e-5);

    // Given beta an effect has the variance 1/D, and its mode follows beta.
    const row = { x1: 0.7, id: 3 };
    const a = designOf(row);
    const own = information[a.lastIndexOf(1)];
    const D = own[a.lastIndexOf(1)];
    const covariance = pluck(tables.covariance, 'value');
    const ofMean = options.criterion
      ? 1 / D +
        quadraticForm(
          [covariance.slice(0, 2), covariance.slice(2)].map((column) => Float64Array.from(column)),
          Float64Array.of(1 - own[0] / D, 0.7 - own[1] / D),
        )
      : quadraticForm(inverse, Float64Array.from(a));
    const predicted = (settings) =>
      model.predict([row], { ...settings, level: 0.9 }).tables.predictions[0];
    const se = Math.sqrt(ofMean);
    const linear = predicted({ type: 'linear' });
    expectClose([linear.se, linear.upper], [se, linear.estimate + Z * se], 1e-5);
    // At the 36.8% point the scale and the shape drop out, and the density is 1/(e scale).
    const time = Math.exp(linear.estimate);
    const quantile = predicted({ type: 'quantile', probs: Math.exp(-1) });
    expectClose(Math.log(quantile.upper / time), Z * se, 1e-5);
    const survival = predicted({ times: time });
    const logitSe = se / (scale * (1 - Math.exp(-1)));
    expectClose(
      [survival.se, survival.lower],
      [se / (Math.E * scale), 1 / (1 + Math.exp(Z * logitSe) / (Math.E - 1))],
      1e-5,
    );
  },
);
