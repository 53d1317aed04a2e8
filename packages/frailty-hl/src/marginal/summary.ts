// What a fit by the exact likelihood reports. Errors come from the observed information of all parameters.
// An effect is its posterior mean. Its variance is the posterior's, plus what the error of the parameters
// adds through that mean (Booth and Hobert 1998).
import { type Coefficient, type FitContext, once, waldCoefficients, type Warn } from '@surv/core';
import { AMPLE_DF } from '@surv/core/authoring';
import {
  addProduct,
  addScaled,
  cholesky,
  crossProduct,
  invertCholesky,
  leadingBlock,
  rowQuadratics,
  sandwich,
  shifted,
  symmetrize,
  zeros,
} from '@surv/core/linalg';
import {
  averageOverVariance,
  AVERAGING_LEVEL,
  fillProfile,
  isWellDetermined,
  profileTable,
  profileVariance,
} from '@surv/core/mixed';
import { LARGEST_VARIANCE } from '../engine/fit';
import { effectsTable, type FixedEffects, type TermEffects } from '../model/effects';
import type { Estimate } from '../model/estimate';
import { toDataScale } from '../model/frame';
import type { Term } from '../model/options';
import { fitStatistics, varianceP, warnOfFewEvents } from '../model/summary';
import type { HazardSetup } from './hazards';
import {
  climb,
  covariancesWith,
  FLOOR,
  type MarginalModel,
  type Posterior,
  profileAt,
  type Profiled,
  unitVector,
} from './search';

export interface MarginalFit {
  readonly setup: HazardSetup;
  readonly model: MarginalModel;
  readonly top: Profiled;
  /** The fit with the first scale at 0. */
  readonly none: () => Profiled;
  /** For each of the model's scales, the name of its variance. */
  readonly names: readonly string[];
  /** What takes each scale to the data's units. */
  readonly units: readonly number[];
  /** Whether the user held the first scale. */
  readonly isHeld: boolean;
  /** Whether a correlation is on its bound, where the curvature in a scale says nothing of its error. */
  readonly isBounded?: boolean;
}

const isEstimated = ({ isHeld, top }: MarginalFit) =>
  !isHeld && top.parameters[top.held] > 0 && top.curvature > 0;

export function fixedEffectsOf(fit: MarginalFit, withErrors = true): FixedEffects {
  const { setup, model, top } = fit;
  const [map, width] = [toDataScale(setup.frame, setup.columns), setup.frame.x.length];
  const coefficients = addProduct(new Float64Array(width), map, top.parameters);
  if (map.length === 0 || !withErrors) return { coefficients, covariance: zeros(width, width) };
  const columns = covariancesWith(top, model.contrasts.slice(0, map.length), isEstimated(fit));
  const covariance = symmetrize(leadingBlock(columns, map.length));
  return { coefficients, covariance: [...sandwich(map, covariance)] };
}

/** A column that is constant within clusters, or random in them, has their number, less that of such columns, as its df. */
function degreesOfFreedom(
  { frame: { x, names, baseline }, columns }: HazardSetup,
  term: Term,
): number[] {
  const { codes, count } = term.groups;
  const isBetween = x.map((column, j) => {
    const seen = new Float64Array(count).fill(NaN);
    const isSame = (value: number, row: number) =>
      value === (Number.isNaN(seen[codes[row]]) ? (seen[codes[row]] = value) : seen[codes[row]]);
    const isRandom = term.names.includes(names[j]);
    return columns.kept.includes(j) && (isRandom || column.every(isSame));
  });
  const df = Math.max(count - isBetween.filter(Boolean).length - (baseline ? 0 : 1), 1);
  return isBetween.map((between) => (between && df < AMPLE_DF ? df : Infinity));
}

/** The posterior at a fit, with variances that allow for the error of the model's contrasts. */
function predictionErrors(model: MarginalModel, at: Profiled): Posterior {
  const { means, variances } = at.at.posterior();
  const columns = covariancesWith(at, model.contrasts, false, 1e-3);
  const covariance = symmetrize(crossProduct(model.contrasts, columns));
  const slopes = columns.map((column) => at.at.meanSlopes(column));
  const precision = invertCholesky(cholesky(covariance));
  return {
    means,
    variances: variances.map((own, c) => {
      const total = own.slice();
      const changes = slopes.map((slope) => slope[c]);
      addScaled(total, 1, rowQuadratics(changes, precision, own.length));
      return total;
    }),
  };
}

