import { justBefore } from '@surv/core/hazards';
import { divide, multiplyInPlace, zeros } from '@surv/core/linalg';
import { runningSums } from '@surv/core/risk-sets';
import { countCause, type Counts } from '../curves/counts';
import type { Curve } from '../curves/survival';

/** The cumulative incidence of one cause, at every time of every group. */
export interface Incidence {
  counts: Counts;
  /** The cause's value of the status. */
  status: number;
  events: Float64Array;
  /** Of all causes, at each time and just before it. */
  survival: Float64Array;
  before: Float64Array;
  estimate: Float64Array;
  /** The incidence still to come after each time. */
  remaining: Float64Array;
}

export function estimateIncidence({ counts, survival }: Curve, status: number): Incidence {
  const { sets, atRisk } = counts;
  const events = countCause(counts, status);
  const before = justBefore(sets, survival);
  const jumps = divide(multiplyInPlace(before.slice(), events), atRisk);
  const remaining = new Float64Array(sets.count);
  for (let group = 0; group < counts.sample.groups.count; group++)
    for (let k = sets.stratumStarts[group + 1] - 2; k >= sets.stratumStarts[group]; k--)
      remaining[k] = remaining[k + 1] + jumps[k + 1];
  const estimate = runningSums(sets, jumps, { inPlace: true });
  for (let k = 0; k < sets.count; k++) if (estimate[k] > 1) estimate[k] = 1;
  return { counts, status, events, survival, before, estimate, remaining };
}

/**
 * How a summary of an incidence depends on each time: `own` is its slope in the jump of the
 * incidence there, and `later` the part of it that rests on the events still to come.
 */
export interface Slopes {
  own: Float64Array;
  later: Float64Array;
}

/** The area under each group's incidence up to `tau`: the time lost to the cause. */
export function timeLost(
  { counts: { sets, sample }, estimate }: Incidence,
  tau: number,
): Slopes & { areas: number[] } {
  const [own, later] = zeros(sets.count, 2);
  const areas = sample.groups.labels.map((_, group) => {
    let [area, edge] = [0, tau];
    for (let k = sets.stratumStarts[group + 1] - 1; k >= sets.stratumStarts[group]; k--) {
      if (sets.times[k] >= tau) continue;
      area += estimate[k] * (edge - sets.times[k]);
      edge = sets.times[k];
      own[k] = tau - edge;
      later[k] = area - estimate[k] * own[k];
    }
    return area;
  });
  return { areas, own, later };
}
