import { cholesky, logDeterminant, zeros } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { expectClose, pluck } from '@surv/testing';
import { expect, it } from 'vitest';
import { neuralEm } from '../index';
import { jumpsAdjustment } from './adjustment';
import { FrailtyLikelihood } from './likelihood';

function subjects(n, variance, round = (time) => time) {
  const random = createRandom(5);
  return Array.from({ length: n }, () => {
    const x = random.normal();
    const risk = Math.exp(0.7 * x) * (variance > 0 ? variance * random.gamma(1 / variance) : 1);
    const [ill, early, wait] = [2, 3, 2].map((rate) => random.exponential() / (rate * risk));
    const [first, last] = [Math.min(ill, early), ill < early ? ill + wait : early].map(round);
    const [t1, t2] = [Math.min(first, 1), Math.min(last, 1)];
    return { x, t1, d1: Number(ill < early && first <= 1), t2, d2: Number(last <= 1) };
  });
}

it('comes near the determinant that has a row for each jump', () => {
  const rows = subjects(120, 1);
  const outcomes = [1, 2].map((k) => ({
    time: Float64Array.from(pluck(rows, `t${k}`)),
    status: Int32Array.from(pluck(rows, `d${k}`)),
    tolerance: 0,
  }));
  const likelihood = new FrailtyLikelihood({ outcomes, rowNumbers: new Int32Array(120), n: 120 });
  likelihood.variance = 1;
  likelihood.at(zeros(120, 3)).settle(1e-10);
  const columns = likelihood.hazards.flatMap(({ sweep, jumps }, g) =>
    Array.from(sweep.sets.times, (time, k) =>
      rows.map(
        ({ t1, d1, t2 }) => jumps[k] * Number(g < 2 ? time <= t1 : d1 && t1 < time && time <= t2),
      ),
    ),
  );
  const variances = likelihood.posteriorVariances();
  const information = columns.map((a, j) =>
    Float64Array.from(columns, (b, k) =>
      a.reduce((cell, value, i) => cell - variances[i] * value * b[i], Number(j === k)),
    ),
  );
  expectClose(jumpsAdjustment(likelihood), logDeterminant(cholesky(information)), 0.03);
});

it('gives, from times that are rounded up to visits, nearly the fit to the exact times', () => {
  const fit = (data, options) =>
    neuralEm.fit(data, 'Surv(t1, d1) + Surv(t2, d2) ~ x', { hidden: [], variance: 0.5, ...options })
      .result;
  const rounded = subjects(1500, 0.5, (time) => Math.ceil(20 * time) / 20);
  const exact = pluck(fit(subjects(1500, 0.5)).coefficients, 'estimate');
  const { choices, coefficients } = fit(rounded);
  expect(choices).toEqual({ ties: 'grouped' });
  expectClose(pluck(coefficients, 'estimate'), exact, 0.03);
  expect(fit(rounded, { classical: true }).coefficients[0].estimate).toBeLessThan(exact[0] - 0.08);
});
