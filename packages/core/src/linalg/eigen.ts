// Newton's method needs this in every estimator, and a library's would add a fifth to each bundle.
import { addScaled, dot, identity, type Matrix, zeros } from './matrix';

/** A tridiagonal matrix, and the basis in which the original matrix takes that form. */
interface Reduction {
  diagonal: Float64Array;
  /** Entry k joins k and k + 1. */
  beside: Float64Array;
  basis: Float64Array[];
}

/** By Householder reflections I - 2vv' (Golub and Van Loan 2013, section 8.3.1). */
function tridiagonalize(matrix: Matrix): Reduction {
  const size = matrix.length;
  const work = matrix.map((column) => Float64Array.from(column));
  const basis = identity(size);
  const beside = new Float64Array(size);
  for (let k = 0; k < size - 1; k++) {
    const v = work[k].slice().fill(0, 0, k + 1);
    beside[k] = v[k + 1];
    if (v.subarray(k + 2).every((value) => value === 0)) continue;
    beside[k] = (v[k + 1] < 0 ? 1 : -1) * Math.hypot(...v);
    v[k + 1] -= beside[k];
    const length = Math.hypot(...v);
    for (let j = k + 1; j < size; j++) v[j] /= length;
    const [w, image] = zeros(size, 2);
    for (let j = k + 1; j < size; j++) {
      addScaled(w, v[j], work[j]);
      addScaled(image, v[j], basis[j]);
    }
    addScaled(w, -dot(v, w), v);
    for (let j = k + 1; j < size; j++) {
      addScaled(work[j], -2 * w[j], v);
      addScaled(work[j], -2 * v[j], w);
      addScaled(basis[j], -2 * v[j], image);
    }
  }
  return { diagonal: Float64Array.from(work, (column, k) => column[k]), beside, basis };
}

function rotate(first: Float64Array, second: Float64Array, cosine: number, sine: number): void {
  for (let row = 0; row < first.length; row++) {
    const value = first[row];
    first[row] = cosine * value + sine * second[row];
    second[row] = cosine * second[row] - sine * value;
  }
}

/** One implicit QR step with Wilkinson's shift, on the block from `low` to `high`. */
function chaseBulge({ diagonal, beside, basis }: Reduction, low: number, high: number): void {
  const half = (diagonal[high - 1] - diagonal[high]) / 2;
  const last = beside[high - 1];
  const shift =
    diagonal[high] - last * (last / (half + (half < 0 ? -1 : 1) * Math.hypot(half, last)));
  let [lead, bulge] = [diagonal[low] - shift, beside[low]];
  for (let k = low; k < high; k++) {
    const radius = Math.hypot(lead, bulge);
    const [cosine, sine] = radius > 0 ? [lead / radius, bulge / radius] : [1, 0];
    if (k > low) beside[k - 1] = radius;
    const turned = sine * (diagonal[k + 1] - diagonal[k]) + 2 * cosine * beside[k];
    diagonal[k] += sine * turned;
    diagonal[k + 1] -= sine * turned;
    lead = beside[k] = cosine * turned - beside[k];
    bulge = sine * beside[k + 1];
    beside[k + 1] *= cosine;
    rotate(basis[k], basis[k + 1], cosine, sine);
  }
}

/** The eigenvalues of a small symmetric matrix, rising, and an eigenvector for each. */
export function symmetricEigen(matrix: Matrix): Eigen {
  const reduction = tridiagonalize(matrix);
  const { diagonal, beside, basis } = reduction;
  const scale = diagonal.reduce(
    (most, value, k) => Math.max(most, Math.hypot(value, beside[k])),
    0,
  );
  // False of NaN, so that the search ends on any input.
  const isJoined = (k: number) => Math.abs(beside[k]) > Number.EPSILON * scale;
  for (let high = matrix.length - 1; high > 0; high--) {
    while (isJoined(high - 1)) {
      let low = high - 1;
      while (low > 0 && isJoined(low - 1)) low--;
      chaseBulge(reduction, low, high);
    }
  }
  const order = [...basis.keys()].sort((a, b) => diagonal[a] - diagonal[b]);
  return {
    values: Float64Array.from(order, (k) => diagonal[k]),
    vectors: order.map((k) => basis[k]),
  };
}

/** A = sum of lambda_k v_k v_k', with the lambda rising. */
export interface Eigen {
  values: Float64Array;
  vectors: Float64Array[];
}

/**
 * Solves Ax = b with each eigenvalue made positive: x = sum of v_k v_k'b / max(|lambda_k|, floor). For an
 * information and a score it is the modified Newton step (Greenstadt 1967), which always points uphill.
 */
export function solveModified(
  { values, vectors }: Eigen,
  b: Float64Array,
  floor: number,
): Float64Array {
  const x = new Float64Array(b.length);
  vectors.forEach((vector, k) => {
    const curvature = Math.max(Math.abs(values[k]), floor);
    if (curvature > 0) addScaled(x, dot(vector, b) / curvature, vector);
  });
  return x;
}
