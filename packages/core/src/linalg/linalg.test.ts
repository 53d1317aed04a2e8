import { expectClose } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { createRandom } from '../random';
import {
  cholesky,
  crossProduct,
  gram,
  identity,
  invertCholesky,
  logDeterminant,
  multiply,
  solveCholesky,
  standardize,
  symmetricEigen,
  transpose,
} from './index';
import { sampleCovariance, sampleVariance } from './standardize';

const random = createRandom(1);
const draw = (rows, columns) =>
  Array.from({ length: columns }, () => new Float64Array(rows).map(() => random.normal()));
const matrix = (...columns) => columns.map((column) => Float64Array.from(column));
const plainCross = (left, right, weights) =>
  right.map((b) =>
    left.map((a) =>
      a.reduce((total, value, row) => total + value * b[row] * (weights?.[row] ?? 1), 0),
    ),
  );

// Odd sizes, and sizes beyond one panel of the kernels' memory in each direction.
describe.each([
  [1, 1, 1],
  [7, 3, 5],
  [457, 5, 2],
  [1001, 21, 3],
  [33, 101, 98],
])('kernels on %i rows, %i and %i columns', (rows, width, other) => {
  const [left, right, [weights]] = [draw(rows, width), draw(rows, other), draw(rows, 1)];

  it('give the Gram and cross products of a plain loop', () => {
    expectClose(gram(left), plainCross(left, left), 1e-12);
    expectClose(gram(left, weights), plainCross(left, left, weights), 1e-12);
    expectClose(crossProduct(left, right), plainCross(left, right), 1e-12);
    expectClose(crossProduct(left, right, weights), plainCross(left, right, weights), 1e-12);
  });

  it('give the matrix product of a plain loop, to the bit', () => {
    const factors = draw(width, other);
    const plain = factors.map((column) =>
      left[0].map((_, row) =>
        column.reduce((total, factor, k) => total + left[k][row] * factor, 0),
      ),
    );
    expect(multiply(left, factors)).toEqual(plain);
  });
});

it('multiplies wide triangles, whose zeros it leaves out, as a plain loop does', () => {
  const upper = draw(200, 200).map((column, j) => column.fill(0, j + 1));
  for (const left of [upper, transpose(upper)]) {
    expectClose(gram(left), plainCross(left, left), 1e-12);
    for (const right of [upper, transpose(upper)]) {
      expectClose(crossProduct(left, right), plainCross(left, right), 1e-12);
      expectClose(multiply(left, right), plainCross(transpose(left), right), 1e-12);
    }
  }
});

it('lets nothing of one product leak into the next', () => {
  gram(Array.from({ length: 9 }, () => new Float64Array(500).fill(NaN)));
  expect(gram(matrix([1, 2, 3]), Float64Array.of(1, 1, 2))).toEqual(matrix([23]));
  expect(multiply(matrix([1, 2, 3]), matrix([2]))).toEqual(matrix([2, 4, 6]));
});

describe('cholesky', () => {
  it('solves, inverts and gives the determinant', () => {
    const a = matrix([4, 2], [2, 3]);
    expectClose(solveCholesky(cholesky(a), [2, 1]), [0.5, 0]);
    expectClose(multiply(a, invertCholesky(cholesky(a))), identity(2));
    expectClose(logDeterminant(cholesky(a)), Math.log(8));
  });

  it('leaves out the later of dependent columns', () => {
    const [a, b, c] = draw(20, 3);
    expect(cholesky(gram([a, b, a.map((value, row) => value - b[row]), c])).redundant).toEqual([2]);
  });
});

it('finds eigenvalues in rising order', () => {
  expectClose(symmetricEigen(matrix([2, 1], [1, 2])).values, [1, 3]);
});

it('standardizes with weights as with repeated rows', () => {
  const weighted = standardize(matrix([1, 4]), Float64Array.of(2, 1));
  expectClose([weighted.centers, weighted.scales], [2, Math.SQRT2]);
});

it('the covariance of replicates has the divisor m - 1', () => {
  const covariance = sampleCovariance(
    [
      [1, 2],
      [2, 6],
      [3, 4],
    ].map((pair) => Float64Array.from(pair)),
  );
  expect(covariance.flatMap((column) => [...column].map((value) => +value.toFixed(12)))).toEqual([
    1, 1, 1, 4,
  ]);
  expect(sampleVariance([2, 6, 4])).toBe(4);
});
