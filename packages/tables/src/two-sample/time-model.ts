import {
  badOption,
  type Block,
  linearPredictors,
  type Predictor,
  requireTimes,
  type Warn,
  warnOfExtrapolation,
} from '@surv/core';
import { encodeTerms, INTERCEPT, learnTerms, learntTermsSchema } from '@surv/core/authoring';
import { zeros } from '@surv/core/linalg';
import { countAtMost } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import { type Contrast, ratioState } from '../two-by-two/report';
import { SNAP } from './risk-tables';

/** How the log ratio depends on time: through `terms`, or else by periods, of which there may be one. */
const timeModel = z.object({ breaks: z.array(z.number()), terms: z.optional(learntTermsSchema) });

/** `emptyPeriods` have no informative table, and so no ratio. */
export const twoSampleState = z.object({
  ...ratioState.shape,
  ...timeModel.shape,
  emptyPeriods: z.array(z.int()),
});

type TimeModel = z.infer<typeof timeModel>;
type TwoSampleState = z.infer<typeof twoSampleState>;

/** Each time's period, from 0. */
function periodsOf(times: Float64Array, breaks: readonly number[]): Int32Array {
  const ends = breaks.map((end) => end + (SNAP * Math.abs(end) || Number.MIN_VALUE));
  return Int32Array.from(times, (time) => countAtMost(ends, time));
}

/** An intercept, and the contrast of each later period with the first. */
function periodColumns(periods: Int32Array, breaks: readonly number[]): Pick<Block, 'x' | 'names'> {
  const x = zeros(periods.length, breaks.length + 1);
  for (let j = 0; j < periods.length; j++) x[0][j] = x[periods[j]][j] = 1;
  return { x, names: [INTERCEPT, ...breaks.map((_, index) => `period${index + 2}`)] };
}

/** The columns at the times of the tables. */
export function learnTimeModel(
  times: Float64Array,
  { breaks = [], timeTerms }: { breaks?: readonly number[]; timeTerms?: string },
  warn: Warn,
) {
  if (timeTerms === undefined) {
    const block = periodColumns(periodsOf(times, breaks), breaks);
    return { block, model: { breaks: [...breaks] } as TimeModel };
  }
  if (breaks.length > 0) throw badOption('breaks', 'cannot be given with timeTerms; choose one');
  const { block, learnt } = learnTerms(
    { option: 'timeTerms', text: timeTerms, variable: 't' },
    times,
    warn,
  );
  return { block, model: { breaks: [], terms: learnt } };
}

export function findEmptyPeriods(
  times: Float64Array,
  informative: Float64Array,
  breaks: readonly number[],
): number[] {
  const seen = new Set(periodsOf(times, breaks).filter((_, j) => informative[j] > 0));
  return Array.from({ length: breaks.length + 1 }, (_, period) => period).filter(
    (period) => !seen.has(period),
  );
}

/** The log ratio in each period: the intercept plus its contrast. */
export function periodsTable({ breaks, emptyPeriods }: TwoSampleState, contrast: Contrast) {
  return [0, ...breaks].map((from, period) => {
    const x = new Float64Array(breaks.length + 1).with(0, 1).with(period, 1);
    const { estimate, se, robustSe, lower, upper } = contrast(
      emptyPeriods.includes(period) ? undefined : x,
    );
    return {
      period: period + 1,
      from,
      to: breaks.at(period) ?? null,
      estimate,
      se,
      robustSe,
      lower,
      upper,
    };
  });
}

/** The log ratio at `times`. It is the same for every new row. */
export const logRatioPredictor: Predictor<TwoSampleState> = {
  options: ['times'],
  run(state, request) {
    const { breaks, terms, centers, emptyPeriods } = state;
    const { rows, options, warn } = request;
    const asked = terms || breaks.length > 0 ? requireTimes(options) : options.times;
    warnOfExtrapolation(request);
    const times = Float64Array.from(asked ?? [0]);
    const periods = periodsOf(times, breaks);
    const columns = terms ? encodeTerms(terms, times, warn).x : periodColumns(periods, breaks).x;
    const x = columns.map((column, j) =>
      column.map((value, k) => (emptyPeriods.includes(periods[k]) ? NaN : value - centers[j])),
    );
    const once = linearPredictors(() => state).linear.run(state, {
      ...request,
      rows: { ...rows, n: times.length, x },
    });
    const repeat = (values: Float64Array) =>
      new Float64Array(rows.n * times.length).map((_, cell) => values[cell % times.length]);
    return {
      axes: asked && [{ name: 'time', values: asked }],
      estimate: repeat(once.estimate),
      se: once.se && repeat(once.se),
      lower: once.lower && repeat(once.lower),
      upper: once.upper && repeat(once.upper),
    };
  },
};
