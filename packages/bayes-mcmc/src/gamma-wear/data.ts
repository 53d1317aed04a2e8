import { badOption, type Design, SurvError } from '@surv/core';
import { type Matrix, mean, standardize, take } from '@surv/core/linalg';
import { bucketRows, countAtMost, denseRanks } from '@surv/core/risk-sets';
import { VAGUE_RATE, type WearOptions } from './options';

/** The rows in order of time, with the events of each time before its censored rows. */
export interface WearData {
  x: Matrix;
  offset: Float64Array;
  /** The distinct times, censored ones included. */
  times: Float64Array;
  /** Time j has the events from `bounds[2j]`, then the censored rows from `bounds[2j + 1]`. */
  bounds: Int32Array;
  priorSd: number;
  ratePrior: { shape: number; rate: number };
}

/** One model of the grid. An infinite precision is the model with no process. */
export interface Candidate {
  precision: number;
  breaks: Float64Array;
}

export function prepareData(design: Design<'right'>, options: WearOptions) {
  const {
    n,
    outcome: { time, status, labels },
  } = design;
  const early = time.findIndex((value) => value <= 0);
  if (early >= 0) {
    const place = { column: labels[0], row: design.rowNumbers[early], value: time[early] };
    throw new SurvError(
      'bad-time',
      `The time ${place.column} is ${place.value} in row ${place.row}, and gamma-wear needs times above 0. Remove such rows with subset, or give them a small time.`,
      place,
    );
  }
  const { distinct, ranks } = denseRanks(time);
  const { order, starts } = bucketRows(
    ranks.map((rank, row) => 2 * rank + Number(status[row] === 0)),
    2 * distinct.length,
  );
  // Tied rows go in order of their values, so that the order of the input cannot change a draw.
  const columns = design.offset ? [...design.x, design.offset] : design.x;
  for (let run = 0; run + 1 < starts.length; run++)
    order
      .subarray(starts[run], starts[run + 1])
      .sort((a, b) => columns.reduce((sign, column) => sign || column[a] - column[b], 0));
  const x = design.x.map((column) => take(column, order));
  const standard = standardize(x);
  const centers = standard.centers.map((center) => (options.standardize ? center : 0));
  const scales = standard.scales.map((scale) =>
    options.standardize ? scale * Math.sqrt(n / (n - 1)) : 1,
  );
  // The prior's rate is a length of follow-up, so it is vague in every unit only as a share of the mean time.
  const unit = options.classical ? 1 : mean(take(time, order));
  const { shape = VAGUE_RATE.shape, rate = VAGUE_RATE.rate * unit } = options.ratePrior ?? {};
  const data: WearData = {
    x: x.map((column, j) => column.map((value) => (value - centers[j]) / scales[j])),
    offset: design.offset ? take(design.offset, order) : new Float64Array(n),
    times: distinct,
    bounds: starts,
    priorSd: options.priorSd,
    ratePrior: { shape, rate },
  };
  return { data, centers, scales };
}

export const eventsAt = ({ bounds }: WearData, time: number) =>
  bounds[2 * time + 1] - bounds[2 * time];

export const eventTimesOf = (data: WearData) =>
  data.times.filter((_, time) => eventsAt(data, time) > 0);

/** How many of the sorted times lie in each piece. */
export function countByPiece(times: Float64Array, breaks: Float64Array): number[] {
  const upTo = [0, ...Array.from(breaks, (cut) => countAtMost(times, cut)), times.length];
  return upTo.slice(1).map((count, piece) => count - upTo[piece]);
}

function breakSets(eventTimes: Float64Array, { breaks, pieces }: WearOptions): Float64Array[] {
  const count = eventTimes.length;
  if (breaks) {
    if (pieces) throw badOption('breaks', 'cannot go with pieces; give one of them');
    const cuts = Float64Array.from(breaks);
    const empty = countByPiece(eventTimes, cuts).indexOf(0);
    if (empty >= 0)
      throw badOption(
        'breaks',
        `leaves no event time in the piece after ${empty > 0 ? breaks[empty - 1] : 0}`,
      );
    return [cuts];
  }
  return [...new Set(pieces ?? [Math.min(10, Math.ceil(count / 10))])].map((size) => {
    if (size > count)
      throw badOption(
        'pieces',
        `has ${size}, which is more than the ${count} distinct event times`,
      );
    return new Float64Array(size - 1).map(
      (_, k) => eventTimes[Math.ceil(((k + 1) * count) / size) - 1],
    );
  });
}

export function candidatesOf(data: WearData, options: WearOptions): Candidate[] {
  const precisions = options.process === 'none' ? [Infinity] : [...new Set(options.precision)];
  return breakSets(eventTimesOf(data), options).flatMap((breaks) =>
    precisions.map((precision) => ({ precision, breaks })),
  );
}
