// What every estimator on this engine reports (Ha, Jeong and Lee 2017, 4.16 to 4.19). With p
// coefficients, m dispersions, and the effective degrees of freedom df,
//
//   conditional AIC = -2 l_1 + 2 df        marginal AIC = -2 p_v + 2 (p + m)
//   restricted AIC  = -2 p_(beta,v) + 2 m
import { type Coefficient, type FitContext, waldCoefficients, type Warn } from '@surv/core';
import { withoutErrors } from '@surv/core/authoring';
import { chiSquareUpper } from '@surv/core/distributions';
import { sum } from '@surv/core/linalg';
import { allowForDispersions, profileTable } from '@surv/core/mixed';
import { type Dispersion, dispersions, sensitivity } from '../engine/dispersion-errors';
import { devianceOf, deviances, type Deviances, effectiveDf, restrict } from '../engine/laplace';
import { effectsTable, type FixedEffects, fixedEffects, termEffects } from './effects';
import { checkConvergence, type Context, type Estimate } from './estimate';
import { logScale } from './frame';
import { effectsWithLimits, fixedEffectsAt, type RowProfile, varianceProfiles } from './intervals';
import { describeMethod, type ModelOptions } from './options';
import { saveEffects } from './saved-effects';

const EVENTS_A_COEFFICIENT = 5;

type SummaryOptions = Pick<ModelOptions, 'distribution' | 'level' | 'classical'>;

function coefficientRows(
  { frame, columns, selection }: Estimate,
  { coefficients, covariance }: FixedEffects,
  { level, classical }: SummaryOptions,
  df?: Float64Array,
): Coefficient[] {
  // Errors that ignore the selection, and the shrinkage, would mislead.
  if (selection && !classical) return withoutErrors(frame.names, coefficients);
  const blank = selection ? 0 : null;
  const unfitted = { estimate: blank, se: blank, lower: null, upper: null, p: null };
  return waldCoefficients(frame.names, coefficients, covariance, level, undefined, df).map(
    (row, j) => (columns.kept.includes(j) ? row : { term: row.term, ...unfitted }),
  );
}

export function warnOfFewEvents(
  { frame, columns }: Pick<Estimate, 'frame' | 'columns'>,
  warn: Warn,
): void {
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
function parameterRows(
  { fit }: Estimate,
  rows: readonly Dispersion[],
  profiles: readonly RowProfile[] | undefined,
  warn: Warn,
): Coefficient[] {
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
  return rows.map(({ term, estimate, se }) => {
    const { lower = null, upper = null } = profiles?.find((own) => own.term === term) ?? {};
    return {
      term,
      estimate: Number.isNaN(estimate) ? null : estimate,
      se: se ?? null,
      ...(profiles && { lower, upper }),
    };
  });
}

/** The deviance that the dispersions were fitted by. */
export function criterionDeviance({ fit }: Pick<Estimate, 'fit'>, found: Deviances): number {
  return devianceOf(fit.method, found);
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

export function fitStatistics(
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
  /** False where the fit is one of many that are pooled, which have no one profile. */
  profiled?: boolean;
}

/** The coefficients and the dispersions, each with errors that allow for the other. */
function jointErrors(found: Estimate, known: FixedEffects) {
  const { fit, counter, frame } = found;
  const full = sensitivity(fit, counter.onIteration, (laplace) => fixedEffectsAt(found, laplace));
  const rows = dispersions(fit, counter.onIteration, frame.movesWithVariance ? full : undefined);
  if (!full.covariance) return { rows, fixed: known };
  const { covariance, df } = allowForDispersions(known.covariance, full.slopes, full.covariance);
  return { rows, fixed: { ...known, covariance }, df };
}

/** The findings, and what an estimator's state is made from. */
export function summarize(
  found: Estimate,
  options: SummaryOptions,
  context: Context & Partial<Pick<FitContext, 'estimatesOnly'>>,
  settings: SummarySettings = {},
) {
  const { selection, fit, counter, columns } = found;
  const { distribution, level, classical } = options;
  const converged = checkConvergence(found, context);
  if (!selection) warnOfFewEvents(found, context.warn);
  const statistics = fitStatistics(found, settings);
  const known = fixedEffects(found, selection?.covariance);
  const corrects = !classical && !context.estimatesOnly && !selection && fit.status === 'converged';
  const { rows, fixed, df } = corrects
    ? jointErrors(found, known)
    : { rows: dispersions(fit, counter.onIteration), fixed: known, df: undefined };
  const effects = corrects ? effectsWithLimits(found, rows) : termEffects(found);
  const profiles =
    corrects && settings.profiled !== false
      ? varianceProfiles(found, rows, level, logScale(columns))
      : undefined;
  const profile = profileTable(profiles ?? []);
  const hasErrors = classical || !selection;
  return {
    fixed,
    effects,
    terms: saveEffects(found, effects, distribution, settings.shape),
    findings: {
      converged,
      coefficients: coefficientRows(found, fixed, options, df),
      covariance: hasErrors ? fixed.covariance : undefined,
      ratio: 'hazard ratio',
      statistics,
      parameters: parameterRows(found, rows, profiles, context.warn),
      tables: {
        randomEffects: effectsTable(effects, level),
        profile: profile.length > 0 ? () => profile : undefined,
      },
      notes: [
        describeMethod(
          fit.method,
          distribution,
          fit.laplace.mode.conditional.grouped !== undefined,
        ),
        ...(hasErrors
          ? []
          : [
              'Penalised estimates have no standard errors, intervals or p-values. For those, fit without the penalty.',
            ]),
      ],
    },
  };
}
