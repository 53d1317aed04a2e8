import { warningCodes } from '@surv/testing';
import { expect, it } from 'vitest';
import { aalenJohansen, kaplanMeier, multiState, nelsonAalen, twoSample } from '../index';

const rows = Array.from({ length: 60 }, (_, id) => ({
  id,
  time: 1 + (id % 7),
  status: Number(id % 3 > 0),
  arm: id % 2,
  centre: id % 2 === 0 ? id : -1,
  from: 'well',
}));

it.each([kaplanMeier, nelsonAalen, aalenJohansen])(
  '$id warns of a group with one cluster',
  (curves) => {
    const { warnings, tables } = curves.fit(rows, 'Surv(time, status) ~ arm + cluster(centre)', {
      times: 4,
    }).result;
    expect(tables.at.map(({ se, upper }) => [se, upper].map((value) => value === null))).toEqual([
      [false, false],
      [true, true],
    ]);
    expect(warnings).toEqual([
      { code: 'few-clusters', message: expect.stringMatching(/arm=1 rests on 1 cluster,/) },
    ]);
    expect(warningCodes(curves.fit(rows, 'Surv(time, status) ~ arm + cluster(id)').result)).toEqual(
      [],
    );
  },
);

it('multi-state warns of a group with few subjects', () => {
  const { result } = multiState.fit(rows.slice(0, 10), 'Surv(time, status) ~ cluster(id)', {
    classical: true,
    fromState: 'from',
  });
  expect(warningCodes(result)).toEqual(['few-clusters']);
});

it('multi-state gives no error for a group that is one cluster', () => {
  // Its rows follow one another, as those of one subject must.
  const visits = ['ill', 'well', 'none'].map((to, start) => ({
    centre: -1,
    arm: 1,
    start,
    time: start + 1,
    from: start === 1 ? 'ill' : 'well',
    to,
  }));
  const others = rows
    .filter(({ arm }) => arm === 0)
    .map((row) => ({ ...row, start: 0, to: row.status ? 'ill' : 'none' }));
  const { tables } = multiState.fit(
    [...others, ...visits],
    'Surv(start, time, to) ~ arm + cluster(centre)',
    { fromState: 'from', censorLevel: 'none', tau: 3 },
  ).result;
  expect(tables.restrictedMean.map(({ se }) => se === null)).toEqual([false, false, true, true]);
});

it('a comparison of two groups of five even clusters has ten degrees of freedom', () => {
  const data = rows.map((row) => ({ ...row, centre: row.id % 10 }));
  const formula = 'Surv(time, status) ~ arm + cluster(centre)';
  const { differences, contrasts } = kaplanMeier.fit(data, formula, { times: 4, tau: 5 }).result
    .tables;
  const { coefficients } = twoSample.fit(data, formula).result;
  for (const [{ df }] of [differences, contrasts, coefficients]) expect(df).toBeCloseTo(10, 10);
});
