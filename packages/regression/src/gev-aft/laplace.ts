// Laplace's approximations to the marginal and the restricted likelihood (Lee and Nelder 2001; Han
// 2022, 5.2). h, s, W, W' and alpha are those of `h-likelihood.ts`. Over the rows j of cluster i,
//
//   D_i = sum W_ij + 1/alpha,   B_i = 1/(alpha D_i),   K_i = sum W_ij x_ij
//   S   = X'WX - sum K_i K_i'/D_i
//
//   p_v        = h + sum log(B_i)/2                       at the mode in v
//   p_{beta,v} = h + sum log(B_i)/2 - log det(S/2 pi)/2   at the joint mode in (beta, v)
//
// B_i, the `shrinkage`, takes in the normal's constant, and stays finite at alpha = 0.
//
// The gradient. Let H be minus the Hessian of h in what is integrated out, C its design with rows
// c_j, and l_j = c_j' H^-1 c_j the `leverages`: 1/D_i, and for p_{beta,v} also x~' S^-1 x~ with
// x~ = x_ij - K_i/D_i. Then -log det(H)/2 has the derivative g_j = -l_j W'_j/2 in a row's mean
// (`logDetScores`). It also changes through the mode, and one solve, m = C H^-1 C'g (`rowAdjoint`),
// gives that part for all parameters:
//
//   dp/dmu_j  = s_j + g_j - m_j W_j
//   dp/dtheta = sum (dl1_j/dtheta + m_j ds_j/dtheta - l_j (dW_j/dtheta)/2)   for log sigma and zeta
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
  subtractProduct,
  sum,
  sumByGroup,
  take,
} from '@surv/core/linalg';
import { maximize } from '@surv/core/optimize';
import type { Cluster, Scores } from './h-likelihood';

/** Rows in the order of their clusters. Without a random term they are all one cluster. */
export interface ClusteredRows {
  x: Matrix;
  y: Float64Array;
  events: Int32Array;
  codes: Int32Array;
  starts: Int32Array;
  /** The spread of the log times. The columns of `x` have the same. */
  unit: number;
}

/**
 * Each cluster's mode at given coefficients. The rows of `cluster` hold their values there, until it
 * is next used.
 */
export function conditionalModes(
  layout: ClusteredRows,
  cluster: Cluster,
  coefficients: Float64Array,
  start: Float64Array,
) {
  const { x, y, starts } = layout;
  cluster.rows.residuals.set(y);
  subtractProduct(cluster.rows.residuals, x, coefficients);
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
  // B_i: the variance of an effect given its rows, over alpha.
  const shrinkage = weights.map((weight) => 1 / (1 + cluster.variance * weight));
  return { ...totals, coefficients, effects, scores, weights, shrinkage };
}

export type Modes = ReturnType<typeof conditionalModes>;

/** S, and the `crossTerms` B_i K_i. The derivative of v_i in beta is -alpha B_i K_i. */
function eliminate({ x, codes }: ClusteredRows, { variance, rows }: Cluster, { shrinkage }: Modes) {
  const information = gram(x, rows.weights);
  const sums = x.map((column) => {
    const totals = new Float64Array(shrinkage.length);
    for (let row = 0; row < codes.length; row++)
      totals[codes[row]] += rows.weights[row] * column[row];
    return totals;
  });
  addMatrix(information, -variance, gram(sums, shrinkage));
  return { information, crossTerms: sums.map((column) => multiplyInPlace(column, shrinkage)) };
}

type Elimination = ReturnType<typeof eliminate>;

/** What integrating out the coefficients too adds to the log determinant, and to its derivatives. */
function restriction(
  { x, codes }: ClusteredRows,
  variance: number,
  { information, crossTerms }: Elimination,
) {
  const decomposition = cholesky(information);
  const covariance = invertCholesky(decomposition);
  const adjustedX = x.map((column, j) => {
    const own = column.slice();
    for (let row = 0; row < own.length; row++) own[row] -= variance * crossTerms[j][codes[row]];
    return own;
  });
  return {
    logDeterminant: logDeterminant(decomposition) - x.length * Math.log(2 * Math.PI),
    leverages: rowQuadratics(adjustedX, covariance),
    trace: sum(rowQuadratics(crossTerms, covariance)),
    /** The share of beta in H^-1 C'g: as each row's mean has it, and as B_i K_i' times it. */
    solve(logDetScores: Float64Array) {
      const [betaAdjoint] = multiply(covariance, [
        Float64Array.from(adjustedX, (own) => dot(own, logDetScores)),
      ]);
      return {
        rows: multiply(adjustedX, [betaAdjoint])[0],
        clusters: multiply(crossTerms, [betaAdjoint])[0],
      };
    },
  };
}

