import { toRows } from '@surv/core';
import { digamma } from '@surv/core/distributions';
import { mean, sum } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { semiCompetingFrailty } from '@surv/frailty-hl';
import { bootstrap, crossValidate } from '@surv/resample';
import { expectClose, expectRefusal, pluck, sample, warningCodes } from '@surv/testing';
import { cox } from '@surv/ties';
import { describe, expect, it } from 'vitest';
import { expectGradient } from '../engine/gradients.fixture';
import { neuralEm } from '../index';
import { FrailtyLikelihood } from './likelihood';
import { LinearTransitions } from './linear';

const large = await sample('sim-illness-linear');
const small = toRows(await sample('sim-semi-competing')).map((row) => ({
  ...row,
  x1: row.z,
  x2: row.x,
}));
const outcome = 'Surv(t1, d1) + Surv(t2, d2)';
const formula = `${outcome} ~ net(x1 + x2)`;
const exact = { hidden: [], classical: true };
const all = ({ result }, field) => pluck([...result.coefficients, ...result.parameters], field);
const model = neuralEm.fit(small, formula, exact);

describe('the linear fit', () => {
  // R survival's coxph with frailty(), on the stacked rows; the errors are from a separate implementation.
  it('has the reference values', () => {
    const fit = neuralEm.fit(large, `${outcome} ~ x1 + x2 + x3`, exact);
    const chosen = (field) => [0, 4, 8, 9].map((j) => all(fit, field)[j]);
    expectClose(chosen('estimate'), [0.5480371, 0.61215718, -0.49534703, 0.22032391], 5e-5);
    expectClose(chosen('se'), [0.0614085, 0.0600571, 0.141227, 0.161848], 5e-5);
    expectClose(fit.result.statistics.logLik, -6347.3388, 1e-7);
    expect(warningCodes(fit.result)).toEqual(['weak-variance']);
  });

  it('is semi-competing-frailty under its marginal criterion, with tied transitions too', () => {
    const round = (time) => Math.ceil(time * 20);
    const data = small.map((row, id) => ({ ...row, id, t1: round(row.t1), t2: round(row.t2) }));
    const own = neuralEm.fit(data, formula, exact);
    const peer = semiCompetingFrailty.fit(data, `${outcome} ~ x1 + x2 + (1 | id)`, {
      criterion: 'marginal',
      classical: true,
    });
    expectClose(all(own, 'estimate'), all(peer, 'estimate'), 1e-4);
    expectClose(
      own.table('baseline').cumulativeHazard,
      peer.table('baseline').cumulativeHazard,
      1e-3,
    );
    expect(warningCodes(own.result)).toContain('tied-transition');
  });

  it('is three Cox models at a variance of 0', () => {
    const fit = neuralEm.fit(small, formula, { ...exact, variance: 0 });
    const peers = [['t1, d1'], ['t1, d2 * (1 - d1)'], ['t1, t2, d2', 'd1 == 1']].map(
      ([times, subset]) => cox.fit(small, `Surv(${times}) ~ x1 + x2`, { ties: 'breslow', subset }),
    );
    for (const field of ['estimate', 'se'])
      expectClose(
        all(fit, field).slice(0, 6),
        peers.map((peer) => all(peer, field)),
        1e-6,
      );
    expectClose(
      fit.result.statistics.logLik,
      sum(peers.map(({ result }) => result.statistics.logLik)),
    );
  });

  it('finds a variance of exactly 0 where the early ill live longest', () => {
    const data = small.map((row) => ({ ...row, t2: row.d1 ? 100 - row.t1 : row.t2 }));
    const { result } = neuralEm.fit(data, `${outcome} ~ 1`, exact);
    expect([result.parameters, warningCodes(result)]).toEqual([
      [{ term: 'variance', estimate: 0 }],
      ['boundary-variance'],
    ]);
  });

  it("is a fixed point of the paper's step for the variance", () => {
    const [{ estimate: variance }] = model.result.parameters;
    const slopes = model.result.tables.randomEffects.map(({ multiplier }, row) => {
      const shape = 1 / variance + small[row].d1 + small[row].d2;
      const meanLog = digamma(shape) - Math.log(shape / multiplier);
      return 1 - Math.log(variance) - digamma(1 / variance) + meanLog - multiplier;
    });
    expectClose(mean(Float64Array.from(slopes)), 0, 1e-7);
  });

  it('has the gradient of its profile likelihood', () => {
    const design = neuralEm.design(small, `${outcome} ~ x1`);
    const linear = new LinearTransitions(new FrailtyLikelihood(design), [design, design, design], {
      warn() {},
    });
    expectGradient(linear.objective(1e-12), Float64Array.of(0.3, -0.2, 0.1, 0.5), 1e-6);
  });

  it('is never lowered by EM', () => {
    const design = neuralEm.design(small, `${outcome} ~ x1`);
    const likelihood = new FrailtyLikelihood(design).at([0, 1, 2].map(() => design.x[0]));
    likelihood.variance = 4;
    const path = Array.from({ length: 60 }, () => {
      const value = likelihood.logLik();
      likelihood.pass();
      likelihood.updateVariance();
      return value;
    });
    expect(Math.min(...path.slice(1).map((value, k) => value - path[k]))).toBeGreaterThan(-1e-9);
    expect(path.at(-1)).toBeGreaterThan(path[0] + 5);
  });
});

