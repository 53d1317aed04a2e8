import { symmetricEigen, zeros } from '../linalg';

export interface Rule {
  nodes: Float64Array;
  weights: Float64Array;
}

/**
 * The Gauss-Legendre rule on (-1, 1). Its nodes are the roots of P_n, found by Newton's method from
 * Tricomi's cosines, and its weights are 2 / ((1 - x^2) P_n'(x)^2).
 */
export function gaussLegendre(count: number): Rule {
  const [nodes, weights] = zeros(count, 2);
  for (let i = 0; i < count; i++) {
    let x = -Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
    for (let iteration = 0; iteration < 6; iteration++) {
      let [previous, value] = [1, x];
      for (let k = 2; k <= count; k++)
        [previous, value] = [value, ((2 * k - 1) * x * value - (k - 1) * previous) / k];
      const slope = (count * (previous - x * value)) / (1 - x * x);
      [nodes[i], weights[i]] = [x, 2 / ((1 - x * x) * slope * slope)];
      x -= value / slope;
    }
  }
  return { nodes, weights };
}

/** The Gauss-Hermite rule for the mean of a function of a standard normal variable (Golub and Welsch 1969). */
export function gaussHermite(count: number): Rule {
  const jacobi = zeros(count, count);
  for (let k = 1; k < count; k++) jacobi[k][k - 1] = jacobi[k - 1][k] = Math.sqrt(k);
  const nodes = symmetricEigen(jacobi).values;
  // The far weights are below the rounding error of an eigenvector, so take them from the
  // orthonormal polynomials: adaptive rules multiply them by exp(x^2 / 2).
  const weights = nodes.map((x) => {
    let [previous, current, squares] = [0, 1, 1];
    for (let k = 1; k < count; k++) {
      [previous, current] = [current, (x * current - Math.sqrt(k - 1) * previous) / Math.sqrt(k)];
      squares += current * current;
    }
    return 1 / squares;
  });
  return { nodes, weights };
}
