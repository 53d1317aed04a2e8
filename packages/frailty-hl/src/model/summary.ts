// What every estimator on this engine reports (Ha, Jeong and Lee 2017, 4.16 to 4.19). With p
// coefficients, m dispersions, and the effective degrees of freedom df,
//
//   conditional AIC = -2 l_1 + 2 df        marginal AIC = -2 p_v + 2 (p + m)
//   restricted AIC  = -2 p_(beta,v) + 2 m
import { type Coefficient, waldCoefficients, type Warn } from '@surv/core';
import { chiSquareUpper } from '@surv/core/distributions';
import { sum } from '@surv/core/linalg';
import { type Dispersion, dispersions } from '../engine/dispersion-errors';
import { type Deviances, deviances, effectiveDf, restrict } from '../engine/laplace';
import { effectsTable, type FixedEffects, fixedEffects, termEffects } from './effects';
import { checkConvergence, type Context, type Estimate } from './estimate';
import { logScale } from './frame';
import { describeMethod, type ModelOptions } from './options';
import { saveEffects } from './saved-effects';

const EVENTS_A_COEFFICIENT = 5;

function coefficientRows(
  { frame, columns, selection }: Estimate,
  { coefficients, covariance }: FixedEffects,
  level: number,
): Coefficient[] {
  const blank = selection ? 0 : null;
  const unfitted = { estimate: blank, se: blank, lower: null, upper: null, p: null };
  return waldCoefficients(frame.names, coefficients, covariance, level).map((row, j) =>
    columns.kept.includes(j) ? row : { term: row.term, ...unfitted },
  );
}

function warnOfFewEvents({ frame, columns }: Estimate, warn: Warn): void {
  const events = sum(frame.events);
  const coefficients = columns.kept.length - (frame.baseline?.length ?? 0);
  if (events < EVENTS_A_COEFFICIENT * coefficients)
    warn(
      'few-events',
      `There are under ${EVENTS_A_COEFFICIENT} events for each coefficient (${events} for ${coefficients}), so estimates and intervals may be biased. Use fewer terms, or a penalty.`,
    );
}

function describeBoundary(rows: readonly Dispersion[]): string {
  const ends = rows.filter(
    ({ term, estimate }) =>
      estimate === 0 || (term.endsWith('/correlation') && Math.abs(estimate) > 0.999),
  );
  if (ends.length === 0)
    return `The covariance of ${rows.map(({ term }) => term).join(', ')} is singular`;
  return `On the boundary: ${ends.map(({ term, estimate }) => `${term} is ${estimate}`).join(', ')}`;
}

/** The rows of `parameters`, with a warning for each that has no standard error. */
function parameterRows({ fit, counter }: Estimate, warn: Warn): Coefficient[] {
  const rows = dispersions(fit, counter.onIteration);
  const bounded = rows.filter(({ onBoundary }) => onBoundary);
  if (bounded.length > 0)
    warn(
      'boundary-variance',
      `${describeBoundary(bounded)}. Such a term has no standard errors; the data do not need all of it, and positive keeps it off the boundary.`,
    );
  const flat = rows.filter(({ se }) => se === null).map(({ term }) => term);
  if (flat.length > 0 && fit.status === 'converged')
    warn(
      'singular-information',
      `No standard error for ${flat.join(', ')}: the criterion is not curved downward there, so the data may not determine the estimate.`,
    );
  return rows.map(({ term, estimate, se }) => ({
    term,
    estimate: Number.isNaN(estimate) ? null : estimate,
    se: se ?? null,
  }));
}

/** The deviance that the dispersions were fitted by. */
export function criterionDeviance({ fit }: Pick<Estimate, 'fit'>, found: Deviances): number {
  return fit.method.criterion === 'reml' ? found.restrictedDeviance : found.marginalDeviance;
}

/** Against a 50:50 mixture of 0 and chi-square on 1 df. */
export function varianceP(chisq: number): number {
  return chisq > 0 ? chiSquareUpper(chisq, 1) / 2 : 1;
}

/** The likelihood-ratio test of one variance. */
function boundaryTest(estimate: Estimate, found: Deviances) {
  const { fit, nullFit, columns } = estimate;
  if (!nullFit?.converged) return {};
  const marginalDeviance = -2 * nullFit.logLik;
  const restrictedDeviance = restrict(
    marginalDeviance,
    nullFit.logDeterminant,
    columns.x.length,
    logScale(columns),
  );
  const gain =
    criterionDeviance(estimate, { ...found, marginalDeviance, restrictedDeviance }) -
    criterionDeviance(estimate, found);
  const varianceChisq = fit.laplace.mode.theta[0] === 0 ? 0 : Math.max(gain, 0);
  return { varianceChisq, varianceP: varianceP(varianceChisq) };
}

interface StatisticsSettings {
  /** Dispersions that were estimated outside the engine. */
  extraDispersions?: number;
  /** False for a law whose Laplace approximation does not tend to the model without frailty. */
  testable?: boolean;
}

function fitStatistics(
  estimate: Estimate,
  { extraDispersions = 0, testable = true }: StatisticsSettings = {},
) {
  const { fit, columns, counter } = estimate;
  const found = deviances(fit, logScale(columns));
  const parameters = fit.model.structures.flatMap((structure) => structure.parameters);
  const count = parameters.length + extraDispersions;
  const df = effectiveDf(fit.laplace);
  return {
    ...found,
    effectiveDf: df,
    conditionalAic: found.conditionalDeviance + 2 * df,
    marginalAic: found.marginalDeviance + 2 * (columns.x.length + count),
    restrictedAic: found.restrictedDeviance + 2 * count,
    ...(testable && count === 1 && parameters[0].kind === 'scale'
      ? boundaryTest(estimate, found)
      : {}),
    timeBlocks: fit.laplace.hessian().inverse.timeBlocks,
    iterations: counter.iterations(),
  };
}

export type Summary = ReturnType<typeof summarize>;

interface SummarySettings extends StatisticsSettings {
  /** Of a skew-normal law. */
  shape?: number;
}

/** The findings, and what an estimator's state is made from. */
export function summarize(
  found: Estimate,
  { distribution, level }: Pick<ModelOptions, 'distribution' | 'level'>,
  context: Context,
  settings: SummarySettings = {},
) {
  const { selection, fit } = found;
  const converged = checkConvergence(found, context);
  if (!selection) warnOfFewEvents(found, context.warn);
  const fixed = fixedEffects(found, selection?.covariance);
  const effects = termEffects(found);
  return {
    fixed,
    effects,
    terms: saveEffects(found, effects, distribution, settings.shape),
    findings: {
      converged,
      coefficients: coefficientRows(found, fixed, level),
      covariance: fixed.covariance,
      ratio: 'hazard ratio',
      statistics: fitStatistics(found, settings),
      parameters: parameterRows(found, context.warn),
      tables: { randomEffects: effectsTable(effects, level) },
      notes: [describeMethod(fit.method, distribution)],
    },
  };
}
