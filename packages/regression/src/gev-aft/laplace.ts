import {
  addMatrix,
  addProduct,
  addScaled,
  cholesky,
  dot,
  gram,
  invertCholesky,
  logDeterminant,
  type Matrix,
  multiply,
  multiplyInPlace,
  rowQuadratics,
  sum,
  sumByGroup,
  take,
} from '@surv/core/linalg';
import type { Cluster } from './cluster';
import type { Slopes } from './quadrature';

/** Rows in the order of their clusters. Without a random term they are all one cluster. */
export interface Layout {
  x: Matrix;
  y: Float64Array;
  events: Int32Array;
  codes: Int32Array;
  starts: Int32Array;
}

/**
 * Each cluster's mode at given coefficients. The rows of `cluster` hold their values there, until it
 * is next used.
 */
export function findModes(
  layout: Layout,
  cluster: Cluster,
  coefficients: Float64Array,
  start: Float64Array,
) {
  const { x, y, starts } = layout;
  cluster.rows.residuals.set(y);
  addProduct(
    cluster.rows.residuals,
    x,
    coefficients.map((value) => -value),
  );
  const column = () => new Float64Array(start.length);
  const [effects, scores, weights] = [column(), column(), column()];
  const totals = { logLik: 0, joint: 0, scaleScore: 0, shapeScore: 0 };
  for (let i = 0; i < effects.length; i++) {
    cluster.select(starts[i], starts[i + 1]);
    effects[i] = cluster.findMode(start[i]);
    scores[i] = cluster.score;
    weights[i] = cluster.weight;
    totals.logLik += cluster.logLik;
    totals.joint += cluster.joint(effects[i]);
    totals.scaleScore += cluster.scaleScore;
    totals.shapeScore += cluster.shapeScore;
  }
  /** The variance of each effect given its rows, as a share of the variance without them. */
  const shares = weights.map((weight) => 1 / (1 + cluster.variance * weight));
  return { ...totals, coefficients, effects, scores, weights, shares };
}

export type Modes = ReturnType<typeof findModes>;

/**
 * The information in the coefficients once the effects are eliminated. A mode falls by the variance
 * times `links` for each unit that a coefficient rises.
 */
export function eliminate({ x, codes }: Layout, { variance, rows }: Cluster, { shares }: Modes) {
  const information = gram(x, rows.weights);
  const sums = x.map((column) => {
    const totals = new Float64Array(shares.length);
    for (let row = 0; row < codes.length; row++)
      totals[codes[row]] += rows.weights[row] * column[row];
    return totals;
  });
  addMatrix(information, -variance, gram(sums, shares));
  return { information, links: sums.map((column) => multiplyInPlace(column, shares)) };
}

export type Elimination = ReturnType<typeof eliminate>;

/** What integrating out the coefficients too adds to the log determinant, and to its derivatives. */
function restriction({ x, codes }: Layout, variance: number, { information, links }: Elimination) {
  const decomposition = cholesky(information);
  const covariance = invertCholesky(decomposition);
  const within = x.map((column, j) => {
    const own = column.slice();
    for (let row = 0; row < own.length; row++) own[row] -= variance * links[j][codes[row]];
    return own;
  });
  return {
    logDeterminant: logDeterminant(decomposition) - x.length * Math.log(2 * Math.PI),
    leverages: rowQuadratics(within, covariance),
    trace: sum(rowQuadratics(links, covariance)),
    /** Where `pulls` on the rows' means move those means, and the clusters' scores, by way of the coefficients. */
    respond(pulls: Float64Array) {
      const [move] = multiply(covariance, [Float64Array.from(within, (own) => dot(own, pulls))]);
      return { rows: multiply(within, [move])[0], clusters: multiply(links, [move])[0] };
    },
  };
}

/**
 * The Laplace approximation p_v at the effects' modes; or, given the `elimination` at the joint mode,
 * p_{beta,v} (Lee and Nelder 2001). The log determinant changes with a parameter directly and through
 * the mode. One solve gives the second part for all the parameters at once.
 */
export function laplace(layout: Layout, cluster: Cluster, modes: Modes, elimination?: Elimination) {
  const { codes } = layout;
  const { error, variance, rows } = cluster;
  const { shares, effects, scores } = modes;
  const restricted = elimination && restriction(layout, variance, elimination);
  const means = rows.scores.slice();
  const slopes: Slopes = { means, scale: modes.scaleScore, shape: modes.shapeScore, deviation: 0 };
  const value = modes.joint + (sum(shares.map(Math.log)) - (restricted?.logDeterminant ?? 0)) / 2;
  if (!restricted && variance === 0) return { value, slopes };

  const leverages = restricted?.leverages ?? new Float64Array(codes.length);
  const pulls = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) {
    leverages[row] += variance * shares[codes[row]];
    pulls[row] = (-leverages[row] * rows.weightSlopes[row]) / 2;
  }
  const shifts = multiplyInPlace(sumByGroup(pulls, codes, shares.length), shares);
  const moves = take(
    shifts.map((shift) => variance * shift),
    codes,
  );
  if (restricted) {
    const response = restricted.respond(pulls);
    addScaled(moves, 1, response.rows);
    addScaled(shifts, -1, response.clusters);
  }
  for (let row = 0; row < codes.length; row++) {
    error.visit(rows.residuals[row] - effects[codes[row]], rows.events[row]);
    means[row] += pulls[row] - moves[row] * error.weight;
    slopes.scale += error.scaleSlope(moves[row], -leverages[row] / 2);
    slopes.shape += error.shapeSlope(moves[row], -leverages[row] / 2);
  }
  addScaled(shifts, 1, sumByGroup(means, codes, shares.length));
  const trace = dot(modes.weights, shares) - (restricted?.trace ?? 0);
  slopes.deviation = Math.sqrt(variance) * (dot(scores, shifts) - trace);
  return { value, slopes };
}
