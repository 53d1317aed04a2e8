// The exact marginal likelihood, by quadrature. h and its symbols are those of `h-likelihood.ts`.
//
//   L_i = integral of exp(h_i(v)) dv / sqrt(2 pi alpha)
//   d log L_i/dtheta = E(dl1/dtheta | y_i),   d log L_i/d sqrt(alpha) = E(v sum s | y_i)/sqrt(alpha)
//
// The integrand stops at the edge of the support like a fractional power, and a Gauss-Hermite rule
// would straddle that. So each side of the mode has its own Gauss-Legendre rule in x on (0, 1), with
// v = end + (mode - end) x^2. The end is the edge, or the point where h has become negligible.
import { once } from '@surv/core';
import { findRoot } from '@surv/core/optimize';
import { gaussLegendre } from '@surv/core/quadrature';
import type { Cluster, Scores } from './h-likelihood';
import type { ClusteredRows, Modes } from './laplace';

const NODES = 30;
/** The integral stops where the log of the integrand has fallen by this much. */
const LOG_CUTOFF = 25;

/** x^2, and the weight times 2x, at each Gauss-Legendre node x on (0, 1). */
const rule = once(() => {
  const { nodes, weights } = gaussLegendre(NODES);
  const roots = nodes.map((node) => (node + 1) / 2);
  return {
    squares: roots.map((x) => x * x),
    weights: weights.map((weight, k) => weight * roots[k]),
  };
});

/** Where the integrand becomes negligible on the side of `width`; the edge of the support if that is near. */
function findEnd(cluster: Cluster, mode: number, hAtMode: number, width: number): number {
  const edge = width < 0 ? cluster.low : cluster.high;
  const aboveCutoff = (effect: number) =>
    Math.max(cluster.evaluate(effect) - hAtMode + LOG_CUTOFF, -1e3);
  const nearEdge = 0.95 * Math.abs(edge - mode);
  let [near, far] = [0, Math.min(Math.abs(width), nearEdge)];
  const side = Math.sign(width);
  while (aboveCutoff(mode + side * far) > 0) {
    if (far === nearEdge) return edge;
    [near, far] = [far, Math.min(2 * far, nearEdge)];
  }
  return findRoot(aboveCutoff, mode + side * near, mode + side * far, 0.01 * far);
}

/**
 * The log of a cluster's exact likelihood, given that it has just been evaluated at its mode. Its derivatives
 * are added to `gradient`, whose `means` must be 0 in its rows.
 */
export function integrateCluster(cluster: Cluster, mode: number, gradient: Scores): number {
  const { variance, from, to, error } = cluster;
  const { squares, weights } = rule();
  const { means } = gradient;
  const { scores } = cluster.rows;
  const hAtMode = cluster.joint(mode);
  const width = Math.sqrt((2 * LOG_CUTOFF * variance) / Math.max(1 + variance * cluster.weight, 1));
  if (!Number.isFinite(hAtMode + width)) return NaN;
  const ends = [findEnd(cluster, mode, hAtMode, -width), findEnd(cluster, mode, hAtMode, width)];
  let [integral, scale, shape, deviation, edgeScore] = [0, 0, 0, 0, 0];
  for (const end of ends) {
    for (let k = 0; k < NODES; k++) {
      const effect = end + (mode - end) * squares[k];
      const term = Math.exp(cluster.evaluate(effect) - hAtMode) * weights[k] * Math.abs(mode - end);
      if (term === 0) continue;
      integral += term;
      scale += term * cluster.scaleScore;
      shape += term * cluster.shapeScore;
      deviation += term * cluster.score * effect;
      edgeScore += term * (cluster.score - effect / variance);
      for (let row = from; row < to; row++) means[row] += term * scores[row];
    }
  }
  if (ends[0] === cluster.low) {
    // The scores have a pole at the edge. Letting the nodes move with the edge cancels it.
    means[cluster.limitingRow] -= edgeScore;
    scale += (edgeScore * error.scale) / error.shape;
    shape -= (edgeScore * error.scale) / error.shape ** 2;
    deviation -= edgeScore * cluster.low;
  }
  for (let row = from; row < to; row++) means[row] /= integral;
  gradient.scale += scale / integral;
  gradient.shape += shape / integral;
  gradient.deviation += deviation / (integral * Math.sqrt(variance));
  return hAtMode + Math.log(integral / Math.sqrt(2 * Math.PI * variance));
}

export function marginalLikelihood(
  { starts, y }: ClusteredRows,
  cluster: Cluster,
  { effects }: Modes,
) {
  const gradient: Scores = { means: new Float64Array(y.length), scale: 0, shape: 0, deviation: 0 };
  let value = 0;
  for (let i = 0; i < effects.length; i++) {
    cluster.select(starts[i], starts[i + 1]);
    cluster.evaluate(effects[i]);
    value += integrateCluster(cluster, effects[i], gradient);
  }
  return { value, gradient };
}
