import { awkwardRows, expectClose, pluck } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { createRandom } from '../random';
import { createSweep, denseRanks, riskSets, sequence, sortedOrder, stratumOfSets } from './index';

const random = createRandom(1);

it.each([
  ['normal', () => random.normal()],
  ['tied', () => random.integer(50) - 20],
  ['wildly skewed', () => Math.exp(100 * random.normal())],
  ['partly infinite', () => [-Infinity, Infinity, 0, -0, random.normal()][random.integer(5)]],
])('sorts and ranks %s values as a comparison sort does', (_, next) => {
  const values = new Float64Array(40_000).map(next);
  expect(sortedOrder(values).join()).toBe(
    sequence(values.length)
      .sort((a, b) => values[a] - values[b] || a - b)
      .join(),
  );
  const { distinct, ranks } = denseRanks(values);
  expect(distinct.length).toBe(new Set(values).size);
  expect(values.every((value, row) => distinct[ranks[row]] === value)).toBe(true);
  expect(distinct.every((value, rank) => rank === 0 || value > distinct[rank - 1])).toBe(true);
});

describe.each([
  [12, false],
  [12, true],
  [300, false],
  [300, true],
])('a sweep of %i rows, late entry %s', (count, late) => {
  const rows = awkwardRows(count);
  const column = (name) => Float64Array.from(pluck(rows, name));
  const strata = { codes: Int32Array.from(column('site')), count: 3 };
  const sets = riskSets(
    {
      start: late ? column('start') : undefined,
      time: column('time'),
      status: Int32Array.from(column('status')),
    },
    { strata },
  );
  const stratum = stratumOfSets(sets);
  const isIn = (row, k) =>
    row.site === stratum[k] && row.time >= sets.times[k] && (!late || row.start < sets.times[k]);
  const fails = (row, k) => row.status === 1 && row.time === sets.times[k];

  it('gathers what a loop over all rows does', () => {
    const total = (keep) =>
      sets.times.map((_, k) =>
        rows.reduce((sum, row) => sum + (isIn(row, k) && keep(row, k) ? row.weight * row.x : 0), 0),
      );
    const { survivors, failing } = createSweep(sets).gather(column('weight'), column('x'));
    expectClose([survivors, failing], [total((row, k) => !fails(row, k)), total(fails)], 1e-12);
  });

  it('spreads what a loop over all sets does', () => {
    const [survived, failed] = [0, 1].map(() => sets.times.map(() => random.normal()));
    const plain = rows.map((row) =>
      survived.reduce(
        (sum, value, k) => sum + (isIn(row, k) ? (fails(row, k) ? failed[k] : value) : 0),
        0,
      ),
    );
    expectClose(createSweep(sets).spread(survived, failed), plain, 1e-12);
  });
});

it('keeps its digits when a huge term leaves the risk set', () => {
  const sweep = createSweep(
    riskSets({
      start: Float64Array.of(0, 0, 2),
      time: Float64Array.of(1, 5, 4),
      status: Int32Array.of(1, 1, 1),
    }),
  );
  expect(sweep.gather(Float64Array.of(1, 0.3, 1e18)).survivors[0]).toBe(0.3);
  expect(sweep.spread(Float64Array.of(1e18, 0.3, 1))[2]).toBe(0.3);
});

it('sorts crowds that differ only in their last bits, beside values far away', () => {
  const random = createRandom(11);
  const crowds = Array.from(
    { length: 6000 },
    () => 1 + random.integer(3) + random.integer(900) * 2 ** -51,
  );
  const values = Float64Array.from(random.shuffle([...crowds, -1e300, 1e300, Infinity, 0, -0]));
  const expected = [...values.keys()].sort((a, b) => values[a] - values[b] || a - b);
  expect([...sortedOrder(values)]).toEqual(expected);
});

it.each([
  { values: [3, -2, 3, 7, 0], distinct: [-2, 0, 3, 7], ranks: [2, 0, 2, 3, 1] },
  { values: [1, 1.5, 2, 1, 0.5], distinct: [0.5, 1, 1.5, 2], ranks: [1, 2, 3, 1, 0] },
  { values: [1, 1.5, 2, 1, 0], distinct: [0, 1, 1.5, 2], ranks: [1, 2, 3, 1, 0] },
])('ranks whole numbers, and the halves among them: $values', ({ values, distinct, ranks }) => {
  const found = denseRanks(Float64Array.from(values));
  expect([[...found.distinct], [...found.ranks]]).toEqual([distinct, ranks]);
});
