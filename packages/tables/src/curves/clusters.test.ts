import { warningCodes } from '@surv/testing';
import { expect, it } from 'vitest';
import { aalenJohansen, kaplanMeier, multiState, nelsonAalen } from '../index';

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
