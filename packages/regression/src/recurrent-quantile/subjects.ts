import { type Grouping, SurvError, type Warn } from '@surv/core';
import { INTERCEPT, quote } from '@surv/core/authoring';
import { largestSize, type Matrix, sumByGroup, take } from '@surv/core/linalg';
import { bucketRows, countAtMost, denseRanks, sequence, sortedOrder } from '@surv/core/risk-sets';
import type { RecurrentDesign } from './options';

/** The events up to the horizon. */
export interface Events {
  /** Their distinct times, rising. */
  times: Float64Array;
  /** Of each event, its position in `times` and whose it is. */
  ranks: Int32Array;
  owners: Int32Array;
  /** Of each subject, the number of its events and of the `times` that its follow-up reaches. */
  counts: Float64Array;
  reached: Int32Array;
}

export interface Subjects {
  labels: readonly string[];
  x: Matrix;
  followUp: Float64Array;
  horizon: number;
  events: Events;
}

function requireSubjects({ cluster, names }: RecurrentDesign): Grouping {
  if (!cluster)
    throw new SurvError(
      'bad-formula',
      'recurrent-quantile needs cluster(id) in the formula, to tell whose each row is.',
    );
  if (names[0] !== INTERCEPT)
    throw new SurvError('bad-formula', 'recurrent-quantile needs its intercept.');
  return cluster;
}

function checkConstant(design: RecurrentDesign, { codes, labels }: Grouping, first: Int32Array) {
  const { terms, x, rowNumbers } = design;
  for (const { name: column, columns } of terms) {
    for (const values of columns.map((j) => x[j])) {
      let index = 0;
      while (index < values.length && values[index] === values[first[codes[index]]]) index++;
      if (index === values.length) continue;
      const [row, other] = [rowNumbers[index], rowNumbers[first[codes[index]]]];
      const message = `${column} must be constant within a subject, and differs between rows ${other} and ${row} of subject ${quote(labels[codes[index]])}.`;
      throw new SurvError('inconsistent-rows', message, { column, row });
    }
  }
}

/** Each subject must be watched from 0 without a break, or its count means something else. */
function checkUnbroken({ outcome, rowNumbers }: RecurrentDesign, subjects: Grouping): void {
  const { start, time, tolerance } = outcome;
  if (!start) return;
  const { codes, count, labels } = subjects;
  const watched = new Float64Array(count);
  for (const index of sortedOrder(time)) {
    const [value, expected] = [start[index], watched[codes[index]]];
    watched[codes[index]] = time[index];
    if (Math.abs(value - expected) <= tolerance) continue;
    const [column, row] = [outcome.labels[0], rowNumbers[index]];
    const message = `The rows of subject ${quote(labels[codes[index]])} ${value > expected ? 'leave a gap' : 'overlap'}: ${column} is ${value} in row ${row}, where ${expected} is due. They must run from 0 without a break.`;
    throw new SurvError('bad-episodes', message, { column, row, value });
  }
}

/** Times between events, given for times since entry, show as events after the end of follow-up. */
function warnOfLateEvents(design: RecurrentDesign, subjects: Grouping, warn: Warn): void {
  const { start, time, status, labels } = design.outcome;
  if (start) return;
  const ends = new Float64Array(subjects.count).fill(-1);
  subjects.codes.forEach((subject, row) => {
    if (status[row] === 0) ends[subject] = Math.max(ends[subject], time[row]);
  });
  const late = subjects.codes.findIndex(
    (subject, row) => ends[subject] >= 0 && time[row] > ends[subject],
  );
  if (late >= 0)
    warn(
      'event-after-end',
      `The event in row ${design.rowNumbers[late]} is later than the censored row of its subject, whose follow-up is taken to run on to it. ${labels[0]} must be the time since entry, and not since the event before.`,
    );
}

function chooseHorizon(longest: number, asked: number | undefined, warn: Warn): number {
  if (asked !== undefined && asked > longest)
    warn('extrapolation', `Nobody is followed to ${asked}, so the horizon is ${longest} instead.`);
  return Math.min(asked ?? Infinity, longest);
}

export function readSubjects(
  design: RecurrentDesign,
  asked: number | undefined,
  warn: Warn,
): Subjects {
  const subjects = requireSubjects(design);
  const { codes, count, labels } = subjects;
  const { time, status, tolerance } = design.outcome;
  const { order, starts } = bucketRows(codes, count);
  const first = take(order, starts.subarray(0, count));
  checkConstant(design, subjects, first);
  checkUnbroken(design, subjects);
  warnOfLateEvents(design, subjects, warn);
  if (!status.includes(0))
    warn(
      'no-censoring',
      'Every row is an event, so follow-up is taken to end at each last event, which overstates the rates. Give each subject a censored row at the end of its follow-up, and include those with no events.',
    );

  const horizon = chooseHorizon(largestSize(time), asked, warn);
  const ends = new Float64Array(count);
  for (let row = 0; row < design.n; row++) ends[codes[row]] = Math.max(ends[codes[row]], time[row]);
  const rows = sequence(design.n).filter(
    (row) => status[row] > 0 && time[row] <= horizon + tolerance,
  );
  const { distinct: times, ranks } = denseRanks(take(time, rows));
  const owners = take(codes, rows);
  const counts = sumByGroup(take(status, rows), owners, count);
  const reached = Int32Array.from(ends, (end) => countAtMost(times, end));
  return {
    labels,
    x: design.x.map((column) => take(column, first)),
    followUp: ends.map((end) => Math.min(end, horizon)),
    horizon,
    events: { times, ranks, owners, counts, reached },
  };
}
