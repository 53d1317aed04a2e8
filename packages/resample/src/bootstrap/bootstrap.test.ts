import { defineEstimator, SurvError } from '@surv/core';
import { mean } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { frailty } from '@surv/frailty-hl';
import { kaplanMeier } from '@surv/tables';
import {
  awkwardRows,
  expectClose,
  expectOutputNames,
  pluck,
  sample,
  warningCodes,
} from '@surv/testing';
import { cox } from '@surv/ties';
import { describe, expect, it } from 'vitest';
import { bootstrap } from '../index';

const anything = { '~standard': { validate: (value) => ({ value }) } };
const estimatorOf = (statistic) =>
  defineEstimator({
    ...{
      id: 'statistic',
      summary: 'A statistic',
      outcomes: ['plain'],
      specials: ['strata'],
      weights: 'positive',
      state: anything,
    },
    fit: ({ outcome, weights }) => ({
      state: {},
      parameters: [{ term: 'value', estimate: statistic(outcome.y, weights) }],
    }),
  });
const means = estimatorOf(mean);

describe('the bootstrap of a mean', () => {
  const y = [1, 1, 1, 2, 2, 3, 5, 20];
  const pluginSe = Math.sqrt(mean(Float64Array.from(y, (value) => (value - 35 / 8) ** 2)) / 8);
  const value = async (...call) => (await bootstrap(means, ...call)).parameters[0];

  it('has the known error and no bias, from rows or from counted rows', async () => {
    const rows = await value({ y }, 'y ~ 1', { replicates: 4000 });
    const counted = await value({ y: [1, 2, 3, 5, 20], n: [3, 2, 1, 1, 1] }, 'y ~ 1', {
      replicates: 4000,
      estimatorOptions: { weights: 'n' },
    });
    // Eight rows are few, so the error is the usual one of a mean, with n - 1.
    const se = pluginSe * Math.sqrt(8 / 7);
    expect([rows.df, counted.df]).toEqual([7, 7]);
    expectClose([rows.se / se, counted.se / se, rows.bias / se], [1, 1, 0], 0.04);
  });

  it('stays within strata', async () => {
    expect((await value({ y: [1, 1, 5, 5] }, 'y ~ strata(y)', { replicates: 50 })).se).toBe(0);
  });
});

// Reference values: boot.ci of R boot 1.3, from 200,000 samples.
it("has the percentile and BCa intervals of R's boot", async () => {
  const y = Array.from({ length: 20 }, (_, k) => Math.exp(k / 5));
  const limits = async (confMethod) =>
    (await bootstrap(means, { y }, 'y ~ 1', { replicates: 20_000, confMethod })).parameters.flatMap(
      ({ lower, upper }) => [lower, upper],
    );
  expectClose([await limits('percentile'), await limits('bca')], [7.02, 17.94, 7.58, 18.91], 0.015);
});

it.each(['', ' + cluster(id)'])(
  'approaches the robust errors of cox (~ x + z%s)',
  async (cluster) => {
    const rows = awkwardRows(150).flatMap((row, id) =>
      Array(3).fill({ ...row, id, time: row.time + row.shift / 9 }),
    );
    const options = { replicates: 600, estimatorOptions: { robust: true, ties: 'breslow' } };
    const result = await bootstrap(cox, rows, `Surv(time, status) ~ x + z${cluster}`, options);
    expectClose(
      result.coefficients.map(({ se, modelSe }) => se / modelSe),
      [1, 1],
      0.1,
    );
    expectClose(
      pluck(result.tables.ratios, 'lower'),
      result.coefficients.map(({ lower }) => Math.exp(lower)),
    );
  },
);

