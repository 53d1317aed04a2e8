import { badOption, option, type Outcome } from '@surv/core';
import { countAtMost } from '@surv/core/risk-sets';
import { exponentiate } from '../engine/exponential';

export const cutOptions = {
  bins: option.number(
    undefined,
    'How many cuts to space evenly, up to the largest time. By default they are quantiles of the event times, or 100 even ones under classical',
    {
      whole: true,
      min: 1,
      max: 10_000,
    },
  ),
  breaks: option.numbers(undefined, 'The cuts, in place of bins', { above: 0, rising: true }),
};

/** As many as the root of the events, so that the classes and the events in each grow together. */
function eventQuantiles({ time, status }: Outcome<'right'>): number[] {
  const sorted = time.filter((_, row) => status[row] > 0).sort();
  const length = Math.ceil(Math.sqrt(sorted.length));
  const quantiles = Array.from(
    { length },
    (_, j) => sorted[Math.ceil(((j + 1) * sorted.length) / length) - 1],
  );
  return quantiles.filter((cut) => cut > 0);
}

/** An exact fit needs an event in every class, so its quantiles stop at the last event. A network's go on to the last time. */
export function chooseCuts(
  outcome: Outcome<'right'>,
  { bins, breaks, classical }: { bins?: number; breaks?: readonly number[]; classical: boolean },
  isExact: boolean,
): Float64Array {
  if (breaks && bins !== undefined) throw badOption('bins', 'cannot be given with breaks');
  if (breaks) return Float64Array.from(breaks);
  const last = outcome.time.reduce((a, b) => Math.max(a, b));
  if (last === 0) throw badOption('bins', 'cannot divide times that are all 0');
  const count = bins ?? (classical ? 100 : undefined);
  if (count !== undefined) return new Float64Array(count).map((_, j) => last * ((j + 1) / count));
  const cuts = eventQuantiles(outcome);
  return Float64Array.from(new Set(isExact && cuts.length > 0 ? cuts : [...cuts, last]));
}

/** Classes count from 0. Class j ends at cut j, and one more follows the last cut. */
export interface Classes {
  /** The class of an event; or the first in which a censored row may yet fail. */
  first: Int32Array;
  status: Int32Array;
}

/** A row that is censored exactly at a cut has outlived it. */
export function classify(
  { time, status, tolerance }: Outcome<'right'>,
  cuts: Float64Array,
): Classes {
  const first = status.map((event, row) => {
    const passed = countAtMost(cuts, event ? time[row] - tolerance : time[row] + tolerance);
    return event && cuts[passed - 1] >= time[row] ? passed - 1 : passed;
  });
  return { first, status };
}

/** A tail below this has lost digits to underflow. */
const SMALLEST_TAIL = 1e-280;

/** The law over classes whose increment logit j is log(p_j / p_(j+1)) (Yu et al. 2011). */
export class ClassLaw {
  /** To be filled before `normalize`. */
  readonly logits: Float64Array;
  /** After `differentiate`. */
  readonly slopes: Float64Array;
  /** In proportion to the probability of each class and those after it, with a last 0. */
  readonly tails: Float64Array;
  /** The log of each class's share of `tails`. */
  private readonly scores: Float64Array;
  /** `tails` without its last 0. */
  private readonly shares: Float64Array;

  constructor(classes: number) {
    this.logits = new Float64Array(classes);
    this.slopes = new Float64Array(classes);
    this.scores = new Float64Array(classes);
    this.tails = new Float64Array(classes + 1);
    this.shares = this.tails.subarray(0, classes);
  }

  normalize(): this {
    const { logits, scores, tails } = this;
    let largest = -Infinity;
    for (let j = logits.length - 1, total = 0; j >= 0; j--) {
      scores[j] = total += logits[j];
      if (total > largest) largest = total;
    }
    for (let j = 0; j < logits.length; j++) tails[j] = scores[j] -= largest;
    exponentiate(this.shares);
    for (let j = logits.length - 1; j >= 0; j--) tails[j] += tails[j + 1];
    return this;
  }

  /** Takes the logits from `values[first]` on. */
  read(values: Float64Array, first: number): this {
    const { logits } = this;
    for (let j = 0; j < logits.length; j++) logits[j] = values[first + j];
    return this.normalize();
  }

  private logTail(first: number): number {
    const { scores, tails } = this;
    if (tails[first] > SMALLEST_TAIL) return Math.log(tails[first]);
    let largest = -Infinity;
    let total = 0;
    for (let j = first; j < scores.length; j++) largest = Math.max(largest, scores[j]);
    for (let j = first; j < scores.length; j++) total += Math.exp(scores[j] - largest);
    return largest + Math.log(total);
  }

  logLik(first: number, status: number): number {
    return (status ? this.scores[first] : this.logTail(first)) - Math.log(this.tails[0]);
  }

  /** `factor` times the derivative of `logLik` in each logit: the tail after it, less that given the outcome. */
  differentiate(first: number, status: number, factor: number): Float64Array {
    const { slopes, scores, tails } = this;
    const whole = factor / tails[0];
    for (let j = 0; j < slopes.length; j++) slopes[j] = whole * tails[j + 1];
    for (let j = 0; j < first; j++) slopes[j] -= factor;
    if (status) return slopes;
    if (tails[first] > SMALLEST_TAIL) {
      const part = factor / tails[first];
      for (let j = first; j < slopes.length; j++) slopes[j] -= part * tails[j + 1];
    } else {
      const logTail = this.logTail(first);
      for (let j = slopes.length - 2, later = 0; j >= first; j--)
        slopes[j] -= factor * (later += Math.exp(scores[j + 1] - logTail));
    }
    return slopes;
  }

  /** Adds `weight` times the survival at each cut, from `target[first]` on. */
  addSurvival(target: Float64Array, first: number, weight: number): void {
    const { tails } = this;
    const factor = weight / tails[0];
    for (let j = 1; j < tails.length - 1; j++) target[first + j - 1] += factor * tails[j];
  }
}