/** p_v at the effects' modes; or, given the `elimination` at the joint mode, p_{beta,v}. */
export function laplace(
  layout: ClusteredRows,
  cluster: Cluster,
  modes: Modes,
  elimination?: Elimination,
) {
  const { codes } = layout;
  const { error, variance, rows } = cluster;
  const { shrinkage, effects, scores } = modes;
  const restricted = elimination && restriction(layout, variance, elimination);
  const means = rows.scores.slice();
  const gradient: Scores = {
    means,
    scale: modes.scaleScore,
    shape: modes.shapeScore,
    deviation: 0,
  };
  const value =
    modes.joint + (sum(shrinkage.map(Math.log)) - (restricted?.logDeterminant ?? 0)) / 2;
  if (!restricted && variance === 0) return { value, gradient };

  const leverages = restricted?.leverages ?? new Float64Array(codes.length);
  const logDetScores = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) {
    leverages[row] += variance * shrinkage[codes[row]];
    logDetScores[row] = (-leverages[row] * rows.weightSlopes[row]) / 2;
  }
  const clusterAdjoint = multiplyInPlace(
    sumByGroup(logDetScores, codes, shrinkage.length),
    shrinkage,
  );
  const rowAdjoint = take(
    clusterAdjoint.map((shift) => variance * shift),
    codes,
  );
  if (restricted) {
    const throughBeta = restricted.solve(logDetScores);
    addScaled(rowAdjoint, 1, throughBeta.rows);
    addScaled(clusterAdjoint, -1, throughBeta.clusters);
  }
  for (let row = 0; row < codes.length; row++) {
    error.evaluate(rows.residuals[row] - effects[codes[row]], rows.events[row]);
    means[row] += logDetScores[row] - rowAdjoint[row] * error.weight;
    gradient.scale += error.logScaleDerivative(rowAdjoint[row], -leverages[row] / 2);
    gradient.shape += error.shapeDerivative(rowAdjoint[row], -leverages[row] / 2);
  }
  addScaled(clusterAdjoint, 1, sumByGroup(means, codes, shrinkage.length));
  const trace = dot(modes.weights, shrinkage) - (restricted?.trace ?? 0);
  gradient.deviation = Math.sqrt(variance) * (dot(scores, clusterAdjoint) - trace);
  return { value, gradient };
}

export type Start = Pick<Modes, 'coefficients' | 'effects'>;

/** The h-likelihood with the effects at their modes, as a function of the coefficients. */
export function profileLikelihood(data: ClusteredRows, cluster: Cluster, start: Float64Array) {
  let guess: (coefficients: Float64Array) => Float64Array = () => start;
  return (coefficients: Float64Array) => {
    const modes = conditionalModes(data, cluster, coefficients, guess(coefficients));
    const elimination = eliminate(data, cluster, modes);
    if (Number.isFinite(modes.joint))
      guess = (next) =>
        addProduct(
          modes.effects.slice(),
          elimination.crossTerms,
          next.map((value, j) => cluster.variance * (coefficients[j] - value)),
        );
    const score = Float64Array.from(data.x, (column) => dot(column, cluster.rows.scores));
    return { value: modes.joint, score, modes, ...elimination };
  };
}

/** With no effect to take up a move of the support, the intercept must. */
function insideSupport(data: ClusteredRows, cluster: Cluster, { coefficients, effects }: Start) {
  if (cluster.variance > 0) return coefficients;
  conditionalModes(data, cluster, coefficients, effects);
  cluster.select(0, data.y.length);
  return coefficients.with(0, coefficients[0] + cluster.inside(0) / data.unit);
}

/** p_{beta,v}, at the joint mode in the coefficients and the effects. */
export function restrictedLaplace(data: ClusteredRows, cluster: Cluster, start: Start) {
  const profile = profileLikelihood(data, cluster, start.effects);
  const from = insideSupport(data, cluster, start);
  const { at, converged } = maximize(profile, from, { tolerance: 1e-11, maxIterations: 60 });
  const { value, gradient } = laplace(data, cluster, at.modes, at);
  return { value: converged ? value : NaN, gradient, modes: at.modes };
}