it('does not inflate a frailty variance by drawing a cluster twice', async () => {
  const random = createRandom(3);
  const rows = Array.from({ length: 100 }, (_, id) => ({
    id,
    effect: 0.6 * random.normal(),
  })).flatMap(({ id, effect }) =>
    Array.from({ length: 4 }, () => ({
      id,
      x: random.normal(),
      time: random.exponential() * Math.exp(-effect),
    })),
  );
  // Merging the copies of a cluster would add about 0.25.
  const [variance] = (
    await bootstrap(frailty, rows, 'Surv(time) ~ x + (1 | id)', { replicates: 40 })
  ).parameters;
  expect(Math.abs(variance.bias)).toBeLessThan(0.06);
  await expect(
    bootstrap(frailty, awkwardRows(90), 'Surv(time, status) ~ x + (1 | id) + (1 | site)'),
  ).rejects.toThrow('crossed');
});

describe('a replicate that fails', () => {
  it('is counted, with its reason', async () => {
    const rows = awkwardRows(40).map((row, index) => ({
      ...row,
      rare: Number(index < 3),
      status: 1,
    }));
    const result = await bootstrap(cox, rows, 'Surv(time, status) ~ rare', { replicates: 200 });
    const { failed, replicates } = result.statistics;
    expect([
      failed + replicates,
      result.tables.failures.length,
      result.tables.replicates.length,
    ]).toEqual([200, failed, replicates]);
    expect([pluck(result.tables.failures, 'code'), warningCodes(result)]).toEqual([
      expect.arrayContaining(['aliased']),
      ['failed-replicates'],
    ]);
    await expectOutputNames('bootstrap', result);
  });

  it('is a refusal if most do', async () => {
    const picky = estimatorOf((y) => {
      if (new Set(y).size < y.length) throw new SurvError('ties', 'There are ties.');
      return 0;
    });
    await expect(bootstrap(picky, { y: [1, 2, 3, 4] }, 'y ~ 1')).rejects.toThrow(/over half.*ties/);
    await expect(
      bootstrap(kaplanMeier, await sample('aml'), 'Surv(time, status) ~ x'),
    ).rejects.toThrow('no coefficients');
  });
});

it('starts each replicate of cox from the full estimate', async () => {
  const starts = [];
  const refit = (design, options) => (starts.push(options.init), cox.refit(design, options));
  const { coefficients } = await bootstrap(
    { ...cox, refit, refitCounts: undefined },
    awkwardRows(60),
    'Surv(time, status) ~ x + z',
    { replicates: 3 },
  );
  expect(starts.slice(-3)).toEqual(Array(3).fill(pluck(coefficients, 'estimate')));
});

it.each([
  ['age + factor(sex) + strata(ph.ecog > 0)', 0],
  ['age + ph.ecog + cluster(inst)', 0],
  // One row has an ECOG score of 3, so a third of the samples lack that level.
  ['age + factor(ph.ecog)', 10],
])('draws the same by counts as by copies of the rows, for %s', async (terms, failures) => {
  const [lung, formula] = [await sample('lung'), `Surv(time, status) ~ ${terms}`];
  let copied = 0;
  const refit = (...call) => (copied++, cox.refit(...call));
  const [byCounts, byCopies] = [
    await bootstrap({ ...cox, refit }, lung, formula, { replicates: 40 }),
    await bootstrap({ ...cox, refitCounts: undefined }, lung, formula, { replicates: 40 }),
  ];
  expectClose(byCounts.table('replicates').estimate, byCopies.table('replicates').estimate, 1e-6);
  expect(byCounts.tables.failures).toEqual(byCopies.tables.failures);
  expect(byCounts.statistics.failed).toBeGreaterThanOrEqual(failures);
  // The trial of the start, and then only the samples that fail.
  expect(copied).toBe(1 + byCounts.statistics.failed);
});

it('refits counts as closely under weights that are tiny', async () => {
  const draws = async (scale) => {
    const rows = awkwardRows(60).map((row, k) => ({ ...row, w: scale * (0.5 + (k % 3)) }));
    const options = { replicates: 20, estimatorOptions: { weights: 'w', ties: 'efron' } };
    return (await bootstrap(cox, rows, 'Surv(time, status) ~ x + z', options)).table('replicates');
  };
  expectClose((await draws(1e-9)).estimate, (await draws(1)).estimate, 1e-6);
});
