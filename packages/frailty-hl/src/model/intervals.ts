// Intervals that allow for the variances having been estimated. The formulas are in @surv/core/mixed.
import { once } from '@surv/core';
import {
  averageOverVariance,
  AVERAGING_LEVEL,
  type DevianceAt,
  fillProfile,
  isWellDetermined,
  profileVariance,
  type VarianceProfile,
} from '@surv/core/mixed';
import type { Dispersion } from '../engine/dispersion-errors';
import { isAtBound, snapToZero } from '../engine/dispersion-search';
import { type Fit, parametersOf } from '../engine/fit';
import type { Laplace } from '../engine/laplace';
import { offBoundary } from '../engine/other-starts';
import { isLikelihood, Refits, reportedAt, unlessSingular } from '../engine/refits';
import type { Method } from '../structures/structure';
import { type FixedEffects, fixedEffects, termEffects, type TermEffects } from './effects';
import type { Estimate } from './estimate';

/** Where a search starts for a term that was on the boundary. */
const INSIDE = { variance: 0.1, correlation: 0.1 };

function refitted(found: Estimate, laplace: Fit['laplace']): Estimate {
  return { ...found, fit: { ...found.fit, laplace } };
}

/** The coefficients of a refit, on the data's scale. */
export function fixedEffectsAt(found: Estimate, laplace: Laplace): FixedEffects {
  return fixedEffects({ ...found, fit: { laplace } });
}

/** The positions of the variances that were estimated. */
function estimatedVariances({ fit }: Estimate, rows: readonly Dispersion[]): number[] {
  const theta = offBoundary(fit, INSIDE);
  const [here, there] = [
    theta,
    theta.map((value, j) => (parametersOf(fit.model)[j].kind === 'scale' ? 2 * value : value)),
  ].map((at) => reportedAt(fit.model, at));
  return [...rows.keys()].filter(
    (row) => rows[row].term.endsWith('/variance') && here[row].estimate !== there[row].estimate,
  );
}

/** The top of the likelihood of `method`, which an adjusted fit is not at, and its profile in a row. */
function profiler({ fit, counter }: Estimate, method: Method) {
  const fresh = () => new Refits(fit, counter.onIteration, method);
  const inside = offBoundary(fit, INSIDE);
  const top = method === fit.method ? fresh().at(fit.searched.theta) : fresh().search(inside);
  if (!top) return undefined;
  const { theta } = top.mode;
  const parameters = parametersOf(fit.model);
  const deviance = fresh().deviance(top);
  return (row: number, se?: number | null) => {
    let refits = fresh();
    const starts = [{ variance: reportedAt(fit.model, inside)[row].estimate, theta: inside }];
    const fitAt = (variance: number) => {
      const distance = (start: { variance: number }) =>
        Math.abs(Math.sqrt(start.variance) - Math.sqrt(variance));
      const from = starts.reduce((a, b) => (distance(b) < distance(a) ? b : a)).theta;
      const held = unlessSingular(() => refits.holding(row, variance, from));
      const mode = held?.laplace?.mode;
      if (!mode?.converged) refits = fresh();
      else if (!parameters.some((_, j) => isAtBound(parameters, mode.theta, j)))
        starts.push({ variance, theta: mode.theta });
      return held;
    };
    const devianceAt: DevianceAt = (variance) => fitAt(variance)?.deviance ?? NaN;
    const unit =
      reportedAt(
        fit.model,
        inside.map(() => 0.5),
      )[row].estimate * 4;
    const { estimate } = reportedAt(fit.model, snapToZero(parameters, theta))[row];
    return { fitAt, devianceAt, fitted: { estimate, se, deviance, unit } };
  };
}

export interface RowProfile extends VarianceProfile {
  readonly term: string;
}

/** The profile of each estimated variance. `logScale` puts a restricted deviance on the data's scale. */
export function varianceProfiles(
  found: Estimate,
  rows: readonly Dispersion[],
  level: number,
  logScale: number,
): RowProfile[] {
  const { method } = found.fit;
  const { criterion, meanOrder, order } = method;
  const along = once(() =>
    profiler(found, isLikelihood(method) ? method : { criterion, meanOrder, order }),
  );
  const shift = criterion === 'reml' ? -2 * logScale : 0;
  return estimatedVariances(found, rows).flatMap((row) => {
    const { term, estimate, se } = rows[row];
    if (isWellDetermined(rows[row]))
      return { term, ...profileVariance(() => NaN, { estimate, se, deviance: NaN }, level) };
    const own = along()?.(row, se);
    if (!own) return [];
    const profile = fillProfile(own.devianceAt, profileVariance(own.devianceAt, own.fitted, level));
    const points = profile.points.map((point) => ({ ...point, deviance: point.deviance + shift }));
    return { term, ...profile, points };
  });
}

/** The effects, with the centres and errors of a fit that Morris's (2006) adjustment keeps off 0. */
export function effectsWithLimits(found: Estimate, rows: readonly Dispersion[]): TermEffects[] {
  const { fit, counter } = found;
  const effects = termEffects(found);
  const isSettled = estimatedVariances(found, rows).every((row) => isWellDetermined(rows[row]));
  if (isSettled || fit.method.positive || fit.method.jeffreys) return effects;
  const refits = new Refits(fit, counter.onIteration, { ...fit.method, positive: true });
  const laplace = unlessSingular(() => refits.search(offBoundary(fit, INSIDE)));
  // With two or three clusters the adjusted criterion has no maximum, and a variance of 0 no limits.
  if (!laplace)
    return effects.map((own) => ({
      ...own,
      variances: own.variances.map((column) => column.map((variance) => variance || NaN)),
    }));
  const source = refitted(found, laplace);
  return termEffects(source).map(({ estimates, variances }, index) => ({
    ...effects[index],
    variances,
    limits: { source, centres: estimates },
  }));
}

/** The coefficients averaged over the one variance, by the likelihood of `method`. */
export function averagedEffects(found: Estimate, method: Method): FixedEffects | undefined {
  const own = profiler(found, method)?.(0);
  if (!own) return undefined;
  const { lower, upper } = profileVariance(own.devianceAt, own.fitted, AVERAGING_LEVEL);
  if (lower === null || upper === null) return undefined;
  const fitAt = (variance: number) => {
    const { laplace = found.fit.laplace, deviance = NaN } = own.fitAt(variance) ?? {};
    return { ...fixedEffectsAt(found, laplace), deviance };
  };
  return averageOverVariance(fitAt, lower, upper);
}
