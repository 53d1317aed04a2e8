import {
  type Coefficient,
  type FitContext,
  type RandomTerm,
  type SimulateRequest,
  SurvError,
  type Warn,
} from '@surv/core';
import { criticalValue } from '@surv/core/distributions';
import {
  type DevianceAt,
  drawLogGammaFrailty,
  fillProfile,
  type FittedVariance,
  profileTable,
  profileVariance,
  type VarianceProfile,
} from '@surv/core/mixed';
import { maximizeBetween } from '@surv/core/optimize';
import { linearValues, type PredictorState } from './predictor';

export interface VarianceEstimate {
  variance: number;
  /** True if the user gave it. */
  isHeld: boolean;
  /** The standard error of its log, where the fit has one. */
  logSe?: number;
  profile?: VarianceProfile;
}

/** An estimated variance gets profile limits, unless `classical` asks for Wald's or nobody will read them. */
export function wantsProfile(
  { variance, classical }: { variance?: number; classical: boolean },
  { estimatesOnly }: Pick<FitContext, 'estimatesOnly'>,
): boolean {
  return variance === undefined && !classical && !estimatesOnly;
}

/** A variance at the maximum `logLik`, as a profile takes it. */
export function fittedVariance(estimate: number, logSe: number | undefined, logLik: number) {
  return { estimate, se: logSe && estimate * logSe, deviance: -2 * logLik };
}

/** The maximum of an adjusted likelihood, which lies above the plain one, `from`. It is searched in the standard deviation. */
export function adjustedMaximum(devianceAt: DevianceAt, from: number): FittedVariance {
  const sd = Math.sqrt(from);
  const { x, value } = maximizeBetween(
    (at) => -devianceAt(at * at) || -Infinity,
    sd,
    1.5 * sd + 1,
    0.01,
  );
  const deviance = devianceAt(from);
  if (!(-value < deviance) && from === 0) return { estimate: 0, deviance };
  const [estimate, step] = [x * x, (x * x) / 5];
  const curvature =
    (devianceAt(estimate - step) + devianceAt(estimate + step) + 2 * value) / step ** 2;
  return { estimate, se: curvature > 0 ? Math.sqrt(2 / curvature) : undefined, deviance: -value };
}

/** The limits, with the refits that draw the profile. */
export function profileOf(devianceAt: DevianceAt, fitted: FittedVariance, level: number) {
  return fillProfile(devianceAt, profileVariance(devianceAt, fitted, level));
}

const termOf = (term?: RandomTerm) => (term ? `${term.name}/variance` : 'variance');

/** The table `profile`, if there were refits. */
export function profileSource(term: RandomTerm | undefined, profile?: VarianceProfile) {
  return profile?.points.length
    ? () => profileTable([{ term: termOf(term), ...profile }])
    : undefined;
}

/** The row of `parameters`, with the profile's limits or else Wald's on the log scale. A frailty that the model implies has no `term`. */
export function varianceRow(
  term: RandomTerm | undefined,
  { variance, isHeld, logSe, profile }: VarianceEstimate,
  level: number,
  warn: Warn,
): Coefficient {
  const row = { term: termOf(term), estimate: variance };
  if (variance === 0 && !isHeld)
    warn(
      'boundary-variance',
      `On the boundary: ${row.term} is 0, so the fit is the one without that term.`,
    );
  if (profile)
    return {
      ...row,
      se: logSe === undefined ? null : variance * logSe,
      lower: profile.lower,
      upper: profile.upper,
    };
  if (logSe === undefined) return row;
  const factor = Math.exp(criticalValue(level) * logSe);
  return { ...row, se: variance * logSe, lower: variance / factor, upper: variance * factor };
}

/** A variance cannot be told from a single cluster. */
export function requireClusters({ name }: RandomTerm, clusters: number): void {
  if (clusters < 2)
    throw new SurvError(
      'one-level',
      `The random term of ${name} has only one level in the training rows.`,
      { column: name },
    );
}

/** The linear predictor of the rows to simulate. Effects that have no variance are always the fitted ones. */
export function simulatedValues(
  state: PredictorState & { variance?: number },
  { rows, random, randomEffects }: SimulateRequest,
): Float64Array {
  const { variance } = state;
  if (randomEffects === 'fitted' || variance === undefined)
    return linearValues(state, rows, 'fitted');
  const values = linearValues(state, rows, 'zero');
  if (variance === 0) return values;
  const { codes, count } = rows.random[0].ownGroups;
  const effects = new Float64Array(count).map(() => drawLogGammaFrailty(variance, random));
  return values.map((value, row) => value + effects[codes[row]]);
}
