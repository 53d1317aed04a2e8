// The empirical best linear unbiased predictor of Fay and Herriot (1979), and its mean squared error
// (Prasad and Rao 1990; Datta and Lahiri 2000; Datta, Rao and Smith 2005). For m areas,
//
//   y_i = x_i'beta + v_i + e_i,   v_i ~ N(0, A),   e_i ~ N(0, D_i) with D_i known
//   w_i = 1/(A + D_i),   B_i = D_i w_i,   C = (X'WX)^-1,   r = y - X C X'Wy
//   EBLUP_i = y_i - B_i r_i
//   mse_i = g1 + g2 + 2 g3 - B_i^2 bias(A),   g1 = A B_i,   g2 = B_i^2 x_i'C x_i,   g3 = B_i^2 w_i var(A)
//
// With t = trace(C X'W^2 X):
//
//            A solves                   var(A)         bias(A)
//   ml       sum w^2 r^2 = sum w        2/sum w^2      -t/sum w^2
//   reml     sum w^2 r^2 = sum w - t    2/sum w^2      0
//   moments  sum w r^2 = m - p          2m/(sum w)^2   2 (m sum w^2 - (sum w)^2)/(sum w)^3
import { LOG_TWO_PI } from '@surv/core/distributions';
import {
  cholesky,
  crossProduct,
  dot,
  gram,
  invertCholesky,
  logDeterminant,
  type Matrix,
  mean,
  rowQuadratics,
  solveCholesky,
  subtractProduct,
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
  const beta = solveCholesky(decomposition, crossProduct(x, [y], weights)[0]);
  const residuals = subtractProduct(y.slice(), x, beta);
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

type GlsFit = ReturnType<typeof regress>;

/** With unequal sampling variances a likelihood can have several maxima, so all are found and compared. */
function likeliestVariance(direct: Direct, restricted: boolean): number {
  const score = (variance: number) => {
    const { scores, weights, trace } = regress(direct, variance);
    return dot(scores, scores) - sum(weights) + (restricted ? trace : 0);
  };
  const logLik = (variance: number) =>
    regress(direct, variance)[restricted ? 'restrictedLogLik' : 'logLik'];
  const { residuals } = regress(direct, 0);
  const [least, most] = [Math.min, Math.max].map((pick) =>
    direct.variances.reduce((a, b) => pick(a, b)),
  );
  const maxima = [0];
  let [from, rising] = [0, score(0) > 0];
  // Beyond this the score is negative.
  const end = 4 * (most + dot(residuals, residuals) / (residuals.length - direct.x.length));
  for (let to = least / 4; from < end || rising; [from, to] = [to, 2 * to]) {
    const stillRising = score(to) > 0;
    if (rising && !stillRising) maxima.push(findRoot(score, from, to, 1e-14 * to));
    rising = stillRising;
  }
  return maxima.reduce((best, candidate) => (logLik(candidate) > logLik(best) ? candidate : best));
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
  { weights, trace }: GlsFit,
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

/** The EBLUP of each area, with its mean squared error. */
export function predictAreas(
  { x, y, variances }: Direct,
  { weights, covariance, residuals }: GlsFit,
  variance: number,
  error: ReturnType<typeof errorOfVariance>,
) {
  const shrinkage = variances.map((own, i) => own * weights[i]);
  const mse = rowQuadratics(x, covariance, y.length).map((form, i) => {
    const square = shrinkage[i] ** 2;
    const [g1, g2, g3] = [
      variance * shrinkage[i],
      square * form,
      square * weights[i] * error.variance,
    ];
    return g1 + g2 + 2 * g3 - square * error.bias;
  });
  return { estimate: y.map((value, i) => value - shrinkage[i] * residuals[i]), mse, shrinkage };
}
