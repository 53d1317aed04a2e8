import { addProduct, cholesky, gram, solveCholesky } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { expectClose } from '@surv/testing';
import { test } from 'vitest';
import { conjugateGradients } from './conjugate-gradients';

test("conjugate gradients give Cholesky's solution", () => {
  const random = createRandom(5);
  const normals = (length) => Float64Array.from({ length }, () => random.normal());
  const [matrix, b] = [gram(Array.from({ length: 30 }, () => normals(60))), normals(30)];
  const times = (x) => addProduct(new Float64Array(30), matrix, x);
  const x = conjugateGradients({ times, precondition: (r) => r.slice() }, b, 1e-12);
  expectClose(x, solveCholesky(cholesky(matrix), b), 1e-11);
});
