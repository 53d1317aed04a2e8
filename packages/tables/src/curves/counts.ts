import { once, type Warn } from '@surv/core';
import { addScaled, take } from '@surv/core/linalg';
import {
  bucketRows,
  countAtMost,
  createSweep,
  type RiskSets,
  riskSets,
  type SetSums,
  type Sweep,
  timeCells,
} from '@surv/core/risk-sets';
import { isEvent, type Sample, takeSample } from './sample';

/** Times, group after group. */
export type TimeGrid = Pick<RiskSets, 'times' | 'stratumStarts'>;

/** Weighted counts at every distinct stop time of every group. */
export interface Counts extends SetSums {
  readonly sample: Sample;
  readonly sets: TimeGrid & Pick<RiskSets, 'count'>;
  /** The set in which each row stops. */
  readonly stops: Int32Array;
  readonly atRisk: Float64Array;
  readonly censored: Float64Array;
  /** Made on demand: a plain curve needs no more than `stops`. */
  readonly sweep: () => Sweep;
}

/** The weight that is censored in each set, and after those the weight that fails. */
function countStops({ status, weights }: Sample, stops: Int32Array, count: number): Float64Array {
  const tallies = new Float64Array(2 * count);
  for (let row = 0; row < stops.length; row++)
    tallies[stops[row] + count * isEvent(status[row])] += weights[row];
  return tallies;
}

/** Without late entry, those who survive a time are those who are censored then, or stop later. */
function countSurvivors(starts: Int32Array, censored: Float64Array, failing: Float64Array) {
  const survivors = new Float64Array(failing.length);
  for (let group = 0; group < starts.length - 1; group++) {
    for (let k = starts[group + 1] - 1, later = 0; k >= starts[group]; k--) {
      survivors[k] = later + censored[k];
      later = survivors[k] + failing[k];
    }
  }
  return survivors;
}

/** The rows in the order of their sets. */
function inOrder(given: Sample, found: ReturnType<typeof timeCells>) {
  const { order } = bucketRows(found.cells, found.cellTimes.length);
  return [takeSample(given, order), { ...found, cells: take(found.cells, order) }] as const;
}

/** A `jackknife` passes between rows and sets many times, which is far quicker if the rows are sorted first. */
export function countRiskSets(given: Sample, { jackknife = false } = {}): Counts {
  const cells = timeCells(given.time, given.groups);
  const [sample, found] = jackknife ? inOrder(given, cells) : [given, cells];
  const { cells: stops, cellTimes: times, cellStarts: stratumStarts } = found;
  const sweep = once(() =>
    createSweep(riskSets(sample, { strata: sample.groups, everyTime: true }, found)),
  );
  const tallies = countStops(sample, stops, times.length);
  const [censored, failing] = [tallies.subarray(0, times.length), tallies.subarray(times.length)];
  const survivors = sample.start
    ? sweep().gather(sample.weights).survivors
    : countSurvivors(stratumStarts, censored, failing);
  const atRisk = survivors.slice();
  addScaled(atRisk, 1, failing);
  const sets = { count: times.length, times, stratumStarts };
  return { sample, sets, stops, sweep, survivors, failing, censored, atRisk };
}

/** The part of a column of the grid that belongs to one group. */
export function ofGroup(
  { stratumStarts }: TimeGrid,
  column: Float64Array,
  group: number,
): Float64Array {
  return column.subarray(stratumStarts[group], stratumStarts[group + 1]);
}

/** The position of the group's last time at or before `time`, or -1. */
export function lastAtOrBefore(
  { times, stratumStarts }: TimeGrid,
  group: number,
  time: number,
): number {
  const end = countAtMost(times, time, stratumStarts[group], stratumStarts[group + 1]);
  return end > stratumStarts[group] ? end - 1 : -1;
}

/** Warns of a requested time after some group's last one, unless that curve `isSpent`. */
export function warnBeyondData(
  { sample, sets }: { sample: Pick<Sample, 'groups' | 'tolerance'>; sets: TimeGrid },
  requested: readonly number[],
  isSpent: (lastSet: number) => boolean,
  warn: Warn,
): void {
  const latest = requested.reduce((a, b) => Math.max(a, b), -Infinity);
  const beyond = sample.groups.labels.filter((_, group) => {
    const last = sets.stratumStarts[group + 1] - 1;
    return latest > sets.times[last] + sample.tolerance && !isSpent(last);
  });
  if (beyond.length === 0) return;
  warn(
    'extrapolation',
    `The time ${latest} is after the last observed time of ${beyond.slice(0, 10).join('; ')}. The last value is carried on.`,
  );
}

/** The weight that fails of one cause at each time. */
export function countCause({ sample, sets, stops }: Counts, status: number): Float64Array {
  const events = new Float64Array(sets.count);
  for (let row = 0; row < stops.length; row++)
    if (sample.status[row] === status) events[stops[row]] += sample.weights[row];
  return events;
}

/** With delayed entry, an early risk set of one or two can send survival to 0 for good. */
export function warnOfEmptyRiskSets(
  { sets, sample }: Counts,
  survival: Float64Array,
  advice: string,
  warn: Warn,
): void {
  if (!sample.start) return;
  sample.groups.labels.forEach((label, group) => {
    const times = ofGroup(sets, sets.times, group);
    const first = ofGroup(sets, survival, group).indexOf(0);
    if (first < 0 || first === times.length - 1) return;
    warn(
      'empty-risk-set',
      `The survival of ${label} reaches 0 at time ${times[first]}, before all its rows have entered. ${advice}`,
    );
  });
}
