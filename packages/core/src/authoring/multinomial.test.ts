import { expectClose } from '@surv/testing';
import { test } from 'vitest';
import { cholesky, diagonal, invertCholesky } from '../linalg';
import { fitMultinomial } from './multinomial';

test('a saturated model has the log odds of its table, with their usual variances', () => {
  const counts = [
    [4, 2, 6],
    [3, 9, 1],
  ];
  const rows = counts.flatMap((own, group) =>
    own.flatMap((count, k) => Array(count).fill([group, k])),
  );
  const x = [new Float64Array(rows.length).fill(1), Float64Array.from(rows, ([group]) => group)];
  const { estimate, at } = fitMultinomial(
    x,
    Int32Array.from(rows, ([, k]) => k),
    3,
  );
  expectClose(estimate, [1 / 2, 6, 3 / 2, 2 / 9].map(Math.log));
  expectClose(diagonal(invertCholesky(cholesky(at.information))).subarray(0, 2), [
    1 / 4 + 1 / 2,
    1 / 4 + 1 / 2 + 1 / 3 + 1 / 9,
  ]);
});
