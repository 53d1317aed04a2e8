// What a fit reports (Ha, Jeong and Lee 2017, 3.3), in the symbols of `engine/mode.ts`.
//
//   v = Lambda z,   var(v^ - v) = Lambda (H^-1)_zz Lambda'   (3.19, 3.20), which counts the error in beta
//   u = exp(v) has the limits u (1 -+ z se(v))               for gamma effects (3.4)
//   df = trace(H^-1 A'WA) = sum W_j a_j'H^-1 a_j,   conditional AIC = 2 (df - sum l1)
//
// The errors of the variance components come from their criterion's Hessian, by the delta method.
import { type Coefficient, type FitContext, waldCoefficients, type Warn } from '@surv/core';
import { withoutErrors } from '@surv/core/authoring';
import { criticalValue } from '@surv/core/distributions';
import {
  addProduct,
  cholesky,
  dot,
  gram,
  joinFloats,
  logDeterminant,
  type Matrix,
  rowQuadratics,
  sandwich,
  submatrix,
  sum,
  zeros,
} from '@surv/core/linalg';
import {
  covarianceOfFactor,
  type EffectColumn,
  parameterRow,
  positive,
  type Reported,
  stackEffects,
  warnOfBoundaries,
} from '@surv/core/mixed';
import { jacobianByDifferences } from '@surv/core/optimize';
import type { FinalMode, Fit } from '../engine/fit';
import { dispersionsAt } from '../engine/h-likelihood';
import { type Cells, inverseCells, type Mode } from '../engine/mode';
import { type MixedModel, thetaOf } from '../engine/model';
import type { Optimum } from '../engine/search';
import { type Allowance, allowForVariances } from './intervals';
import type { WorkingScale } from './working-scale';

/** One column of one term: v = Lambda z at each level, and its variance from the whole of H^-1. */
function columnOf(
  { components, z }: Mode,
  cells: Cells,
  index: number,
  column: number,
): EffectColumn {
  const { name, names, groups, rank, firstEffect } = components.model.terms[index];
  const loadings = components.terms[index].factor.map((own) => own[column]);
  const [estimate, variance] = zeros(groups.count, 2);
  for (let level = 0; level < groups.count; level++) {
    const first = firstEffect + level * rank;

    for (let k = 0; k < rank; k++) {
      estimate[level] += loadings[k] * z[first + k];
      for (let l = 0; l < rank; l++)
        variance[level] += loadings[k] * loadings[l] * cells.at(first + k, first + l);
    }
  }
  return { group: name, term: names[column], levels: groups.labels, estimate, variance };
}

function effectsTable(mode: Mode, cells: Cells, level: number, forLimits?: Mode) {
  const { terms } = mode.components.model;
  const columnsAt = (at: Mode, own: Cells) =>
    terms.flatMap(({ names }, index) => names.map((_, column) => columnOf(at, own, index, column)));
  return () => {
    const wider =
      forLimits && columnsAt(forLimits, inverseCells(forLimits.components, forLimits.curvature));
    const columns = columnsAt(mode, cells).map((column, k) =>
      wider ? { ...column, centre: wider[k].estimate, variance: wider[k].variance } : column,
    );
    const table = stackEffects(columns, level);
    const centre = joinFloats(columns.map((column) => column.centre ?? column.estimate));
    const { estimate, se } = table;
    const z = criticalValue(level);
    const multiplier = (sign: number) =>
      terms[0].distribution === 'gamma'
        ? (sign === 0 ? estimate : centre).map(
            (v, row) => Math.exp(v) * Math.max(0, 1 + sign * z * se[row]),
          )
        : undefined;
    return {
      ...table,
      multiplier: multiplier(0),
      multiplierLower: multiplier(-1),
      multiplierUpper: multiplier(1),
    };
  };
}

/** `labels` name the equations, where there are several. */
export function reportDispersions(
  { equations }: MixedModel,
  dispersions: readonly number[],
  labels: readonly string[],
): Reported[] {
  return equations.flatMap(({ dispersion }, index) =>
    dispersion
      ? [
          positive(
            equations.length > 1 ? `${labels[index]}/dispersion` : 'dispersion',
            dispersions[index],
          ),
        ]
      : [],
  );
}

/** By the delta method. */
function standardErrors(
  report: (at: Float64Array) => Reported[],
  at: Float64Array,
  inverse: Matrix,
): Float64Array {
  const free = [...at.keys()].filter((j) => inverse[j][j] > 0);
  const estimates = (point: Float64Array) =>
    Float64Array.from(report(point), (own) => own.estimate);
  const jacobian = jacobianByDifferences(estimates, at, () => 1e-6, { free });
  return rowQuadratics(jacobian, submatrix(inverse, free), estimates(at).length).map(Math.sqrt);
}

/** The positions of the dispersions that are held where they stand for 0. */
function vanishedDispersions({ firstDispersion }: MixedModel, { held }: Optimum): number[] {
  return [...held].filter((index) => index >= firstDispersion);
}

