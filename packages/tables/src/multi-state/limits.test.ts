import { expectClose } from '@surv/testing';
import { expect, it } from 'vitest';
import { aalenJohansen, kaplanMeier, multiState } from '../index';

const rows = Array.from({ length: 60 }, (_, id) => ({
  time: 1 + ((id * 7) % 40),
  status: [0, 1, 2, 1][id % 4],
  weight: 0.5 + (id % 3),
  from: 'well',
}));
const ends = (table) => table.flatMap(({ lower, upper }) => [lower, upper]);

it.each([undefined, 'weight'])(
  'competing causes get the intervals of their own curves, weights %s',
  (weights) => {
    const options = { times: [0, 0.5, 3.5, 8, 15, 30], weights };
    const { at } = multiState.fit(rows, 'Surv(time, status) ~ 1', { ...options, fromState: 'from' })
      .result.tables;
    const free = kaplanMeier.fit(rows, 'Surv(time, status > 0) ~ 1', options).result.tables.at;
    const causes = aalenJohansen.fit(rows, 'Surv(time, status) ~ 1', options).result.tables.at;
    expectClose(ends(at.filter(({ state }) => state === 'well')), ends(free), 1e-8);
    expectClose(ends(at.filter(({ state }) => state !== 'well')), ends(causes), 1e-8);
  },
);

it('a state that has emptied again gets the interval of none among those at risk', () => {
  const stays = Array.from({ length: 20 }, (_, id) =>
    [0, 1, 2].map((start) => ({
      id,
      start,
      stop: start + 1,
      from: start === 1 ? 'ill' : 'well',
      to: ['ill', 'well', 'none'][start],
      weight: 5,
    })),
  ).flat();
  const fit = (more) =>
    multiState
      .fit(stays, 'Surv(start, stop, to) ~ 1', {
        fromState: 'from',
        censorLevel: 'none',
        weights: 'weight',
        times: 2.5,
        ...more,
      })
      .result.tables.at.filter(({ state }) => state === 'ill');
  expectClose(ends(fit({})), [0, 1 - 0.025 ** (1 / 100)], 1e-10);
  expect(ends(fit({ classical: true }))).toEqual([0, 0]);
});
