// A state's probability takes its intervals as a survival curve does: binomial ones until ten subjects have been
// seen in the state, and ten out of it.
import { joinFloats, sum, zeros } from '@surv/core/linalg';
import { dfOf } from '../curves/clusters';
import type { Limits } from '../curves/options';
import { complement, FEW_EVENTS, survivalLimits } from '../curves/survival-limits';
import type { Cohort, Occupation } from './occupation';
import type { Errors } from './variance';

/**
 * The number of subjects that each time speaks for: the effective number at risk, (sum w)^2 / sum w^2, divided by
 * the probability of the states that they are in, since those who were absorbed are still known to be out of the rest.
 */
function effectiveSizes({ sample }: Cohort, occupation: Occupation): Float64Array {
  const { times, entering, leaving, initial, atRisk, probability } = occupation;
  const square = (row: number) => sample.weights[row] ** (sample.frequencies ? 1 : 2);
  const sizes = new Float64Array(times.length);
  for (let k = 0, squares = 0; k < times.length; k++) {
    for (let place = entering.starts[k]; place < entering.starts[k + 1]; place++)
      squares += square(entering.order[place]);
    let weight = 0;
    let followed = 0;
    for (let state = 0; state < initial.length; state++) {
      weight += atRisk[state][k];
      if (atRisk[state][k] > 0) followed += k > 0 ? probability[state][k - 1] : initial[state];
    }
    sizes[k] = weight ** 2 / squares / (followed || 1);
    for (let place = leaving.starts[k]; place < leaving.starts[k + 1]; place++)
      squares -= square(leaving.order[place]);
  }
  return sizes;
}

/** For each state, how many of the times come before it has been entered ten times, and left ten times. The start counts as either. */
function earlyTimes(
  { sample, from, to, starters }: Cohort,
  { times, initial, leaving }: Occupation,
): Int32Array {
  const count = (row: number) => (sample.frequencies ? sample.weights[row] : 1);
  const [inside, outside] = zeros(initial.length, 2);
  for (const row of starters) inside[from[row]] += count(row);
  const all = sum(inside);
  initial.forEach((share, state) => {
    outside[state] = share === 0 ? Infinity : all - inside[state];
    if (share === 1) inside[state] = Infinity;
  });
  const ends = new Int32Array(initial.length);
  for (let k = 0; k < times.length; k++) {
    for (let place = leaving.starts[k]; place < leaving.starts[k + 1]; place++) {
      const row = leaving.order[place];
      if (to[row] === from[row]) continue;
      inside[to[row]] += count(row);
      outside[from[row]] += count(row);
    }
    for (let state = 0; state < ends.length; state++)
      if (Math.min(inside[state], outside[state]) < FEW_EVENTS) ends[state] = k + 1;
  }
  return ends;
}

/** The lower and the upper end of a state's intervals. */
export type StateLimits = { all(): Float64Array; atTime(time: number): number }[];

export interface LimitOptions extends Limits {
  /** Off where the intervals are to be those of one scale throughout. */
  binomial: boolean;
}

export function stateLimits(
  { cohort, occupation, errors }: { cohort: Cohort; occupation: Occupation; errors: Errors },
  group: number,
  limits: LimitOptions,
): StateLimits[] {
  const { sample, origin } = cohort;
  // The start is the curves' first step.
  const fromStart = (first: number, values: Float64Array) =>
    joinFloats([Float64Array.of(first), values]);
  const times = fromStart(origin, occupation.times);
  const later = limits.binomial ? effectiveSizes(cohort, occupation) : undefined;
  const sizes = later && fromStart(later[0], later);
  const ends = sizes && earlyTimes(cohort, occupation);
  return Array.from(occupation.initial, (share, state) => {
    const probability = fromStart(share, occupation.probability[state]);
    // A state that starts out the less likely is like an incidence, and the other like a survival.
    const isRare = share < 0.5;
    const steps = {
      times,
      stratumStarts: Int32Array.of(0, times.length),
      survival: isRare ? complement(probability) : probability,
      se: fromStart(errors.initial[state], errors.probability[state]),
      early: ends && [
        Float64Array.from(
          { length: ends[state] + 2 },
          (_, k) => sizes[Math.min(k, times.length - 1)],
        ),
      ],
      sizes,
      df: Float64Array.of(dfOf(sample, group)),
      complement: isRare,
    };
    return [-1, 1].map((side) => {
      const { all, atTime } = survivalLimits(steps, 0, isRare ? -side : side, limits);
      return {
        all: () => (isRare ? complement(all()) : all()).subarray(1),
        atTime(time) {
          const end = atTime(Math.max(time, origin), sample.tolerance);
          return isRare ? 1 - end : end;
        },
      };
    });
  });
}
