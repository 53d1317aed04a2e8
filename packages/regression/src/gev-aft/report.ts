import { type Coefficient, type RandomTerm, type Warn } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import { parameterRow, positive, type Reported, stackEffects } from '@surv/core/mixed';
import {
  cholesky,
  invertCholesky,
  type Matrix,
  multiply,
  rowQuadratics,
  sandwich,
  solveLinear,
  sum,
  zeros,
} from '@surv/core/linalg';
import { clusterAt, type Criterion, decode, type Problem, profileOf } from './criteria';
import type { GevFit } from './fit';
import type { GevState } from './predict';

const isAtLimit = (shape: number) => Math.abs(shape) > 0.99;

/**
 * Of the coefficients on the data's scale, the log scale, the shape and the effects' deviation.
 * `conditional` is the coefficients' own block, for a criterion that has integrated them out.
 */
function jointCovariance(
  problem: Problem,
  fit: GevFit,
  toData: Matrix,
  conditional: Matrix,
): Matrix {
  const size = toData.length;
  const [covariance, jacobian] = [zeros(size + 3, size + 3), zeros(size + 3, size + 3)];
  conditional.forEach((column, j) => covariance[j].set(column));
  fit.free.forEach((j, k) => fit.free.forEach((i, l) => (covariance[j][i] = fit.covariance[k][l])));
  toData.forEach((column, j) => jacobian[j].set(column));
  decode(problem, fit.parameters).rates.forEach((rate, k) => (jacobian[size + k][size + k] = rate));
  return sandwich(jacobian, covariance);
}

/** The fit on the data's scale, and all that follows from the modes at its estimates. */
export function summarize(problem: Problem, fit: GevFit, toData: Matrix) {
  const { coefficients, scale, shape, variance } = decode(problem, fit.parameters);
  const start = new Float64Array(problem.starts.length - 1);
  const cluster = clusterAt(problem, fit.parameters);
  const { modes, information, links } = profileOf(problem, cluster, start)(coefficients);
  const conditional = invertCholesky(cholesky(information));
  const borrowed = rowQuadratics(links, conditional);
  /** Each effect's variance of prediction, over that of the effects. */
  const unexplained = modes.shares.map((share, i) => share + variance * borrowed[i]);
  const fromData = toData.map((_, j) => {
    const unit = new Float64Array(toData.length).with(j, -variance);
    return solveLinear(toData, unit) ?? unit.fill(NaN);
  });
  const state: GevState = {
    coefficients: multiply(toData, [coefficients])[0],
    scale,
    shape,
    variance,
    covariance: [...jointCovariance(problem, fit, toData, conditional)],
    effects: modes.effects,
    effectVariances: modes.shares.map((share) => variance * share),
    effectSlopes: multiply(links, fromData),
  };
  return {
    state,
    conditionalDeviance: -2 * modes.logLik,
    effectiveDf: coefficients.length + unexplained.length - sum(unexplained),
    predictionVariances: unexplained.map((share) => variance * share),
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

export function effectsTable(
  { name, groups }: RandomTerm,
  estimate: Float64Array,
  variance: Float64Array,
  level: number,
) {
  const column = { group: name, levels: groups.labels, term: INTERCEPT, estimate, variance };
  return { ...stackEffects([column], level), multiplier: estimate.map(Math.exp) };
}

export function warnOfEdges(
  { shape, variance }: GevState,
  { isHeld, criterion }: { isHeld: boolean; criterion?: Criterion },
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
