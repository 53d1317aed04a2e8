import { expectClose } from '@surv/testing';
import { expect, test } from 'vitest';
import { createRandom } from '../random';
import { sequence } from '../risk-sets';
import {
  cholesky,
  gram,
  inverseRoot,
  invertCholesky,
  logDeterminant,
  slotsOf,
  solveCholesky,
  solveLinear,
  SparseCholesky,
  sparsePattern,
  take,
  transpose,
  zeros,
} from '.';

const random = createRandom(5);
const normals = (count) => Float64Array.from({ length: count }, () => random.normal());
const positive = (order) => gram(Array.from({ length: order }, () => normals(2 * order)));

test.each([1, 7, 33, 150])('the inverse root of order %i gives the inverse', (order) => {
  const matrix = positive(order);
  const found = inverseRoot(matrix);
  expectClose(gram(transpose(found.root)), invertCholesky(cholesky(matrix)), 1e-12);
  expectClose(found.logDeterminant, logDeterminant(cholesky(matrix)));
  matrix[order - 1][order - 1] = -1;
  expect(inverseRoot(matrix)).toBeUndefined();
});

test('the general solver solves a system', () => {
  expectClose(solveLinear([Float64Array.of(0, 2), Float64Array.of(1, 3)], [1, 7]), [2, 1]);
  expect(solveLinear([Float64Array.of(1, 2), Float64Array.of(2, 4)], [1, 7])).toBeUndefined();
});

// The last has a dense tail.
test.each([
  [40, 0],
  [40, 15],
  [40, 40],
  [40, 200],
  [150, 700],
])('a sparse factor of order %i with %i cells agrees with the dense one', (size, count) => {
  const first = Int32Array.from({ length: count }, () => random.integer(size));
  const second = first.map((i) => (i + 1 + random.integer(size - 1)) % size);
  const pattern = sparsePattern({ first, second }, random.shuffle(sequence(size)));
  const dense = zeros(size, size);
  const values = new Float64Array(pattern.indices.length);
  slotsOf(pattern, { first, second }).forEach((slot, cell) => {
    const value = random.uniform() - 0.5;
    values[slot] += value;
    dense[first[cell]][second[cell]] += value;
    dense[second[cell]][first[cell]] += value;
  });
  const all = sequence(size);
  slotsOf(pattern, { first: all, second: all }).forEach(
    (slot, i) => (values[slot] = dense[i][i] = 5),
  );

  expect(
    SparseCholesky.factor(
      pattern,
      values.map((value) => -value),
    ),
  ).toBeUndefined();
  const factor = SparseCholesky.factor(pattern, values);
  const b = normals(size);
  expectClose(factor.solve(b.slice()), solveCholesky(cholesky(dense), b));
  expectClose(factor.logDeterminant(), logDeterminant(cholesky(dense)));
  const root = zeros(size, size).map((column, place) => factor.inverseRootColumn(place, column));
  expectClose(gram(transpose(root)), invertCholesky(cholesky(dense)));
  const [inverse, selected] = [invertCholesky(cholesky(dense)), factor.selectedInverse()];
  pattern.order.forEach((index, j) => {
    const slots = [pattern.starts[j], pattern.starts[j + 1]];
    expectClose(
      selected.subarray(...slots),
      take(inverse[index], pattern.indices.subarray(...slots)),
    );
  });
  expect(factor.tailStart < size).toBe(size === 150);
});
