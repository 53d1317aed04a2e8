// Standard errors and effective degrees of freedom (Han 2022, 5.2 and 5.4), in the symbols of
// `laplace.ts`. An effect's error of prediction counts that of beta:
//
//   se(v_i)^2 = 1/D_i + K_i' S^-1 K_i/D_i^2,   df = p + q - sum se(v_i)^2/alpha
import type { Coefficient, RandomTerm, Warn } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import {
  cholesky,
  invertCholesky,
  type Matrix,
  multiply,
  rowQuadratics,
  sandwich,
  solveLinear,
  submatrix,
  sum,
  zeros,
} from '@surv/core/linalg';
import {
  allowForDispersions,
  type HeldFit,
  parameterRow,
  positive,
  type Reported,
  stackEffects,
} from '@surv/core/mixed';
import { clusterAt, type CriterionName, decode, type GevData } from './criteria';
import type { GevFit } from './fit';
import { profileLikelihood } from './laplace';
import type { GevState } from './predict';
import { slopesInDispersions } from './unknown-dispersions';

const isAtLimit = (shape: number) => Math.abs(shape) > 0.99;

/**
 * Of the coefficients on the data's scale, the log scale, the shape and the effects' deviation.
 * `conditional` is the coefficients' own block, for a criterion that has integrated them out; with
 * `slopes`, they follow the dispersions.
 */
function jointCovariance(
  data: GevData,
  fit: GevFit,
  toData: Matrix,
  conditional: Matrix,
  slopes: readonly HeldFit[],
): Matrix {
  const size = toData.length;
  const [covariance, jacobian] = [zeros(size + 3, size + 3), zeros(size + 3, size + 3)];
  conditional.forEach((column, j) => covariance[j].set(column));
  fit.free.forEach((j, k) => fit.free.forEach((i, l) => (covariance[j][i] = fit.covariance[k][l])));
  if (fit.restricted !== undefined)
    slopes.forEach(({ coefficients }, k) => jacobian[fit.free[k]].set(coefficients));
  toData.forEach((column, j) => jacobian[j].set(column));
  decode(data, fit.parameters).jacobianDiagonal.forEach(
    (rate, k) => (jacobian[size + k][size + k] = rate),
  );
  return sandwich(jacobian, covariance);
}

/** The slopes of the data's coefficients in the free dispersions, and Satterthwaite's df for each. */
function allowance(data: GevData, fit: GevFit, toData: Matrix, conditional: Matrix) {
  const own = [...fit.free.keys()].filter((k) => fit.free[k] >= toData.length);
  const slopes = slopesInDispersions(
    data,
    fit,
    own.map((k) => fit.free[k]),
  ).map((slope) => ({
    coefficients: multiply(toData, [slope.coefficients])[0],
    covariance: sandwich(toData, slope.covariance),
  }));
  if (!slopes.every(({ coefficients }) => coefficients.every(Number.isFinite))) return undefined;
  const { df } = allowForDispersions(
    sandwich(toData, conditional),
    slopes,
    submatrix(fit.covariance, own),
  );
  return { slopes, df };
}

function predictEffects(data: GevData, parameters: Float64Array) {
  const { coefficients, variance } = decode(data, parameters);
  const start = new Float64Array(data.starts.length - 1);
  const cluster = clusterAt(data, parameters);
  const { modes, information, crossTerms } = profileLikelihood(data, cluster, start)(coefficients);
  const conditional = invertCholesky(cholesky(information));
  const fromCoefficients = rowQuadratics(crossTerms, conditional);
  /** Each effect's variance of prediction, over that of the effects. */
  const relativeVariances = modes.shrinkage.map(
    (share, i) => share + variance * fromCoefficients[i],
  );
  const variances = relativeVariances.map((share) => variance * share);
  return { modes, conditional, crossTerms, relativeVariances, variances };
}

/**
 * The fit on the data's scale, and all that follows from the modes at its estimates. `corrects` is
 * whether the errors allow for the dispersions having been estimated.
 */
export function summarize(data: GevData, fit: GevFit, toData: Matrix, corrects: boolean) {
  const { coefficients, scale, shape, variance } = decode(data, fit.parameters);
  const { modes, conditional, crossTerms, relativeVariances } = predictEffects(
    data,
    fit.parameters,
  );
  const fromData = toData.map((_, j) => {
    const unit = new Float64Array(toData.length).with(j, -variance);
    return solveLinear(toData, unit) ?? unit.fill(NaN);
  });
  const { slopes = [], df } =
    (corrects ? allowance(data, fit, toData, conditional) : undefined) ?? {};
  const state: GevState = {
    coefficients: multiply(toData, [coefficients])[0],
    scale,
    shape,
    variance,
    covariance: [...jointCovariance(data, fit, toData, conditional, slopes)],
    effects: modes.effects,
    effectVariances: modes.shrinkage.map((share) => variance * share),
    effectSlopes: multiply(crossTerms, fromData),
  };
  return {
    state,
    df,
    conditionalDeviance: -2 * modes.logLik,
    effectiveDf: coefficients.length + relativeVariances.length - sum(relativeVariances),
  };
}

export function dispersionRows(state: GevState, level: number, term?: RandomTerm): Coefficient[] {
  const { scale, shape, variance, covariance } = state;
  const [ofScale, ofShape, ofDeviation] = [0, 1, 2].map((k) => {
    const j = state.coefficients.length + k;
    return Math.sqrt(covariance[j][j]);
  });
  const row = (reported: Reported, se: number): Coefficient =>
    se > 0
      ? parameterRow(reported, se, level)
      : { term: reported.term, estimate: reported.estimate };
  return [
    row(positive('scale', scale), scale * ofScale),
    // Like a correlation, it lies between -1 and 1.
    row({ term: 'shape', estimate: shape, scale: 'correlation' }, isAtLimit(shape) ? 0 : ofShape),
    ...(term
      ? [row(positive(`${term.name}/variance`, variance), 2 * ofDeviation * Math.sqrt(variance))]
      : []),
  ];
}

/** The errors and limits are those at `parameters`. */
export function effectsTable(
  { name, groups }: RandomTerm,
  estimate: Float64Array,
  { data, parameters }: { data: GevData; parameters: Float64Array },
  level: number,
) {
  const { modes, variances: variance } = predictEffects(data, parameters);
  const column = {
    group: name,
    levels: groups.labels,
    term: INTERCEPT,
    estimate,
    variance,
    centre: modes.effects,
  };
  return { ...stackEffects([column], level), multiplier: estimate.map(Math.exp) };
}

export function warnOfEdges(
  { shape, variance }: GevState,
  { isHeld, criterion }: { isHeld: boolean; criterion?: CriterionName },
  term: RandomTerm | undefined,
  warn: Warn,
): void {
  if (term && variance === 0)
    warn(
      'boundary-variance',
      `The variance of ${term.name} is estimated as 0: its levels differ no more than chance would have it.`,
    );
  if (!isHeld && isAtLimit(shape))
    warn(
      'boundary-shape',
      `The shape ran to ${Math.sign(shape)}, the end of its range, so it has no standard error and the others are doubtful. ${criterion && criterion !== 'quadrature' ? 'Try quadrature, or hold' : 'Hold'} the shape at a value.`,
    );
  if (shape < -0.5 && variance === 0)
    warn(
      'irregular-shape',
      'With a shape below -0.5 and no random effect, the usual theory of standard errors fails (Smith 1985). Take them as rough.',
    );
}
