import { expectRefusal } from '@surv/testing';
import { expect, it } from 'vitest';
import { createRandom } from '../random';
import { assignFolds, rowsOfFold } from './folds';

it('deals out rows in order, and clusters by first appearance', () => {
  expect([...assignFolds(5, { folds: 3 })]).toEqual([0, 1, 2, 0, 1]);
  const cluster = { codes: Int32Array.of(2, 2, 0, 1, 0), count: 4 };
  expect([...assignFolds(5, { folds: 2, cluster })]).toEqual([0, 0, 1, 0, 1]);
  expectRefusal(() => assignFolds(5, { folds: 4, cluster }), 'folds', '3 clusters');
});

it('shuffles by the seed, and shares out the events evenly', () => {
  const status = Array.from({ length: 100 }, (_, row) => Number(row % 10 === 0));
  const shuffled = (seed) => assignFolds(100, { folds: 5, status, random: createRandom(seed) });
  expect(shuffled(1)).toEqual(shuffled(1));
  expect(shuffled(1)).not.toEqual(shuffled(2));
  for (let fold = 0; fold < 5; fold++) {
    const { training, heldOut } = rowsOfFold(shuffled(1), fold);
    expect([training.length, heldOut.length]).toEqual([80, 20]);
    expect(heldOut.filter((row) => status[row]).length).toBe(2);
  }
});
