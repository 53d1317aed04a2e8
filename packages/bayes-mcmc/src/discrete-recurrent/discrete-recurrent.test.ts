import { toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import {
  awkwardRows,
  expectClose,
  expectRefusal,
  pluck,
  sample,
  warningCodes,
} from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { drawsOf } from '../chains/ranks.fixture';
import { discreteRecurrent } from '../index';

const gehan = await sample('gehan');
const rows = awkwardRows(80);
const short = { chains: 1, iterations: 100, warmup: 20 };
const fit = (formula, options = {}, data = rows) =>
  discreteRecurrent.fit(data, formula, { ...short, ...options });
const estimates = (prediction) => pluck(prediction.tables.predictions, 'estimate');
const average = (values) => values.reduce((a, b) => a + b) / values.length;

describe('terms', () => {
  const breaks = { duration: [3, 6], x: [-1, 0, 1, 2] };
  const model = fit('Surv(start, time, cause) ~ s(x) + factor(z)', {
    breaks,
    advance: { x: 0.25 },
  });

  it('give the same draws for rows cut into periods by hand', () => {
    const periods = rows.flatMap(({ start, time, cause, x, z }) =>
      Array.from({ length: time - start }, (_, j) => ({
        start: start + j,
        time: start + j + 1,
        cause: start + j + 1 === time ? cause : 0,
        x: x + 0.25 * j,
        z,
      })),
    );
    const cut = fit('Surv(start, time, cause) ~ s(x) + factor(z)', { breaks }, periods).result;
    expect(cut.statistics).toMatchObject({
      personPeriods: periods.length,
      cells: model.result.statistics.cells,
    });
    const both = fit(
      'Surv(start, time, cause) ~ s(x) + factor(z)',
      { breaks, advance: { x: 0.25 } },
      periods,
    ).result;
    expect(both.coefficients).toEqual(model.result.coefficients);
    expectClose(
      pluck(cut.coefficients, 'estimate'),
      pluck(model.result.coefficients, 'estimate'),
      1e-6,
    );
  });

  it('sum to zero, in bins that are open at the ends', () => {
    const bins = model.result.tables.effects.filter(
      ({ cause, term }) => cause === 2 && term === 'duration',
    );
    expect(bins.map(({ level, from, to }) => [level, from, to])).toEqual([
      [1, null, 3],
      [2, 3, 6],
      [3, 6, null],
    ]);
    expectClose(average(pluck(bins, 'estimate')), 0);
  });

  it('advance their clocks in predictions', () => {
    const hazard = (x, times) => estimates(model.predict([{ x, z: 0 }], { type: 'hazard', times }));
    expect(hazard(-0.6, 5)).toEqual(hazard(0, 3));
    expect(hazard(-0.6, 5)).not.toEqual(hazard(-0.6, 3));
  });

  it('have a bin for each whole number, or else 50', () => {
    const { effects } = fit('Surv(time, status) ~ s(site) + s(x)', {
      baseline: 'constant',
      iterations: 10,
    }).result.tables;
    expect(['site', 'x'].map((name) => effects.filter(({ term }) => term === name).length)).toEqual(
      [3, 50],
    );
  });

  it('have a level for each cell of an interaction', () => {
    const { tables, coefficients } = fit('Surv(time, status) ~ factor(z):factor(site)', {
      baseline: 'constant',
    }).result;
    expect(pluck(tables.effects, 'level')).toEqual(['0:0', '1:0', '0:1', '1:1', '0:2', '1:2']);
    expect(coefficients[3].term).toBe('factor(z)1:factor(site)1');
    expectClose(coefficients[3].estimate, tables.effects[3].estimate - tables.effects[0].estimate);
  });

  it('have slopes that follow their units, and none for a column that repeats a factor', () => {
    const [unit, scaled] = ['x', 'I(100 + 10 * x)'].map((term) =>
      pluck(fit(`Surv(time, status) ~ ${term}`).result.coefficients, 'estimate'),
    );
    expectClose([scaled[0] + 100 * scaled[1], 10 * scaled[1]], unit, 1e-6);
    const { result } = fit('Surv(time, status) ~ z + factor(z)');
    expect(warningCodes(result)).toContain('aliased');
    expect(result.coefficients.map(({ term, estimate }) => [term, estimate === null])).toEqual([
      ['(Intercept)', false],
      ['z', true],
      ['factor(z)1', false],
    ]);
  });

  it('may be several random ones, across three causes', () => {
    const { result } = fit('Surv(time, I(cause + z)) ~ (1 | id) + (1 | site)', {
      baseline: 'constant',
      iterations: 20,
    });
    expect(pluck(result.parameters, 'term').slice(2, 7)).toEqual([
      'id/3/variance',
      'id/1:2/correlation',
      'id/1:3/correlation',
      'id/2:3/correlation',
      'site/1/variance',
    ]);
    expect(result.tables.randomEffects.filter(({ group }) => group === 'site')).toHaveLength(9);
    expect(warningCodes(result)).toContain('poor-mixing');
  });

  it('are split when whole proposals fail', () => {
    const random = createRandom(2);
    const sparse = Array.from({ length: 300 }, (_, row) => ({
      time: 1 + random.integer(3),
      status: Number(row % 7 < 2),
      site: `s${row % 60}`,
    }));
    const rate = (warmup) =>
      fit('Surv(time, status) ~ site', { baseline: 'constant', warmup, iterations: 50 }, sparse)
        .result.tables.acceptance[0].rate;
    expect(rate(0)).toBeLessThan(0.1);
    expect(rate(240)).toBeGreaterThan(0.2);
  });
});

describe('predictions and simulation', () => {
  const model = fit('Surv(time, cause) ~ x + (1 | site)', {
    baseline: 'constant',
    keepDraws: true,
  });

  it('follow from the draws', () => {
    const odds = [1, 2].map((cause) =>
      drawsOf(model, `${cause}/(Intercept)`).map((value, draw) =>
        Math.exp(value + 2 * drawsOf(model, `${cause}/x`)[draw]),
      ),
    );
    const incidence = odds[0]
      .map(
        (first, draw) =>
          (odds[1][draw] / (first + odds[1][draw])) * (1 - (1 + first + odds[1][draw]) ** -4),
      )
      .sort((a, b) => a - b);
    const options = { times: 4.5, cause: 2, randomEffects: 'zero', level: 1 - 2 / 11 };
    const [{ estimate, lower, upper }] = model.predict([{ x: 2 }], options).tables.predictions;
    expectClose([estimate, lower, upper], [average(incidence), incidence[9], incidence[90]]);
  });

  it('treat a new level as the population, which is more spread than no effect', () => {
    const read = (randomEffects) =>
      model.predict([{ x: 0, site: 9 }], { type: 'survival', times: 3, randomEffects }).tables
        .predictions[0];
    expectClose(read('fitted').estimate, read('population').estimate);
    expect(read('population').se).toBeGreaterThan(read('zero').se);
    expectRefusal(() => read(1), 'one cause');
    expectRefusal(
      () => model.predict([{ x: 0, site: 1 }], { type: 'hazard', times: 1.5 }),
      'whole',
    );
  });

  it('agree with each other', () => {
    const many = Array.from({ length: 30 }, (_, seed) => awkwardRows(100, seed)).flat();
    const sharp = fit(
      'Surv(time, cause) ~ s(z)',
      { breaks: { duration: [3, 6], z: [1, 2] }, advance: { z: 0.3 } },
      many,
    );
    const drawn = toRows(sharp.simulate({ z: new Array(10_000).fill(0) }));
    const shares = [2, 8].flatMap((end) =>
      [1, 2].map(
        (code) => drawn.filter(({ time, cause }) => time <= end && cause === code).length / 10_000,
      ),
    );
    expectClose(shares, estimates(sharp.predict([{ z: 0 }], { times: [2, 8] })), 0.018);
  });
});

describe('bad input', () => {
  it.each([
    ['Surv(time / 2, cens) ~ treat', {}, 'whole'],
    ['Surv(time - 1, cens) ~ treat', {}, '1 or more'],
    ['Surv(time, cens / 2) ~ treat', {}, 'whole'],
    ['Surv(time, 0 * cens) ~ treat', {}, 'no events'],
    ['Surv(time - 1, time, cens >= 0) ~ treat', {}, 'Every period'],
    ['Surv(time, cens) ~ 0 + treat', {}, 'intercept'],
    ['Surv(time, cens) ~ (1 + pair | treat)', {}, 'slope'],
    ['Surv(time, cens) ~ strata(treat)', {}, 'strata'],
    ['Surv(time, cens) ~ treat + (1 | treat)', {}, 'both named'],
    ['Surv(time, cens) ~ treat', { breaks: { duration: [5, 5] } }, 'increasing'],
    ['Surv(time, cens) ~ treat', { breaks: { treat: [1] } }, 'breaks'],
    ['Surv(time, cens) ~ treat', { advance: { duration: 1 } }, 'advance'],
    [
      'Surv(time, cens) ~ treat',
      { nonhomogeneous: 'duration', baseline: 'categorical' },
      'nonhomogeneous',
    ],
    ['Surv(time, cens) ~ treat', { smoothPrior: { scale: 0 } }, 'smoothPrior'],
    ['Surv(time, cens) ~ (1 | treat)', { randomPrior: { df: 0 } }, 'df'],
    ['Surv(time, cens) ~ (1 | treat)', { randomPrior: { scale: [[-1]] } }, 'positive definite'],
  ])('%s with %j is refused', (formula, options, word) => {
    expectRefusal(() => fit(formula, options, gehan), word);
  });
});
