// The profile of a variance: the criterion's deviance with that variance held and all else refitted.
// Its limits are where the deviance has risen by z^2 (Venzon and Moolgavkar 1988). The root of that
// rise is nearly straight in the standard deviation, so a few secant steps find each of them.
import { criticalValue } from '../distributions';
import { maximizeBetween } from '../optimize';

/** Refits with the variance held. NaN if that fails. Successive calls are near each other. */
export type DevianceAt = (variance: number) => number;

export interface FittedVariance {
  readonly estimate: number;
  /** Absent on the boundary. */
  readonly se?: number | null;
  /** At the estimate. */
  readonly deviance: number;
  /** The size of an ordinary variance in these units; 1 for the log of a hazard or of odds. */
  readonly unit?: number;
}

export interface VarianceProfile {
  /** Null where the deviance does not rise far enough, or a refit failed. */
  readonly lower: number | null;
  readonly upper: number | null;
  /** Every refit, and the estimate. `rise` is the deviance less that at the estimate. */
  readonly points: readonly { variance: number; deviance: number; rise: number }[];
}

const LARGEST_VARIANCE = 100;
const MAX_STEPS = 20;
const MAX_FAILURES = 3;
/** Of the unit: a variance below this is 0 to the accuracy of its limits. */
const NEGLIGIBLE = 1e-3;
/** A last secant step from this near z leaves an error of about a thousandth of the margin. */
const NEAR = 0.02;

/** With an error under a tenth of the estimate, the profile is all but quadratic. */
export function isWellDetermined({ estimate, se }: Pick<FittedVariance, 'estimate' | 'se'>) {
  return typeof se === 'number' && se < 0.1 * estimate;
}

/** The standard deviation between `from` and `end` at which `root`, 0 at `from`, reaches z. */
function crossing(
  root: (sd: number) => number,
  z: number,
  [from, guess, end]: readonly number[],
): number | undefined {
  const side = Math.sign(end - from);
  let [inside, outside] = [from, NaN];
  let last = { sd: from, value: 0 };
  for (
    let sd = guess, steps = 0, failures = 0;
    steps < MAX_STEPS && failures < MAX_FAILURES;
    steps++
  ) {
    if (side * (sd - end) > 0) sd = end;
    const value = root(sd);
    if (value < z && sd === end) return side < 0 ? end : undefined;
    if (value < z) inside = sd;
    else outside = sd;
    const secant = sd + ((z - value) * (sd - last.sd)) / (value - last.value);
    const furthest = Number.isNaN(outside) ? from + 3 * (sd - from) : outside;
    const isBetween = (secant - inside) * (furthest - secant) >= 0;
    if (Math.abs(value - z) < NEAR) return isBetween ? Math.max(secant, 0) : sd;
    if (Number.isNaN(value)) failures++;
    else last = { sd, value };
    sd = isBetween ? secant : Number.isNaN(outside) ? furthest : (inside + outside) / 2;
  }
  return undefined;
}

/**
 * The profile limits of a variance; the lower may be 0. A well determined variance needs no refit:
 * its limits are symmetric in its power -1/3, where a variance's likelihood has no skew (Sprott 1973).
 */
export function profileVariance(
  devianceAt: DevianceAt,
  fitted: FittedVariance,
  level: number,
): VarianceProfile {
  const { estimate, se, unit = 1 } = fitted;
  const z = criticalValue(level);
  if (se && isWellDetermined(fitted)) {
    const [lower, upper] = [-z, z].map((at) => estimate / (1 - (at * se) / (3 * estimate)) ** 3);
    return { lower, upper, points: [] };
  }
  const points = [{ variance: estimate, deviance: fitted.deviance, rise: 0 }];
  const root = (sd: number) => {
    const deviance = devianceAt(sd * sd);
    const rise = deviance - fitted.deviance;
    if (Number.isFinite(rise)) points.push({ variance: sd * sd, deviance, rise });
    return Math.sqrt(Math.max(rise, 0));
  };
  const sd = Math.sqrt(estimate);
  const margin = se ? Math.min((z * se) / (2 * sd), Math.sqrt(z * se)) : 0.5 * Math.sqrt(unit);
  const ceiling = Math.max(Math.sqrt(LARGEST_VARIANCE * unit), 10 * sd);
  const [lower, upper] = [
    estimate < NEGLIGIBLE * unit && !se ? 0 : crossing(root, z, [sd, sd - 0.85 * margin, 0]),
    crossing(root, z, [sd, sd + 1.15 * margin, ceiling]),
  ].map((limit) => (limit === undefined ? null : limit * limit));
  return { lower, upper, points };
}

/** Refits halfway between the estimate and each limit, so that a figure shows the profile's shape. */
export function fillProfile(devianceAt: DevianceAt, profile: VarianceProfile): VarianceProfile {
  const { lower, upper, points } = profile;
  if (points.length === 0) return profile;
  const [top] = points;
  const added = [lower, upper].flatMap((limit) => {
    const isSearched = points.some(
      ({ variance }) => (variance - top.variance) * ((limit ?? NaN) - top.variance) > 0,
    );
    if (limit === null || !isSearched) return [];
    const variance = ((Math.sqrt(limit) + Math.sqrt(top.variance)) / 2) ** 2;
    const deviance = devianceAt(variance);
    return Number.isFinite(deviance) ? [{ variance, deviance, rise: deviance - top.deviance }] : [];
  });
  return { ...profile, points: [...points, ...added] };
}

/** The table `profile`, with each term's variances in rising order. */
export function profileTable(profiles: readonly (VarianceProfile & { term: string })[]) {
  return profiles.flatMap(({ term, points }) =>
    [...points].sort((a, b) => a.variance - b.variance).map((point) => ({ term, ...point })),
  );
}

/**
 * The variance at which the limits of effects are taken, since at 0 they would have no width. It
 * maximises the criterion plus its own log (Morris 2006).
 */
export function varianceForEffects(devianceAt: DevianceAt, fitted: FittedVariance): number {
  const { estimate, unit = 1 } = fitted;
  if (isWellDetermined(fitted)) return estimate;
  const adjusted = (log: number) => log - devianceAt(Math.exp(log)) / 2 || -Infinity;
  const from = Math.log(Math.max(estimate, 1e-5 * unit));
  return Math.exp(maximizeBetween(adjusted, from, Math.log(10 * (estimate + unit)), 0.02).x);
}
