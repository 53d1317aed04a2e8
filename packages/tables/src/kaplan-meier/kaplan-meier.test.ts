import {
  awkwardRows,
  expectClose,
  expectRefusal,
  numericGradient,
  pluck,
  repeated,
  sample,
  warningCodes,
} from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { kaplanMeier } from '../index';

const [lung, aml] = await Promise.all(['lung', 'aml'].map(sample));

describe('by hand', () => {
  const data = { time: [8, 2, 4, 2, 1, 6, 5, 2], status: [1, 1, 1, 0, 1, 1, 0, 1] };
  const model = kaplanMeier.fit(data, 'Surv(time, status) ~ 1', {
    probs: [0.25, 0.53125],
    tau: 6,
    times: [0.5, 3],
  });
  const { curve, quantiles, restrictedMean, at } = model.result.tables;

  it('multiplies the shares that survive', () => {
    expectClose(pluck(curve, 'survival'), [7 / 8, 5 / 8, 15 / 32, 15 / 32, 15 / 64, 0]);
    expect(curve[1]).toMatchObject({ stratum: 'all', time: 2, atRisk: 7, events: 2, censored: 1 });
    expectClose(curve[1].se, (5 / 8) * Math.sqrt(1 / 56 + 2 / 35));
    expect(curve[5]).toMatchObject({ se: null, lower: null, upper: null });
    expect(at[0]).toMatchObject({
      atRisk: 8,
      survival: 1,
      se: 0,
      lower: expect.closeTo(0.025 ** (1 / 8), 12),
      upper: 1,
    });
  });

  it('takes the middle of a flat stretch, and the area', () => {
    expectClose([pluck(quantiles, 'estimate'), restrictedMean[0].estimate], [2, 5, 4.0625]);
  });

  it('predicts the same', () => {
    expectClose(
      [
        model.predictMatrix([{}], { type: 'quantile', probs: 0.53125 }),
        model.predictMatrix([{}], { type: 'mean', tau: 6 }),
      ],
      [5, 4.0625],
    );
  });
});

// Reference values: R survival 3.5-3.
describe('against survfit', () => {
  it.each([
    ['log', 0.372078087249, 0.802933352802],
    ['log-log', 0.319250413971, 0.726449173821],
    ['plain', 0.336376455802, 0.756791246061],
    ['logit', 0.340444343943, 0.737897533032],
    ['arcsin', 0.338476011438, 0.746508640194],
  ])('has the %s limits', (confType, ...limits) => {
    const { survival, se, lower, upper } = kaplanMeier
      .fit(aml, 'Surv(time, status) ~ 1', { confType, times: 23 })
      .table('at');
    expectClose([survival, se, lower, upper], [0.546583850932, 0.10725064174, limits]);
  });

  it('has the medians and restricted means', () => {
    const model = kaplanMeier.fit(lung, 'Surv(time, status) ~ strata(sex)', { tau: 700 });
    expectClose(
      [model.table('restrictedMean').estimate, model.table('restrictedMean').se],
      [308.6959190697, 428.058454351, 18.8371234284, 26.0855140023],
    );
    expectClose(model.result.tables.contrasts[0].se, Math.hypot(18.8371234284, 26.0855140023));
    expect(model.summary()).toMatch(/sex=2 +90 +53 +30507 +426 +348 +550[^]*not reached/);
  });
});

it('takes a weight for repeated rows', () => {
  const rows = awkwardRows(80);
  const fit = (data, weights) =>
    kaplanMeier.fit(data, 'Surv(start, time, status) ~ z', { weights }).result.tables.curve;
  expect(fit(rows, 'copies')).toEqual(fit(repeated(rows)));
});

it("has robust errors that are the derivatives in the clusters' weights", () => {
  const rows = awkwardRows(90);
  const fit = (factors) =>
    kaplanMeier.fit(
      rows.map((row) => ({ ...row, weight: row.weight * factors[row.id] })),
      'Surv(start, time, status) ~ z + cluster(id)',
      { classical: true, weights: 'weight', times: [3, 6], tau: 7 },
    );
  const ones = Array(30).fill(1);
  for (const [table, field, index] of [
    ['at', 'survival', 1],
    ['at', 'survival', 2],
    ['differences', 'estimate', 1],
    ['restrictedMean', 'estimate', 1],
    ['contrasts', 'estimate', 0],
  ]) {
    const influence = numericGradient((factors) => fit(factors).table(table)[field][index], ones);
    expectClose(fit(ones).table(table).se[index], Math.hypot(...influence), 1e-7);
  }
});

describe('late entry', () => {
  const data = { start: [0, 3, 3, 4], stop: [2, 6, 8, 9], status: [1, 1, 0, 0] };
  const fit = (options) => kaplanMeier.fit(data, 'Surv(start, stop, status) ~ 1', options).result;

  it('warns when the curve is spent before all have entered', () => {
    expect(warningCodes(fit({ times: 20 }))).toEqual(['empty-risk-set']);
  });

  it('starts afresh at startTime', () => {
    const result = fit({ startTime: 3, times: [4, 20], tau: 9 });
    expectClose(
      [
        pluck(result.tables.at, 'atRisk'),
        result.tables.at[1].survival,
        result.tables.restrictedMean[0].estimate,
      ],
      [2, 0, 2 / 3, 5],
    );
    expect([result.n, warningCodes(result)]).toEqual([3, ['extrapolation']]);
    expectRefusal(() => fit({ startTime: 10 }), 'startTime');
  });
});

it('reverses to give the follow-up', () => {
  const fit = (formula, reverse) => kaplanMeier.fit(aml, formula, { reverse }).result.tables.curve;
  expect(fit('Surv(time, status) ~ x', true)).toEqual(fit('Surv(time, 1 - status) ~ x', false));
});

it('counts only the rows that reach startTime', async () => {
  const { result } = kaplanMeier.fit(await sample('lung'), 'Surv(time, status) ~ sex', {
    startTime: 180,
  });
  // R survival 3.5: survfit(Surv(time, status) ~ sex, lung, start.time = 180).
  expect([pluck(result.tables.groups, 'n'), pluck(result.tables.groups, 'events')]).toEqual([
    [89, 71],
    [64, 39],
  ]);
  expect([result.n, result.events, result.input.removed]).toEqual([160, 103, 68]);
});
