import { sparsePattern } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { expect, test } from 'vitest';
import { minimumDegree } from './minimum-degree';

const random = createRandom(5);

test('minimum degree leaves a tree without fill, and keeps the last indices last', () => {
  const first = sequence(200).subarray(1);
  const cells = { first, second: first.map((index) => random.integer(index)) };
  const last = new Uint8Array(200);
  expect(sparsePattern(cells, minimumDegree(cells, last).order).indices.length).toBe(399);
  expect([...minimumDegree(cells, last.fill(1, 3, 6)).order.slice(-3)]).toEqual([3, 4, 5]);
});
