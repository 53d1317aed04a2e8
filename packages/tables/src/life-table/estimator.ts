import { badOption, defineEstimator, gridColumns, option } from '@surv/core';
import { productLimit } from '@surv/core/hazards';
import { gammaQuantile } from '@surv/core/quantiles';
import { sequence } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import { greenwood } from '../curves/greenwood';
import { type Sample, sampleOf } from '../curves/sample';
import { type Bands, countBands } from './bands';

function wholeFollowUp({ start, time }: Sample): number[] {
  return [
    (start ?? Float64Array.of(0)).reduce((a, b) => Math.min(a, b)),
    time.reduce((a, b) => Math.max(a, b)),
  ];
}

/** Exact Poisson limits (Garwood 1936). */
function rateColumns({ events, personTime }: Bands, per: number, level: number) {
  const rateOf = (count: (events: number) => number) =>
    events.map((observed, cell) =>
      personTime[cell] > 0 ? (per * count(observed)) / personTime[cell] : NaN,
    );
  return {
    rate: rateOf((count) => count),
    rateLower: rateOf((count) => (count > 0 ? gammaQuantile((1 - level) / 2, count) : 0)),
    rateUpper: rateOf((count) => gammaQuantile((1 + level) / 2, count + 1)),
  };
}

/** The actuarial estimate at the end of each band: those censored in it are at risk for half. */
function survivalColumns({ entering, events, censored }: Bands, groupCount: number) {
  const grid = {
    stratumStarts: sequence(groupCount + 1).map((group) => (group * events.length) / groupCount),
  };
  const sums = {
    failing: events,
    survivors: entering.map((count, cell) => count - censored[cell] / 2 - events[cell]),
  };
  const survival = productLimit(grid, sums);
  return {
    survival,
    se: greenwood(grid, sums).map((variance, cell) =>
      survival[cell] > 0 ? survival[cell] * Math.sqrt(variance) : NaN,
    ),
  };
}

/** Person-time, rates and actuarial survival in bands of time or age. */
export const lifeTable = defineEstimator({
  id: 'life-table',
  summary: 'Life table: person-time, rates and actuarial survival',
  outcomes: ['right', 'counting'],
  rightSide: 'groups',
  weights: 'whole',
  options: {
    breaks: option.numbers(
      undefined,
      'The ends of the bands; by default one band holds all follow-up',
      { rising: true, infinite: true },
    ),
    per: option.number(1, 'Give rates for this much person-time: 36525 turns days into 100 years', {
      above: 0,
    }),
  },
  state: z.object({}),
  fit(design, { breaks: given, per, level }, { warn }) {
    if (given?.length === 1)
      throw badOption('breaks', `needs at least two times, such as 0 and ${given[0]}`);
    const sample = sampleOf(design);
    const breaks = given ?? wholeFollowUp(sample);
    const bands = countBands(sample, breaks);
    const { labels, count } = sample.groups;
    const ends = (values: readonly number[]) =>
      gridColumns([
        { name: 'stratum', values: labels },
        { name: 'end', values },
      ]);
    const { stratum, end: from } = ends(breaks.slice(0, -1));
    const empty = bands.personTime.indexOf(0);
    if (empty >= 0)
      warn(
        'empty-band',
        `Some bands have no person-time, first that of ${stratum[empty]} from ${from[empty]}. Their rates are null${sample.start ? '' : ', and survival is carried on through them'}.`,
      );
    const table = () => ({
      stratum,
      from,
      to: ends(breaks.slice(1)).end,
      ...bands,
      ...rateColumns(bands, per, level),
      ...(!sample.start && survivalColumns(bands, count)),
    });
    return {
      state: {},
      tables: { bands: table },
      notes: [`Rates are per ${per} of person-time, with exact Poisson intervals.`],
    };
  },
  summaryTables: ({ tables }) => ({ Bands: tables.bands }),
  share: true,
});
