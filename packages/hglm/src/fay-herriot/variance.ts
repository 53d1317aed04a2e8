import { LOG_TWO_PI } from '@surv/core/distributions';
import {
  addProduct,
  cholesky,
  dot,
  gram,
  invertCholesky,
  logDeterminant,
  type Matrix,
  mean,
  solveCholesky,
  sum,
} from '@surv/core/linalg';
import { findPositiveRoot, findRoot } from '@surv/core/optimize';

type AreaCriterion = 'reml' | 'ml' | 'moments';

/** Direct estimates y, with their sampling variances. */
interface Direct {
  readonly x: Matrix;
  readonly y: Float64Array;
  readonly variances: Float64Array;
}

/** Generalized least squares at one variance A of the areas. */
export function regress({ x, y, variances }: Direct, variance: number) {
  const weights = variances.map((own) => 1 / (variance + own));
  const decomposition = cholesky(gram(x, weights));
  const weighted = y.map((value, area) => value * weights[area]);
  const beta = solveCholesky(
    decomposition,
    x.map((column) => dot(column, weighted)),
  );
  const residuals = addProduct(
    y.slice(),
    x,
    beta.map((value) => -value),
  );
  const scores = residuals.map((value, area) => value * weights[area]);
  const covariance = invertCholesky(decomposition);
  const squared = gram(
    x,
    weights.map((weight) => weight * weight),
  );
  const logLik =
    (sum(weights.map((weight) => Math.log(weight / (2 * Math.PI)))) - dot(scores, residuals)) / 2;
  return {
    weights,
    beta,
    covariance,
    residuals,
    scores,
    logLik,
    restrictedLogLik: logLik + (x.length * LOG_TWO_PI - logDeterminant(decomposition)) / 2,
    /** Of C X'W^2 X. */
    trace: sum(covariance.map((column, j) => dot(column, squared[j]))),
  };
}

export type Regression = ReturnType<typeof regress>;

/** With unequal sampling variances a likelihood can have several peaks, so all are found and compared. */
function likeliestVariance(direct: Direct, restricted: boolean): number {
  const score = (variance: number) => {
    const { scores, weights, trace } = regress(direct, variance);
    return dot(scores, scores) - sum(weights) + (restricted ? trace : 0);
  };
  const height = (variance: number) =>
    regress(direct, variance)[restricted ? 'restrictedLogLik' : 'logLik'];
  const { residuals } = regress(direct, 0);
  const [least, most] = [Math.min, Math.max].map((pick) =>
    direct.variances.reduce((a, b) => pick(a, b)),
  );
  const peaks = [0];
  let [from, rising] = [0, score(0) > 0];
  // Beyond this the score is negative.
  const end = 4 * (most + dot(residuals, residuals) / (residuals.length - direct.x.length));
  for (let to = least / 4; from < end || rising; [from, to] = [to, 2 * to]) {
    const stillRising = score(to) > 0;
    if (rising && !stillRising) peaks.push(findRoot(score, from, to, 1e-14 * to));
    rising = stillRising;
  }
  return peaks.reduce((best, peak) => (height(peak) > height(best) ? peak : best));
}

export function estimateVariance(direct: Direct, criterion: AreaCriterion): number {
  if (criterion !== 'moments') return likeliestVariance(direct, criterion === 'reml');
  const shortfall = (variance: number) => {
    const { scores, residuals } = regress(direct, variance);
    return residuals.length - direct.x.length - dot(scores, residuals);
  };
  return shortfall(0) >= 0 ? 0 : findPositiveRoot(shortfall, mean(direct.variances));
}

/** The large-sample variance and bias of the estimate of A (Datta and Lahiri 2000; Datta, Rao and Smith 2005). */
export function errorOfVariance(
  { weights, trace }: Regression,
  criterion: AreaCriterion,
): { variance: number; bias: number } {
  const [count, total, squares] = [weights.length, sum(weights), dot(weights, weights)];
  if (criterion === 'moments')
    return {
      variance: (2 * count) / total ** 2,
      bias: (2 * (count * squares - total ** 2)) / total ** 3,
    };
  return { variance: 2 / squares, bias: criterion === 'ml' ? -trace / squares : 0 };
}
