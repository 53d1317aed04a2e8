import { toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { expectClose, numericGradient, pluck, sample } from '@surv/testing';
import { describe, expect, test } from 'vitest';
import { decompose, denseCriteria, indicators } from '../engine/dense.fixture';
import { frailty } from '../index';

const random = createRandom(8);
const trial = toRows(await sample('sim-random-slope'))
  .filter(({ centre }) => centre <= 7)
  .map((row) => ({
    ...row,
    time: Math.ceil(row.time * 20) / 20,
    stratum: random.integer(2),
    rater: row.rater % 4,
  }))
  .map((row) => ({ ...row, start: random.integer(3) === 0 ? row.time / 2 : 0 }));
const read = (name) => pluck(trial, name);
const matrix = (size, cell) =>
  Array.from({ length: size }, (_, j) => Float64Array.from({ length: size }, (_, i) => cell(i, j)));
const centers = indicators(read('centre'));
const left = 'Surv(start, time, status) ~ trt + x + strata(stratum)';
const criteria = denseCriteria(trial, [
  Float64Array.from(read('trt')),
  Float64Array.from(read('x')),
]);

/** Each design gives Z, and its covariance from the variances and covariances. */
const designs = {
  '(1 + x | centre)': {
    z: [...centers, ...indicators(read('centre'), read('x'))],
    natural: ([a, b, rho]) => [a, b, rho * Math.sqrt(a * b)],
    sigma: ([a, b, c]) => matrix(14, (i, j) => (i % 7 !== j % 7 ? 0 : i !== j ? c : i < 7 ? a : b)),
  },
  '(1 | centre) + (1 | rater)': {
    z: [...centers, ...indicators(read('rater'))],
    natural: (values) => values,
    sigma: ([a, b]) => matrix(11, (i, j) => (i !== j ? 0 : i < 7 ? a : b)),
  },
  'ar1(centre)': {
    z: indicators([...trial.keys()]),
    natural: (values) => values,
    sigma: ([a, rho]) =>
      matrix(trial.length, (i, j) =>
        trial[i].centre === trial[j].centre ? (a * rho ** Math.abs(i - j)) / (1 - rho * rho) : 0,
      ),
  },
};

describe.each(Object.entries(designs))(
  '%s, against dense matrices',
  (terms, { z, natural, sigma }) => {
    // The adjustment keeps every variance inside; its known score is taken off again below.
    const options = { positive: true };
    const { result } = frailty.fit(trial, `${left} + ${terms}`, { ...options, classical: true });
    const beta = pluck(result.coefficients, 'estimate');
    const theta = natural(pluck(result.parameters, 'estimate'));
    const dense = criteria(beta, z, sigma(theta));
    const restricted = (at) => criteria(beta, z, sigma(at)).restricted;

    test('the estimate solves the equations of HL(1,1)', () => {
      const adjustment = (at) =>
        Math.log(terms.startsWith('ar1') ? at[0] : at[0] * at[1] - (at[2] ?? 0) ** 2);
      expect(result.converged).toBe(true);
      expectClose(
        numericGradient((at) => criteria(at, z, sigma(theta)).marginal, beta),
        [0, 0],
        1e-4,
      );
      expectClose(
        numericGradient((at) => restricted(at) + adjustment(at), theta, 1e-6),
        theta.map(() => 0),
        2e-3,
      );
    });

    test('its deviances, effects and standard errors are those of H', () => {
      const { statistics, coefficients, tables } = result;
      expectClose(
        [statistics.marginalDeviance, statistics.restrictedDeviance, statistics.hDeviance],
        [
          -2 * dense.marginal,
          -2 * dense.restricted,
          -2 * dense.h + z.length * Math.log(2 * Math.PI),
        ],
      );
      expectClose(pluck(tables.randomEffects, 'estimate'), dense.v, 1e-7);
      expectClose(
        pluck([...coefficients, ...tables.randomEffects], 'se'),
        dense.inverse.map((column, j) => Math.sqrt(column[j])),
        1e-7,
      );
    });

    test('the compressed route nears it as the blocks grow, even with so few effects', () => {
      const estimates = ({ coefficients, parameters }) =>
        pluck([...coefficients, ...parameters], 'estimate');
      const compressed = (timeBlocks) =>
        frailty.fit(trial, `${left} + ${terms}`, {
          ...options,
          ties: 'breslow',
          route: 'compressed',
          timeBlocks,
        }).result;
      expect([result.statistics.timeBlocks, compressed(16).statistics.timeBlocks > 16]).toEqual([
        0,
        true,
      ]);
      expectClose(estimates(compressed(16)), estimates(result), 0.02);
      expectClose(estimates(compressed(64)), estimates(result), 1e-5);
    });

    if (terms !== '(1 + x | centre)') return;

    test('the variances have the standard errors of the dense Hessian', () => {
      const score = (j) => (at) => numericGradient(restricted, at, 1e-4)[j];
      const { inverse } = decompose(
        theta.map((_, j) => numericGradient(score(j), theta, 1e-4).map((value) => -value)),
      );
      expectClose(
        pluck(result.parameters.slice(0, 2), 'se'),
        [0, 1].map((j) => Math.sqrt(inverse[j][j])),
        1e-3,
      );
    });

    test("each centre's hazard ratio allows for the covariance of its effect with the coefficient", () => {
      const { inverse } = dense;
      const [logRatio, se] = [
        beta[1] + dense.v[9],
        Math.sqrt(inverse[1][1] + 2 * inverse[1][11] + inverse[11][11]),
      ];
      const { level, term, estimate, upper } = result.tables.clusterRatios[2];
      expect([level, term, result.tables.clusterRatios.length]).toEqual(['3', 'x', 7]);
      expectClose(
        [estimate, upper],
        [Math.exp(logRatio), Math.exp(logRatio + 1.959963985 * se)],
        1e-6,
      );
    });
  },
);
