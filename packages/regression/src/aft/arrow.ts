/**
 * No row has two strata, so the information between two log scales is 0. With the scales last,
 *
 *   I = | A   B |    S = A - B D^-1 B'    I^-1 = | S^-1       -S^-1 G          |
 *       | B'  D |    G = B D^-1                  | -G' S^-1   D^-1 + G' S^-1 G |
 *
 * where D is diagonal and A is of the other parameters. A step then costs as much as the strata
 * are many, where a dense solve costs their cube.
 */
import {
  addProduct,
  addScaled,
  cholesky,
  dot,
  type Matrix,
  submatrix,
  take,
  zeros,
} from '@surv/core/linalg';
import { type Evaluation, newtonStep } from '@surv/core/optimize';
import { type Inverse, inverseOf } from '../parametric/inference';

/** The positions of the diagonal block. */
export interface Range {
  from: number;
  count: number;
}

/** `reciprocal` gives what stands for 1 / D_s. G has a column for each scale. */
function eliminate(
  information: Matrix,
  { from, count }: Range,
  reciprocal: (pivot: number) => number,
) {
  const all = [...information.keys()];
  const [scales, others] = [all.slice(from, from + count), all.toSpliced(from, count)];
  const reciprocals = scales.map((s) => reciprocal(information[s][s]));
  const schur = submatrix(information, others);
  const g = scales.map((s, k) => {
    const b = take(information[s], others);
    schur.forEach((column, j) => addScaled(column, -b[j] * reciprocals[k], b));
    return b.map((value) => value * reciprocals[k]);
  });
  return {
    scales,
    others,
    reciprocals,
    schur,
    g,
    flat: scales.filter((s) => !(information[s][s] > 0)),
  };
}

/** A pivot of the wrong sign counts by its size, so that the step leads uphill. */
export function arrowStep({ value, score, information }: Evaluation, range: Range) {
  const { scales, others, reciprocals, schur, g, flat } = eliminate(information, range, (pivot) =>
    pivot === 0 ? 0 : 1 / Math.abs(pivot),
  );
  const reduced = addProduct(
    take(score, others),
    g,
    scales.map((s) => -score[s]),
  );
  const inOthers = newtonStep({ value, score: reduced, information: schur });
  const step = new Float64Array(score.length);
  others.forEach((j, k) => (step[j] = inOthers[k]));
  scales.forEach((s, k) => (step[s] = score[s] * reciprocals[k] - dot(g[k], inOthers)));
  return { step, flat: [...flat, ...cholesky(schur).redundant.map((k) => others[k])] };
}

export function arrowInverse(information: Matrix, range: Range): Inverse {
  const { scales, others, reciprocals, schur, g, flat } = eliminate(information, range, (pivot) =>
    pivot > 0 ? 1 / pivot : 0,
  );
  const inner = inverseOf(schur);
  const covariance = zeros(information.length, information.length);
  others.forEach((j, k) => others.forEach((i, l) => (covariance[j][i] = inner.covariance[k][l])));
  scales.forEach((s, k) => {
    const through = addProduct(new Float64Array(others.length), inner.covariance, g[k]);
    others.forEach((j, l) => (covariance[s][j] = covariance[j][s] = -through[l]));
    for (let l = 0; l <= k; l++)
      covariance[s][scales[l]] = covariance[scales[l]][s] = dot(through, g[l]);
    covariance[s][s] += reciprocals[k];
  });
  return { covariance, redundant: [...flat, ...inner.redundant.map((k) => others[k])] };
}
