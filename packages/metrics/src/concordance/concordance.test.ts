import {
  awkwardRows,
  expectClose,
  expectOutputNames,
  expectRefusal,
  sample,
  warningCodes,
} from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { concordance } from '../index';

/** The definition, pair by pair. A score may depend on the time of the event. */
function allPairs(rows, score, factor = () => 1) {
  const pairs = rows.flatMap((i) =>
    rows
      .filter(
        (j) =>
          i.cause === 1 &&
          i.site === j.site &&
          j.start < i.time &&
          (j.time > i.time || j.cause === 2 || (j.time === i.time && j.cause === 0)),
      )
      .map((j) => ({
        i,
        j,
        weight: i.weight * j.weight * factor(i, j),
        value: (1 + Math.sign(score(i, i.time) - score(j, i.time))) / 2,
      })),
  );
  const total = (value) => pairs.reduce((sum, pair) => sum + pair.weight * value(pair), 0);
  const estimate = total(({ value }) => value) / total(() => 1);
  const influence = [...new Set(rows.map(({ id }) => id))].map(
    (id) =>
      total(({ i, j, value }) => ((i.id === id) + (j.id === id)) * (value - estimate)) /
      total(() => 1),
  );
  return {
    estimate,
    influence,
    counts: [1, 0, 0.5].map((kind) => total(({ value }) => value === kind)),
  };
}

it.each([1, 2, 3])('equals a loop over all pairs on awkward data (seed %i)', (seed) => {
  const rows = awkwardRows(120, seed);
  const result = concordance.score(
    rows,
    'Surv(start, time, cause) ~ round(x) + x + strata(site) + cluster(id)',
    { classical: true, cause: 1, weights: 'weight' },
  );
  const [tied, untied] = [allPairs(rows, ({ x }) => Math.round(x)), allPairs(rows, ({ x }) => x)];
  const { concordance: estimate, se, concordant, discordant, tied: ties } = result.statistics;
  expectClose(
    [estimate, se, concordant, discordant, ties],
    [tied.estimate, Math.hypot(...tied.influence), tied.counts],
  );
  const gaps = untied.influence.map((value, index) => value - tied.influence[index]);
  expectClose(
    [result.tables.contrasts[0].estimate, result.tables.contrasts[0].se],
    [untied.estimate - tied.estimate, Math.hypot(...gaps)],
  );
});

describe('other forms, against the same loop', () => {
  const rows = awkwardRows(120).map((row) => ({
    ...row,
    start: -1,
    p2: 0.2 * row.z,
    p6: 0.3 + row.copies / 8,
  }));
  const expectAgreement = (right, options, { estimate, influence }) => {
    const { statistics } = concordance.score(
      rows,
      `Surv(time, cause) ~ ${right} + strata(site) + cluster(id)`,
      { classical: true, cause: 1, weights: 'weight', ...options },
    );
    expectClose([statistics.concordance, statistics.se], [estimate, Math.hypot(...influence)]);
  };

  it("Uno's, up to tau", () => {
    const weightOf = (isCounted) =>
      rows.reduce((total, row) => total + isCounted(row) * row.weight, 0);
    const followed = ({ time, site }) =>
      Array.from({ length: time }, (_, u) => u).reduce((product, u) => {
        const censored = weightOf((row) => row.site === site && row.time === u && row.cause === 0);
        return (
          product *
          (1 - censored / (censored + weightOf((row) => row.site === site && row.time > u)))
        );
      }, 1);
    const factor = (i, j) => (i.time <= 7) / (followed(i) * followed(j.time < i.time ? j : i));
    expectAgreement(
      'round(x)',
      { method: 'uno', tau: 7 },
      allPairs(rows, ({ x }) => Math.round(x), factor),
    );
  });

  it.each([
    ['step', ({ p2, p6 }, t) => (t < 2 ? 0 : t < 6 ? p2 : p6)],
    [
      'linear',
      ({ p2, p6 }, t) => (t < 2 ? (t / 2) * p2 : t < 6 ? p2 + ((t - 2) / 4) * (p6 - p2) : p6),
    ],
  ])("Antolini's, on %s curves", (interpolation, risk) => {
    expectAgreement(
      'p6 + p2',
      { method: 'antolini', type: 'cumulativeIncidence', interpolation },
      allPairs(rows, risk),
    );
  });
});

it('can give tied predictions no credit', () => {
  const score = (tiedPredictions) =>
    concordance.score({ t: [1, 2, 3], x: [2, 2, 1] }, 'Surv(t) ~ x', { tiedPredictions }).statistics
      .concordance;
  expectClose([score('half'), score('zero')], [5 / 6, 2 / 3]);
});

// Reference values: R survival 3.5-3.
it("agrees with R's concordance", async () => {
  const { statistics } = concordance.score(
    await sample('veteran'),
    'Surv(time, status) ~ karno + strata(celltype)',
    { type: 'time' },
  );
  expectClose([statistics.concordance, statistics.se], [0.6949411251635, 0.0253173736831]);
  const uno = concordance.score(await sample('gbsg-scored'), 'Surv(rfstime, status) ~ lp', {
    method: 'uno',
    tau: 1800,
  }).statistics;
  expectClose([uno.concordance, uno.se], [0.6642588872, 0.0156717242]);
});

it('is null, with a reason, where nothing can be compared', () => {
  const result = concordance.score(
    { time: [1, 2, 2], status: [0, 1, 1], x: [1, 2, 3] },
    'Surv(time, status) ~ x',
  );
  expect([result.statistics.concordance, warningCodes(result)]).toEqual([null, ['no-pairs']]);
});

it('has its listed outputs', () =>
  expectOutputNames(
    'concordance',
    concordance.score(awkwardRows(20), 'Surv(time, status) ~ x + z'),
  ));

it('refuses one cluster, whose error would be 0, and warns of a few', () => {
  const rows = [1, 2, 3, 4, 5, 6].map((time) => ({ time, x: time % 4, one: 1, two: time % 2 }));
  expectRefusal(
    () => concordance.score(rows, 'Surv(time) ~ x + cluster(one)'),
    'cluster',
    'one level',
  );
  expect(
    warningCodes(concordance.score(rows, 'Surv(time) ~ x + cluster(two)', { classical: true })),
  ).toEqual(['few-clusters']);
});

it('widens the interval for few clusters as that of a mean is widened', () => {
  const rows = awkwardRows(120).map((row, k) => ({ ...row, id: k % 6 }));
  const [own, classical] = [false, true].map(
    (classical) =>
      concordance.score(rows, 'Surv(time, status) ~ x + cluster(id)', { classical }).statistics,
  );
  // 2.446912 is R's qt(0.975, 6).
  expectClose([own.se, own.upper - own.concordance], [1.2 * classical.se, 2.446912 * own.se], 1e-6);
});