function reportParameters(
  model: MixedModel,
  optimum: Optimum,
  labels: readonly string[],
  level: number,
  warn: Warn,
): Coefficient[] {
  const report = (at: Float64Array) => [
    ...model.terms.flatMap((term) => {
      const theta = thetaOf(term, at);
      return term.covariance.report(theta, covarianceOfFactor(term.covariance.factor(theta)));
    }),
    ...reportDispersions(model, dispersionsAt(model, at), labels),
  ];
  const at = optimum.at.parameters.slice();
  for (const index of vanishedDispersions(model, optimum)) at[index] = -Infinity;
  const reported = report(at);
  warnOfBoundaries(reported, warn);
  const errors = optimum.definite ? standardErrors(report, at, optimum.inverse) : [];
  return reported.map((own, index) => parameterRow(own, errors.at(index), level));
}

/** What exp(coefficient) is, given the effects. */
export const RATIOS = {
  gaussian: undefined,
  binomial: 'odds ratio',
  poisson: 'rate ratio',
  gamma: 'mean ratio',
};

export function coefficientsOf({ origin, toData }: WorkingScale, beta: Float64Array): Float64Array {
  return addProduct(origin.slice(), toData, beta);
}

/** The log of the Jacobian from z to the effects. A singular covariance has no density. */
function logJacobian({ components }: FinalMode): number {
  const byTerm = components.terms.map(({ factor }, index) => {
    // The one effect of a term of rank one is that of its first column.
    const square = factor.map((column) => column.subarray(0, factor.length));
    return (
      (components.model.terms[index].groups.count * logDeterminant(cholesky(gram(square)))) / 2
    );
  });
  return sum(byTerm);
}

/** All that follows from a mode and from the covariance of the engine's coefficients. */
export function reportMode(
  working: WorkingScale,
  mode: FinalMode,
  ownCovariance: Matrix | undefined,
  level: number,
  allowance: Allowance = {},
) {
  const { names, toData } = working;
  const estimates = coefficientsOf(working, mode.beta);
  const covariance = allowance.covariance ?? (ownCovariance && sandwich(toData, ownCovariance));
  const coefficients = covariance
    ? waldCoefficients(names, estimates, covariance, level, undefined, allowance.df)
    : withoutErrors(names, estimates);
  const cells = inverseCells(mode.components, mode.curvature);
  const conditional = mode.components.constant + sum(mode.rows.value);
  const hLogLik = conditional + mode.prior.value - logJacobian(mode);
  const effectiveDf = dot(mode.rows.weight, cells.quadratic);
  return {
    coefficients,
    covariance,
    statistics: {
      hLogLik: Number.isFinite(hLogLik) ? hLogLik : null,
      effectiveDf,
      conditionalAic: 2 * (effectiveDf - conditional),
    },
    tables: { randomEffects: effectsTable(mode, cells, level, allowance.forEffects) },
  };
}

type Context = Pick<FitContext, 'warn' | 'estimatesOnly'>;

function warnOfDoubts(
  { converged, optimum, covariance }: Fit,
  { warn, estimatesOnly }: Context,
): void {
  if (!converged)
    warn(
      'not-converged',
      'The search found no maximum, as when a variance runs away in small or sparse data. Simplify the random terms.',
    );
  else if (!estimatesOnly && !(optimum.definite && covariance))
    warn(
      'singular-information',
      'The information is not positive definite, so some standard errors are null. The data may not tell the variances apart: simplify the random terms.',
    );
}

/** `labels` name the equations. `forEffects` is the mode at which the effects take their limits, if not the fit's. */
export function reportFit(
  working: WorkingScale,
  fit: Fit,
  labels: readonly string[],
  { level, classical }: { level: number; classical: boolean },
  context: Context,
) {
  const { mode, logLik, restrictedLogLik } = fit;
  const { model } = mode.components;
  const parameters = reportParameters(model, fit.optimum, labels, level, context.warn);
  const converged = fit.converged && !working.isInfinite;
  const allowance =
    converged && !classical && !context.estimatesOnly
      ? allowForVariances(working, fit, parameters, level)
      : undefined;
  const findings = reportMode(working, mode, fit.covariance, level, allowance);
  if (!working.isInfinite) warnOfDoubts(fit, context);
  // The restricted likelihood integrates over the data's coefficients. Their map is triangular.
  const volume = sum(working.toData.map((column, j) => Math.log(column[j])));
  const reported = {
    ...findings,
    parameters: allowance?.parameters ?? parameters,
    converged,
    tables: {
      ...findings.tables,
      profile: allowance?.profile.length ? () => allowance.profile : undefined,
    },
    statistics: {
      logLik,
      restrictedLogLik: restrictedLogLik === undefined ? undefined : restrictedLogLik + volume,
      ...findings.statistics,
      // With no dispersion, a response has no density given the effects.
      ...(vanishedDispersions(model, fit.optimum).length > 0 && {
        hLogLik: null,
        conditionalAic: null,
      }),
      marginalAic: 2 * (model.parameterCount - logLik),
    },
  };
  return { findings: reported, forEffects: allowance?.forEffects };
}