/** The limits are those at the variance that maximises the likelihood plus its log, which is never 0. */
function effectsOf(
  fit: MarginalFit,
  rows: readonly Coefficient[],
  withErrors: boolean,
): TermEffects[] {
  const { setup, model, top, isHeld } = fit;
  const own = top.at.posterior();
  const usual = once(() => (withErrors ? predictionErrors(model, top) : own));
  const byScale = model.scales.map((held, index) =>
    once(() => {
      const { estimate, se } = rows[index];
      if (isHeld || !withErrors || isWellDetermined({ estimate: Number(estimate), se }))
        return usual();
      const sd = Math.max(Math.abs(top.parameters[held]), 0.2);
      const other = climb(model, top, sd, { positive: true, held });
      return other.converged ? predictionErrors(model, other) : usual();
    }),
  );
  const [means, variances] = (['means', 'variances'] as const).map((moment) =>
    own.means.map((_, column) => byScale[model.hasOwnScales ? column : 0]()[moment][column]),
  );
  let end = 0;
  return setup.frame.terms.map((term) => {
    const range = [end, (end += term.x.length)];
    return {
      term,
      estimates: own.means.slice(...range),
      variances: variances.slice(...range),
      limits: { centres: means.slice(...range) },
    };
  });
}

/** Refits with the variance of the scale `j` held, each from the nearer of the top and the last. */
function refitter({ model, top, units }: MarginalFit, j: number) {
  const unit = units[model.scales.indexOf(j)];
  let last = top;
  return (variance: number) => {
    const target = Math.sqrt(variance) / unit;
    const gap = ({ parameters }: Profiled) => Math.abs(parameters[j] - target);
    const found = profileAt(model, gap(last) < gap(top) ? last : top, j, target);
    if (found.converged) last = found;
    return found;
  };
}

/** The coefficients averaged over the first variance; undefined if that has no limits. */
export function averagedFixedEffects(fit: MarginalFit): FixedEffects | undefined {
  const {
    top,
    units: [unit],
  } = fit;
  const refit = refitter(fit, top.held);
  const fitted = { estimate: (top.parameters[top.held] * unit) ** 2, deviance: top.deviance };
  const { lower, upper } = profileVariance((held) => refit(held).deviance, fitted, AVERAGING_LEVEL);
  if (lower === null || upper === null) return undefined;
  const fitAt = (variance: number) => {
    const held = refit(variance);
    const parameters = shifted(held.parameters, held.pending, 1);
    const own = { ...fit, top: { ...held, parameters }, isHeld: true };
    return { ...fixedEffectsOf(own, held.converged), deviance: held.deviance };
  };
  return averageOverVariance(fitAt, lower, upper);
}

function varianceRows(fit: MarginalFit, level: number, withErrors: boolean) {
  const { model, top, names, units, isHeld } = fit;
  return model.scales.map((j, index) => {
    const unit = units[index];
    const sd = isHeld || Math.abs(top.parameters[j]) >= FLOOR ? Math.abs(top.parameters[j]) : 0;
    const row = { term: names[index], estimate: (sd * unit) ** 2, se: null };
    if (isHeld || !withErrors) return { row: { ...row, lower: null, upper: null } };
    const contrast = unitVector(top.parameters.length, j);
    const variance = covariancesWith(top, [contrast], isEstimated(fit))[0][j];
    const se =
      sd > 0 && variance > 0 && !fit.isBounded ? 2 * sd * unit ** 2 * Math.sqrt(variance) : null;
    const refit = refitter(fit, j);
    const devianceAt = (held: number) => refit(held).deviance;
    const fitted = { estimate: row.estimate, se, deviance: top.deviance, unit: unit ** 2 };
    const profile = fillProfile(devianceAt, profileVariance(devianceAt, fitted, level));
    const { lower, upper } = profile;
    return { row: { ...row, se, lower, upper }, profile: { term: row.term, ...profile } };
  });
}

