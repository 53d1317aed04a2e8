import { toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { expectClose, expectRefusal, pluck, sample, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { drawsOf, expectPosterior, expectUniformRanks, RANK_DRAWS } from '../chains/ranks.fixture';
import { gammaWear, simulateWear, tieProbability } from '../index';

const [wear, gehan] = await Promise.all([sample('sim-wear-c1'), sample('gehan')]);
const formula = 'Surv(time, status) ~ x1 + x2';
const plain = { pieces: 1, standardize: false, chains: 2 };
const model = gammaWear.fit(wear, formula, { ...plain, precision: 1, keepDraws: true });
const fitGehan = (options, terms = 'treat') =>
  gammaWear.fit(gehan, `Surv(time, cens) ~ ${terms}`, { chains: 2, iterations: 300, ...options });

// The references are from importance sampling, by a separate program.
describe('the posterior', () => {
  const reference = {
    x1: [1.14857, 0.106985],
    x2: [-0.582894, 0.150167],
    rate1: [1.34506, 0.267418],
  };

  it('is right by the marginal sampler', () => {
    expectPosterior(model, reference);
    expect(model.result.statistics).toMatchObject({
      eventTimes: 27,
      tiedEvents: 199,
      largestTie: 98,
    });
    expect(Math.abs(model.result.statistics.dic - 892.956)).toBeLessThan(0.87);
    expect(model.result.warnings).toEqual([]);
  });

  it('is right by the Gibbs sampler', () => {
    expectPosterior(
      gammaWear.fit(wear, formula, { ...plain, precision: 1, sampler: 'gibbs', iterations: 600 }),
      reference,
    );
  });

  it.each(['marginal', 'gibbs'])('is right with no process, by the %s sampler', (sampler) => {
    const none = gammaWear.fit(wear, formula, { ...plain, process: 'none', sampler });
    expectPosterior(none, {
      x1: [0.892588, 0.0779817],
      x2: [-0.487791, 0.147933],
      rate1: [0.863871, 0.105984],
    });
    expect(none.result.statistics.precision).toBeNull();
  });

  it('is the conjugate gamma with no columns and no process', () => {
    expectPosterior(
      fitGehan({ process: 'none', pieces: 1, ratePrior: { shape: 2, rate: 9 } }, '1'),
      { rate1: [32 / 550, Math.sqrt(32) / 550] },
    );
  });

  it('is found by gradient moves where a t proposal fails', () => {
    const random = createRandom(4);
    const names = Array.from({ length: 8 }, (_, j) => `x${j}`);
    // Each column marks one censored row, so that its posterior is the prior cut off on one side.
    const rows = Array.from({ length: 24 }, (_, row) => ({
      ...{ time: 1 + random.integer(5), status: Number(row >= 8) },
      ...Object.fromEntries(names.map((name, j) => [name, Number(row === j)])),
    }));
    const fit = (sampler) =>
      gammaWear.fit(rows, `Surv(time, status) ~ ${names.join(' + ')}`, {
        ...plain,
        process: 'none',
        priorSd: 15,
        sampler,
        iterations: 1500,
      }).result;
    const [marginal, gibbs] = [fit('marginal'), fit('gibbs')];
    expect(marginal.statistics.minEssBulk).toBeGreaterThan(300);
    marginal.coefficients.forEach(({ estimate, mcse }, j) => {
      expect(Math.abs(estimate - gibbs.coefficients[j].estimate)).toBeLessThan(
        4 * Math.hypot(mcse, gibbs.coefficients[j].mcse),
      );
    });
  });

  it.each(['marginal', 'gibbs'])('has uniform ranks by the %s sampler', (sampler) => {
    expectUniformRanks(150, (random, seed) => {
      const [beta, rates] = [0.7 * random.normal(), [0, 1].map(() => random.gamma(4) / 4)];
      const x = Array.from({ length: 16 }, () => random.normal());
      const time = simulateWear(
        x.map((value) => Math.exp(beta * value)),
        { precision: 3, rates, breaks: [0.5], seed },
      );
      const data = {
        x,
        time: time.map((value) => Math.min(value, 3)),
        status: time.map((value) => Number(value <= 3)),
      };
      if (!time.some((value) => value <= 0.5) || !time.some((value) => value > 0.5 && value <= 3))
        return undefined;
      const fit = gammaWear.fit(data, 'Surv(time, status) ~ x', {
        ...{
          precision: 3,
          breaks: [0.5],
          standardize: false,
          priorSd: 0.7,
          ratePrior: { shape: 4, rate: 4 },
        },
        ...{
          sampler,
          seed,
          chains: 1,
          warmup: 10,
          iterations: RANK_DRAWS,
          thin: 3,
          keepDraws: true,
        },
      });
      return {
        x: [beta, drawsOf(fit, 'x')],
        rate1: [rates[0], drawsOf(fit, 'rate1')],
        rate2: [rates[1], drawsOf(fit, 'rate2')],
      };
    });
  });

  it('does not depend on the units of a standardised column', () => {
    const [unit, scaled] = ['I(1 * (treat == "control"))', 'I(50 + 10 * (treat == "control"))'].map(
      (term) => fitGehan({ precision: 5 }, term).result,
    );
    expectClose(
      [10 * scaled.coefficients[0].estimate, scaled.statistics.dic],
      [unit.coefficients[0].estimate, unit.statistics.dic],
      1e-6,
    );
  });
});

describe('a fit', () => {
  it('chooses by DIC, and says when the choice is at an end', () => {
    const { result } = gammaWear.fit(wear, formula, {
      ...plain,
      precision: [30, 10, 100],
      iterations: 300,
    });
    expectClose(pluck(result.tables.selection, 'dic'), [1001.5, 936.085, 1112.19], 1e-3);
    expect(result.statistics.precision).toBe(10);
    expect(warningCodes(result)).toContain('boundary-precision');
  });

  it('lists its pieces', () => {
    const { baseline } = fitGehan({ precision: 5, breaks: [5, 12] }).result.tables;
    expect(baseline.map(({ from, to, eventTimes }) => [from, to, eventTimes])).toEqual([
      [0, 5, 5],
      [5, 12, 6],
      [12, 35, 6],
    ]);
  });

  it('warns of no ties, and of chains too short to judge', () => {
    const { result } = gammaWear.fit(
      { time: [1, 2, 3, 4], status: [1, 1, 0, 1] },
      'Surv(time, status) ~ 1',
      { precision: 1, iterations: 5 },
    );
    expect(warningCodes(result)).toEqual(['no-ties', 'poor-mixing']);
    expect(result.converged).toBe(false);
  });

  it('gives its draws by chain', () => {
    expect(model.result.tables.draws[1000]).toMatchObject({ '.chain': 2, '.iteration': 1 });
    expectClose(
      drawsOf(model, 'x1').reduce((a, b) => a + b) / 2000,
      model.result.coefficients[0].estimate,
    );
  });

  it('can be aborted inside a chain', async () => {
    const controller = new AbortController();
    const onProgress = ({ label, done }) =>
      label === 'chains' && done > 0 && done < 1 && controller.abort();
    await expect(
      gammaWear.fitAsync(
        wear,
        formula,
        { precision: 1, chains: 1 },
        { signal: controller.signal, onProgress },
      ),
    ).rejects.toThrow(/abort/i);
  });

  it.each([
    [{ precision: 0 }, 'precision'],
    [{ precision: 1, process: 'none' }, 'precision'],
    [{ pieces: 18 }, '17 distinct'],
    [{ breaks: [10, 30] }, 'after 30'],
    [{ breaks: [10, 5] }, 'breaks'],
    [{ breaks: [10], pieces: 2 }, 'pieces'],
    [{ ratePrior: { shape: 0 } }, 'ratePrior'],
    [{ priorSd: -1 }, 'priorSd'],
  ])('refuses %j', (options, word) => {
    expectRefusal(() => fitGehan(options), word);
  });

  it('refuses a time of 0, and terms that it does not have', () => {
    expectRefusal(
      () => gammaWear.fit({ t: [1, 0], d: [1, 1] }, 'Surv(t, d) ~ 1'),
      't is 0 in row 2',
    );
    for (const special of ['strata', 'cluster'])
      expectRefusal(() => fitGehan({}, `${special}(treat)`), special);
  });
});

describe('predictions', () => {
  const rows = [
    { x1: 0, x2: 1 },
    { x1: 1.5, x2: 0 },
  ];

  it('of survival are for a fresh path', () => {
    const { predictions } = model.predict(rows, { times: [0.3, 2] }).tables;
    expectClose(pluck(predictions, 'estimate'), [0.836629, 0.312248, 0.472487, 0.0104414], 0.01);
    expectClose(pluck(predictions, 'upper'), [0.896428, 0.458373, 0.620719, 0.0325601], 0.02);
  });

  it('of a unit contrast repeat the coefficient', () => {
    const { estimate, se, lower, upper } = model.result.coefficients[1];
    const [found] = model.predict(rows, { type: 'linear', versus: { x2: 0 } }).tables.predictions;
    expectClose([found.estimate, found.se, found.lower, found.upper], [estimate, se, lower, upper]);
  });
});

describe('simulation', () => {
  it.each([0.3, 8])('has the right survival and chance of a tie at precision %d', (precision) => {
    const count = 4000;
    const pairs = Array.from({ length: count }, (_, seed) =>
      simulateWear([0.5, 2], { precision, rates: [2, 0.5], breaks: [0.25], seed }),
    );
    const expectShare = (holds, chance) =>
      expect(Math.abs(pairs.filter(holds).length / count - chance)).toBeLessThan(
        3.5 * Math.sqrt((chance * (1 - chance)) / count),
      );
    expectShare(([first, second]) => first === second, tieProbability(0.5, 2, precision));
    expectShare(([first]) => first > 2, (1 + 0.5 / precision) ** (-precision * 1.375));
    expectShare(([, second]) => second > 0.1, (1 + 2 / precision) ** (-precision * 0.2));
    expectClose(
      tieProbability(0.5, 2, precision),
      (Math.log1p(0.5 / precision) + Math.log1p(2 / precision)) / Math.log1p(2.5 / precision) - 1,
    );
  });

  it('from a fit has ties', () => {
    const times = toRows(model.simulate(wear))
      .filter(({ status }) => status === 1)
      .map(({ time }) => time);
    expect(new Set(times).size).toBeLessThan(times.length / 2);
  });

  it('refuses a bad risk, or too few rates', () => {
    expectRefusal(() => simulateWear([1, -1]), 'row 2');
    expectRefusal(() => simulateWear([1], { breaks: [1] }), 'rates');
  });
});

it('has a default prior that is as vague in any unit of time', () => {
  const data = { time: [1, 2, 3, 5, 8, 13], status: [1, 1, 0, 1, 1, 1] };
  const rate = (unit) =>
    gammaWear.fit(data, `Surv(time * ${unit}, status) ~ 1`, { process: 'none' }).result
      .parameters[0].estimate;
  expect((rate(1e-4) * 1e-4) / rate(1)).toBeCloseTo(1, 9);
  expect(rate(1)).toBeCloseTo(5 / 32, 2);
});
