// The confidence intervals of a product-limit curve. Until it has had ten events a normal interval is too
// narrow, and before the first it has no width. There we take the exact binomial interval of k = n S survivors
// among n = S (1 - S) / se^2, or among those at risk where S = 1 (Korn and Graubard 1998).
import { betaQuantile, criticalValue } from '@surv/core/distributions';
import { type ConfType, curveLimit } from '@surv/core/hazards';
import { type Counts, lastAtOrBefore, type TimeGrid } from './counts';
import type { Limits } from './options';

export const FEW_EVENTS = 10;

export interface SurvivalSteps extends TimeGrid {
  survival: Float64Array;
  se: Float64Array;
  /** For each group, the number at risk at each of its times before the tenth event, and just after those. */
  early?: readonly Float64Array[];
  /** For one curve that can come to 0 or 1 at any time, and has no error there: the number at risk at each of its times. */
  sizes?: Float64Array;
  df?: Float64Array;
  /** Set where `survival` is 1 less an incidence, and it is the incidence whose interval is formed on a scale. */
  complement?: boolean;
}

/**
 * Weights that are not counts give an effective number, (sum w)^2 / sum w^2, and each row counts as one event.
 * For one `cause`, those who failed of another are still known to be free of it: the number at risk is divided
 * by the survival just `before`.
 */
export function earlyRiskSets(
  { sample, sets, stops, sweep, atRisk, failing }: Counts,
  robust: boolean,
  cause?: { status: number; events: Float64Array; before: Float64Array },
): Float64Array[] {
  const squares = robust ? sweep().gather(sample.weights, sample.weights) : undefined;
  const events = robust ? new Float64Array(sets.count) : (cause?.events ?? failing);
  for (let row = 0; robust && row < stops.length; row++)
    if (cause ? sample.status[row] === cause.status : sample.status[row] > 0) events[stops[row]]++;
  return sample.groups.labels.map((_, group) => {
    const first = sets.stratumStarts[group];
    let end = first;
    for (let seen = 0; end < sets.stratumStarts[group + 1] && (seen += events[end]) < FEW_EVENTS;)
      end++;
    return Float64Array.from({ length: end - first + 1 }, (_, place) => {
      const k = Math.min(first + place, sets.stratumStarts[group + 1] - 1);
      const size = squares
        ? atRisk[k] ** 2 / (squares.survivors[k] + squares.failing[k])
        : atRisk[k];
      return size / (cause?.before[k] || 1);
    });
  });
}

/** 1 less each value. */
export function complement(values: Float64Array): Float64Array {
  const rest = new Float64Array(values.length);
  for (let k = 0; k < rest.length; k++) rest[k] = 1 - values[k];
  return rest;
}

/** The end of a step's interval on a scale, `z` errors from it. */
function scaledLimit(
  { survival, se, complement }: SurvivalSteps,
  set: number,
  z: number,
  confType: ConfType,
) {
  return complement
    ? 1 - curveLimit(1 - survival[set], se[set], -z, confType)
    : curveLimit(survival[set], se[set], z, confType);
}

/** Those of many steps, from `first` on. A censoring moves nothing. */
function fillScaledLimits(
  ends: Float64Array,
  steps: SurvivalSteps,
  first: number,
  z: number,
  confType: ConfType,
) {
  const { survival, se } = steps;
  for (let k = 0, set = first; k < ends.length; k++, set++) {
    const isLevel = k > 0 && survival[set] === survival[set - 1] && se[set] === se[set - 1];
    ends[k] = isLevel ? ends[k - 1] : scaledLimit(steps, set, z, confType);
  }
}

/** The lower (-1) or the upper (1) end of each interval of one group's curve. */
export function survivalLimits(
  steps: SurvivalSteps,
  group: number,
  side: number,
  { level, confType }: Limits,
) {
  const { survival, se, times, stratumStarts, sizes } = steps;
  const [first, early] = [stratumStarts[group], steps.early?.[group] ?? []];
  const critical = criticalValue(level, steps.df?.[group]);
  const shrinkage = steps.df ? (criticalValue(level) / critical) ** 2 : 1;
  let last = { n: NaN, share: NaN, limit: NaN };
  const binomial = (size: number, share: number) => {
    const n = size * shrinkage;
    if (n === last.n && share === last.share) return last.limit;
    const [k, rest] = [n * share, n * (1 - share)];
    const limit =
      side < 0
        ? betaQuantile((1 - level) / 2, k, rest + 1)
        : betaQuantile((1 + level) / 2, k + 1, rest);
    return (last = { n, share, limit }).limit;
  };
  const atStep = (set: number): number => {
    const share = survival[set];
    const error = se[set];
    if (sizes && error === 0) return binomial(sizes[set], share);
    if (set - first >= early.length - 1 || (share < 1 && !(error > 0)))
      return scaledLimit(steps, set, side * critical, confType);
    return binomial(share < 1 ? (share * (1 - share)) / error ** 2 : early[set - first], share);
  };
  const atTime = (time: number, tolerance = 0): number => {
    const set = lastAtOrBefore(steps, group, time + tolerance);
    if (set >= 0 && survival[set] < 1) return atStep(set);
    if (early.length === 0 || time <= 0) return 1;
    // Between two times, those at risk are the later one's.
    const place = set < 0 ? 0 : set - first + (time - tolerance > times[set] ? 1 : 0);
    const known = sizes ?? early;
    return binomial(known[Math.min(place, known.length - 1)], 1);
  };
  /** Writes the ends at all the group's times into `ends`. */
  const all = (ends: Float64Array = new Float64Array(stratumStarts[group + 1] - first)) => {
    const late = Math.max(early.length - 1, 0);
    fillScaledLimits(ends.subarray(late), steps, first + late, side * critical, confType);
    for (let k = 0; k < (sizes ? ends.length : late); k++)
      if (k < late || se[first + k] === 0) ends[k] = atStep(first + k);
    return ends;
  };
  return { atStep, atTime, all };
}

/** For predictions: the end of a group's interval at a time. A scale other than the default, named in the call, stands throughout. */
export function limitReader(steps: SurvivalSteps, limits: Limits) {
  const own = limits.confType === 'log' ? steps : { ...steps, early: undefined };
  const known = new Map<number, ReturnType<typeof survivalLimits>>();
  return (group: number, time: number, side: number) => {
    const key = side * (group + 1);
    const ends = known.get(key) ?? survivalLimits(own, group, side, limits);
    known.set(key, ends);
    return ends.atTime(time);
  };
}
