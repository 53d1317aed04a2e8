import { toRows } from '@surv/core';
import { logGamma } from '@surv/core/distributions';
import { integrate } from '@surv/core/quadrature';
import { expectClose, numericGradient, sample } from '@surv/testing';
import { describe, it } from 'vitest';
import { prepareData } from './data';
import { WearLikelihood } from './likelihood';
import { TieIntegral } from './tie-integral';

const logIntegral = (gamma, rate) =>
  new TieIntegral(Float64Array.from(gamma)).logValue(0, gamma.length, rate);

describe('the integral over a jump', () => {
  it('matches a closed form and a fine grid', () => {
    expectClose(logIntegral([0.5, 2], 3), Math.log(Math.log((3.5 * 5) / (3 * 5.5))), 1e-8);
    expectClose(
      logIntegral(
        Array.from({ length: 200 }, (_, k) => (k + 1) / 100),
        10,
      ),
      -79.8597043,
      1e-8,
    );
  });

  it.each([
    [1228, 0.5],
    [1228, 3000],
    [3, 0.01],
    [40, 1e6],
  ])('holds for %d equal risks at a rate of %d', (size, rate) => {
    // Minus its derivative in the rate is the beta function B(rate, size + 1).
    const logBeta = (a) => logGamma(a) + logGamma(size + 1) - logGamma(a + size + 1);
    const [near, far] = [rate, rate * 1.01].map((a) =>
      Math.exp(logIntegral(Array(size).fill(1), a) - logBeta(rate)),
    );
    const area = integrate((a) => Math.exp(logBeta(a) - logBeta(rate)), rate, rate * 1.01);
    expectClose((near - far) / area, 1, 1e-6);
  });
});

const gehan = toRows(await sample('gehan'));
function likelihoodAt(precision) {
  const column = (read) => Float64Array.from(gehan, read);
  const design = {
    n: gehan.length,
    x: [column((row) => Number(row.treat === 'control'))],
    outcome: { time: column((row) => row.time), status: column((row) => row.cens) },
  };
  const { data } = prepareData(design, { standardize: false, priorSd: 2, classical: true });
  return new WearLikelihood(data, { precision, breaks: Float64Array.of(5, 12) });
}

describe('the likelihood', () => {
  // Equation 3.6 of the paper, written out with R's integrate.
  it.each([
    [0.5, -155.29185],
    [5, -126.683102],
    [500, -141.222868],
  ])('is right at precision %d', (precision, expected) => {
    const likelihood = likelihoodAt(precision);
    expectClose(
      likelihood.deviance(
        likelihood.evaluate(Float64Array.of(1.5)),
        Float64Array.of(0.02, 0.03, 0.04),
      ) /
        -2 -
        expected,
      0,
      1e-6,
    );
  });

  it.each([0.5, 50, Infinity])('has its gradient at precision %d', (precision) => {
    const [likelihood, score] = [likelihoodAt(precision), new Float64Array(1)];
    likelihood.evaluate(Float64Array.of(0.7), score);
    expectClose(
      score,
      numericGradient((beta) => likelihood.evaluate(beta).value, [0.7], 1e-3),
      1e-4,
    );
  });
});