function warnOfDoubts({ top, isHeld }: MarginalFit, rows: readonly Coefficient[], warn: Warn) {
  if (!top.converged)
    warn(
      'not-converged',
      `The exact likelihood has no maximum with a variance under ${LARGEST_VARIANCE}, so the estimates mean nothing. The clusters may be too small, or order the event times completely.`,
    );
  const bounded = isHeld ? [] : rows.filter(({ estimate }) => estimate === 0);
  if (bounded.length > 0)
    warn(
      'boundary-variance',
      `On the boundary: ${bounded.map(({ term }) => `${term} is 0`).join(', ')}. Such a term has no standard errors; the data do not need all of it, and positive keeps it off the boundary.`,
    );
}

/** With more clusters, the fit by h-likelihood would cost more than the exact one, and is left out. */
const MOST_APPROXIMATED = 1000;

interface Settings {
  readonly level: number;
  /** The same model by h-likelihood, whose own deviances and AICs compare it with any other random terms. */
  readonly approximate: () => Estimate;
  readonly extraDispersions?: number;
  /** Parameters of the model that are neither coefficients, a baseline's nor scales. */
  readonly correlations?: number;
  /** Whether the first variance is the only one of the random terms. */
  readonly testable?: boolean;
}

function statisticsOf(fit: MarginalFit, settings: Settings, isFull: boolean) {
  const { setup, model, top, isHeld } = fit;
  const { approximate, extraDispersions = 0, correlations = 0, testable = true } = settings;
  const count =
    setup.columns.x.length + model.scales.length - Number(isHeld) + extraDispersions + correlations;
  const isSmall = setup.frame.terms.every(({ groups }) => groups.count <= MOST_APPROXIMATED);
  const found = isFull && isSmall ? approximate() : undefined;
  const test = () => {
    const none = fit.none();
    const gain = top.parameters[top.held] > 0 ? Math.max(none.deviance - top.deviance, 0) : 0;
    return none.converged ? { varianceChisq: gain, varianceP: varianceP(gain) } : {};
  };
  return {
    ...(found?.fit.status === 'converged'
      ? fitStatistics(found, { extraDispersions, testable: false })
      : {}),
    marginalDeviance: -2 * top.at.value,
    marginalAic: -2 * top.at.value + 2 * count,
    ...(isFull && testable && !isHeld ? test() : {}),
    iterations: setup.counter.iterations(),
  };
}

export function summarizeMarginal(fit: MarginalFit, settings: Settings, context: FitContext) {
  const { setup, top } = fit;
  const { frame, columns, nullFit } = setup;
  const withErrors = top.converged && !context.estimatesOnly;
  const fixed = fixedEffectsOf(fit, withErrors);
  const variances = varianceRows(fit, settings.level, withErrors);
  const parameters: Coefficient[] = variances.map(({ row }) => row);
  const effects = effectsOf(fit, parameters, withErrors);
  const profile = profileTable(variances.flatMap((own) => own.profile ?? []));
  warnOfDoubts(fit, parameters, context.warn);
  warnOfFewEvents(setup, context.warn);
  const coefficients = waldCoefficients(
    frame.names,
    fixed.coefficients,
    fixed.covariance,
    settings.level,
    undefined,
    frame.terms
      .map((term) => degreesOfFreedom(setup, term))
      .reduce((a, b) => a.map((df, j) => Math.min(df, b[j]))),
  ).map((row, j): Coefficient => {
    const isKept = columns.kept.includes(j);
    const bare = { term: row.term, se: null, lower: null, upper: null, p: null };
    return isKept && withErrors ? row : { ...bare, estimate: isKept ? row.estimate : null };
  });
  return {
    fixed,
    effects,
    findings: {
      converged: top.converged && nullFit.converged,
      coefficients,
      covariance: fixed.covariance,
      ratio: 'hazard ratio',
      statistics: statisticsOf(fit, settings, withErrors),
      parameters,
      tables: {
        randomEffects: effectsTable(effects, settings.level),
        profile: profile.length > 0 ? () => profile : undefined,
      },
    },
  };
}
