// Each cluster's posterior, against numerical integration of its prior times its likelihood.
import { toRows } from '@surv/core';
import { sum } from '@surv/core/linalg';
import { integrate } from '@surv/core/quadrature';
import { expectClose, pluck, sample } from '@surv/testing';
import { expect, it } from 'vitest';
import { deepFrailty, deepPoissonGamma, ffpSurv } from '../index';

const [kidney, epilepsy] = (await Promise.all(['kidney', 'epil-train'].map(sample))).map(toRows);

/** The integral of u^power over the posterior of v = log u, up to a point. */
function posterior({ parameters: [{ estimate: variance }] }, logLikelihood) {
  const logDensity = (v) => (v - Math.expm1(v)) / variance + logLikelihood(Math.exp(v));
  const integral = (power, to) =>
    integrate((v) => Math.exp(power * v + logDensity(v) - logDensity(0)), -15, to);
  return (power, to = 4) => integral(power, to) / integral(0, 4);
}

function expectIntervals({ result }, rows, group, observed, expected) {
  for (const { level, multiplier, lower, upper } of result.tables.randomEffects.slice(0, 6)) {
    const own = rows.filter((row) => String(row[group]) === level);
    const [D, M] = [sum(pluck(own, observed)), sum(own.map(expected))];
    const moment = posterior(result, (u) => D * Math.log(u) - M * (u - 1));
    expectClose([moment(0, lower), moment(0, upper), moment(1)], [0.05, 0.95, multiplier], 1e-5);
  }
}

it("deep-frailty's intervals leave 5% of the posterior on each side", () => {
  const formula = 'Surv(time, status) ~ age + sex + (1 | id)';
  const model = deepFrailty.fit(kidney, formula, { level: 0.9, classical: true });
  const asked = { type: 'cumulativeHazard', randomEffects: 'zero' };
  const expected = (row) => model.predictMatrix([row], { ...asked, times: [row.time] })[0];
  expectIntervals(model, kidney, 'id', 'status', expected);
});

it("deep-poisson-gamma's intervals do too", () => {
  const model = deepPoissonGamma.fit(epilepsy, 'y ~ trt + lbase + (1 | subject)', {
    level: 0.9,
    classical: true,
  });
  const expected = (row) => model.predictMatrix([row], { randomEffects: 'zero' })[0];
  expectIntervals(model, epilepsy, 'subject', 'y', expected);
});

it("ffp-surv's gamma law has the posterior's mean and variance, for a subject with one spell", () => {
  const rows = kidney.filter(({ id }, row) => id > 4 || row % 2 === 0);
  const formula = 'Surv(time, status) ~ sex + (1 | id)';
  const model = ffpSurv.fit(rows, formula, { intervalWidth: 60, variance: 0.5 });
  const { coefficients, tables } = model.result;
  const single = rows.slice(0, 4);
  expect(pluck(single, 'status')).toEqual([1, 1, 1, 1]);
  single.forEach((row, subject) => {
    const { hazard, cumulativeHazard } = tables.baseline[Math.floor(row.time / 60)];
    const risk = Math.exp(coefficients[0].estimate * row.sex);
    const [before, after] = [risk * (cumulativeHazard - hazard), risk * cumulativeHazard];
    const chance = (u) => Math.exp(-u * before) - Math.exp(-u * after);
    const moment = posterior(model.result, (u) => Math.log(chance(u)));
    const { shape, rate } = tables.randomEffects[subject];
    expectClose([shape / rate, shape / rate ** 2], [moment(1), moment(2) - moment(1) ** 2], 1e-7);
  });
});

it('gives the effects limits of some width when the variance is 0', () => {
  const data = { id: [1, 1, 2, 2, 3, 3, 4, 4], y: [3, 4, 4, 3, 3, 4, 4, 3] };
  const { parameters, tables } = deepPoissonGamma.fit(data, 'y ~ (1 | id)').result;
  expect(parameters[0].estimate).toBe(0);
  for (const { lower, upper } of tables.randomEffects)
    expect(Math.min(-lower, upper)).toBeGreaterThan(0.2);
});

it('has about the t of the clusters’ means for a term that is constant within a few large clusters', () => {
  const totals = [900, 1500, 700, 1300, 1100, 2100, 1000, 1800];
  const data = { id: [1, 2, 3, 4, 5, 6, 7, 8], z: [0, 0, 0, 0, 1, 1, 1, 1], y: totals };
  const [, { se, df }] = deepPoissonGamma.fit(data, 'y ~ z + (1 | id)').result.coefficients;
  // R: summary(lm(log(y) ~ z)) has this error on 6 degrees of freedom.
  expectClose([se / 0.2514, df / 6], [1, 1], 0.1);
});