it('predicts the states that it simulates', () => {
  const [row, time] = [{ x1: 0.5, x2: 1 }, model.lastTime / 8];
  const drawn = toRows(model.simulate(Array(20_000).fill(row)));
  const share = (test) => drawn.filter(test).length / drawn.length;
  const [healthy, dead] = [share(({ t1 }) => t1 > time), share(({ t2 }) => t2 <= time)];
  const predicted = (type) => model.predictMatrix([row], { type, times: time });
  expectClose(predicted('state'), [healthy, 1 - healthy - dead, dead], 0.01);
  expectClose(
    [predicted('survival'), predicted('cumulativeIncidence')],
    [healthy, share(({ t1, d1 }) => d1 && t1 <= time)],
    0.01,
  );
});

describe('the networks', () => {
  const truths = ({ x1, x2 }) => [1.5 * Math.abs(x1), -(x2 ** 2) / 2, x1 * x2];
  function simulated(count, seed, risks = truths, variance = 1) {
    const random = createRandom(seed);
    return Array.from({ length: count }, () => {
      const row = { x1: random.normal(), x2: random.normal() };
      const frailty = variance * random.gamma(1 / variance);
      const [ill, dead, after] = risks(row).map(
        (risk) => random.exponential() / (frailty * Math.exp(risk)),
      );
      const [end, death] = [8 * random.uniform(), ill < dead ? ill + after : dead];
      return {
        ...row,
        t1: Math.min(ill, dead, end),
        d1: Number(ill < Math.min(dead, end)),
        t2: Math.min(death, end),
        d2: Number(death < end),
      };
    });
  }
  const [data, test] = [simulated(2500, 1), simulated(500, 2)];
  const times = [0.2, 0.5, 1];

  it('learn three different surfaces and the variance', () => {
    const fit = neuralEm.fit(data, formula, {
      hidden: [16],
      learningRate: 0.01,
      patience: 10,
      test,
    });
    const found = fit.predictMatrix(test, { type: 'linear' });
    for (const g of [0, 1, 2]) {
      const errors = Float64Array.from(test, (row, k) => found[3 * k + g] - truths(row)[g]);
      expect(mean(errors.map((error) => (error - mean(errors)) ** 2))).toBeLessThan(0.2);
    }
    expectClose(fit.result.parameters[0].estimate, 1, 0.25);
    const linear = neuralEm.fit(data, formula, { ...exact, test }).result.statistics;
    expect(fit.result.statistics.testProfileLogLik).toBeGreaterThan(linear.testProfileLogLik + 0.1);
  });

  it('keep a large variance when idle covariates give each errors of its own', () => {
    const random = createRandom(3);
    const idle = Array.from({ length: 10 }, (_, j) => `z${j}`);
    const rows = simulated(1000, 4, ({ x1, x2 }) => [x1 + x2, x1 + x2, x1 + x2], 2).map((row) => ({
      ...row,
      ...Object.fromEntries(idle.map((name) => [name, random.normal()])),
    }));
    const [fitted, known] = [
      neuralEm.fit(rows, `${formula} + ${idle.join(' + ')}`),
      neuralEm.fit(rows, formula, exact),
    ].map(({ result }) => result.parameters[0]);
    expect(Math.abs(fitted.estimate - known.estimate)).toBeLessThan(2 * known.se);
  });

  it('are the linear fit when one 0/1 covariate makes them all alike', () => {
    const rows = data.slice(0, 500).map((row) => ({ ...row, x: Number(row.x1 ** 2 > 0.5) }));
    const [neural, linear] = [{ hidden: [8], activation: 'tanh', learningRate: 0.05 }, exact].map(
      (options) =>
        neuralEm.fit(rows, `${outcome} ~ x`, { ...options, variance: 1, classical: true }),
    );
    const states = (fit) => fit.predictMatrix({ x: [0, 1] }, { type: 'state', times });
    expectClose(states(neural), states(linear), 1e-6);
    expect(warningCodes(neural.result)).toEqual([]);
  });

  it('refuse validation rows without an event', () => {
    const rows = small.map((row) => ({ ...row, held: Number(row.d1 + row.d2 === 0) }));
    expectRefusal(() => neuralEm.fit(rows, formula, { validation: 'held' }), 'no event');
  });

  const quick = { hidden: [3], epochs: 3, validation: 0, variance: 1 };

  it('are scored on test as validation scores them', () => {
    const { statistics } = neuralEm.fit(small, formula, { ...quick, test, times }).result;
    const { tables } = crossValidate.score(small, formula, {
      ...{ estimator: neuralEm, estimatorOptions: quick, method: 'external', test, times },
      metrics: ['bivariate-concordance', 'bivariate-brier'],
    });
    expectClose(pluck(tables.summary, 'estimate'), [
      statistics.testBivariateConcordance,
      statistics.testIntegratedBrier,
    ]);
  });

  it('give a bootstrap their variance and baselines', async () => {
    const estimatorOptions = { ...quick, variance: undefined, baselineTimes: 0.3 };
    const { parameters, tables } = await bootstrap(neuralEm, small, formula, {
      replicates: 4,
      estimatorOptions,
    });
    const step = neuralEm
      .fit(small, formula, estimatorOptions)
      .result.tables.baseline.findLast((row) => row.transition === 3 && row.time <= 0.3);
    expect(parameters[3].term).toBe('3/cumulativeHazard(0.3)');
    expectClose(parameters[3].estimate, step.cumulativeHazard);
    expect([parameters.every(({ se }) => se > 0), tables.failures]).toEqual([true, []]);
  });
});

it.each([
  ['Surv(t2, d2) + Surv(t1, d1) ~ x1', {}, ['t1', 't2', 'row']],
  ['Surv(t1, 0 * d1) + Surv(t2, d2) ~ x1', {}, ['t1', 't2', 'no illness']],
  ['Surv(t2, d2) ~ x1', {}, ['two']],
  ['Surv(0 * t1, d1) + Surv(0 * t2, d2) ~ x1', {}, ['positive', 'row 1']],
  [formula, { subset: 'd1 + d2 < 2' }, ['transition 3']],
  [formula, { variance: -1 }, ['variance']],
  [`${formula} + (1 | x2)`, {}, ['random']],
])('refuses %s with %j', (text, options, words) => {
  expectRefusal(() => neuralEm.fit(small, text, options), ...words);
});
