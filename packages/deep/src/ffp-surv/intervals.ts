import { badOption, type Outcome, type Warn } from '@surv/core';
import { sum } from '@surv/core/linalg';
import { countAtMost } from '@surv/core/risk-sets';

/** 0.3 / 0.1 is under 3 in floating point. */
export const ROUNDING = 1e-9;

/** The intervals that have an event. Any other has a hazard of 0, and is no parameter. */
export interface Intervals {
  /** Where each begins. */
  starts: Float64Array;
  events: Float64Array;
  /** The rows that outlast each. */
  survivors: Float64Array;
  /** The log of each one's hazard in the life table. */
  logHazards: Float64Array;
  /** For each row of the data: how many of them it outlasts, and whether it then fails in the next. */
  outlasted: Int32Array;
  fails: Uint8Array;
  /** Where a further interval begins that has events and that nobody is known to outlast. */
  fatalStart?: number;
}

function warnOfIntervals({ events, fatalStart }: Intervals, warn: Warn): void {
  const total = sum(events);
  if (fatalStart !== undefined)
    warn(
      'infinite-hazard',
      `Nobody is known to outlast the interval that starts at ${fatalStart}, so its hazard is infinite and survival from there on is 0. Its events count as censored at its start.`,
    );
  if (events.length > total / 2)
    warn(
      'fine-intervals',
      `There are ${events.length} increments for ${total} events, so the times are hardly grouped. Raise intervalWidth, or use a model of continuous time.`,
    );
}

export function groupTimes(
  { time, status }: Outcome<'right'>,
  rows: Int32Array,
  width: number,
  warn: Warn,
): Intervals {
  const numbers = time.map((value) => Math.floor(value / width + ROUNDING));
  const last = rows.reduce((largest, row) => Math.max(largest, numbers[row]), 0);
  const fails = Uint8Array.from(status, (event, row) => Number(event > 0 && numbers[row] < last));
  const kept = Float64Array.from(
    new Set(
      Array.from(
        rows.filter((row) => fails[row] === 1),
        (row) => numbers[row],
      ),
    ),
  ).sort();
  if (kept.length === 0)
    throw badOption(
      'intervalWidth',
      `of ${width} leaves no interval that has an event and that any row outlasts`,
    );
  const outlasted = Int32Array.from(numbers, (number) => countAtMost(kept, number - 1));
  const events = new Float64Array(kept.length);
  const leaving = new Float64Array(kept.length + 1);
  for (const row of rows) {
    leaving[outlasted[row]]++;
    if (fails[row]) events[outlasted[row]]++;
  }
  let left = rows.length;
  const survivors = events.map((_, k) => (left -= leaving[k]));
  const logHazards = events.map((failed, k) => Math.log(Math.log1p(failed / survivors[k])));
  const startOf = (number: number) => Number((number * width).toPrecision(15));
  const isFatal = rows.some((row) => status[row] > 0 && numbers[row] === last);
  const intervals = {
    starts: kept.map(startOf),
    events,
    survivors,
    logHazards,
    outlasted,
    fails,
    fatalStart: isFatal ? startOf(last) : undefined,
  };
  warnOfIntervals(intervals, warn);
  return intervals;
}
