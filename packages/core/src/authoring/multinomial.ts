import { addProduct, dot, gram, type Matrix, zeros } from '../linalg';
import { type Evaluation, maximize, type Maximum } from '../optimize';

/**
 * Each row's probability of each class, by class. Class 0 is the reference, and `coefficients`
 * holds those of the later classes one after another.
 */
export function multinomialShares(x: Matrix, coefficients: Float64Array): Float64Array[] {
  const shares = zeros(x[0].length, 1 + coefficients.length / x.length);
  for (let k = 1; k < shares.length; k++)
    addProduct(shares[k], x, coefficients.subarray((k - 1) * x.length));
  for (let row = 0; row < x[0].length; row++) {
    let largest = 0;
    let total = 0;
    for (const share of shares) largest = Math.max(largest, share[row]);
    for (const share of shares) total += share[row] = Math.exp(share[row] - largest);
    for (const share of shares) share[row] /= total;
  }
  return shares;
}

function evaluate(x: Matrix, classes: Int32Array, coefficients: Float64Array): Evaluation {
  const shares = multinomialShares(x, coefficients);
  const score = new Float64Array(coefficients.length);
  const information = zeros(score.length, score.length);
  const work = new Float64Array(classes.length);
  let value = 0;
  for (let row = 0; row < classes.length; row++) value += Math.log(shares[classes[row]][row]);
  for (let k = 1; k < shares.length; k++) {
    for (let row = 0; row < work.length; row++)
      work[row] = Number(classes[row] === k) - shares[k][row];
    x.forEach((column, j) => (score[(k - 1) * x.length + j] = dot(column, work)));
    for (let l = 1; l < shares.length; l++) {
      for (let row = 0; row < work.length; row++)
        work[row] = shares[k][row] * (Number(k === l) - shares[l][row]);
      gram(x, work).forEach((column, j) =>
        information[(k - 1) * x.length + j].set(column, (l - 1) * x.length),
      );
    }
  }
  return { value, score, information };
}

/** Multinomial logistic regression of classes numbered from 0. `x` holds its own intercept. */
export function fitMultinomial(
  x: Matrix,
  classes: Int32Array,
  classCount: number,
): Maximum<Evaluation> {
  return maximize((at) => evaluate(x, classes, at), new Float64Array((classCount - 1) * x.length));
}
