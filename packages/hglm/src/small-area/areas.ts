import { gridColumns, type Grouping, type Rows } from '@surv/core';
import { divide, type Matrix, sum, sumByGroup, take } from '@surv/core/linalg';
import { bucketRows } from '@surv/core/risk-sets';
import { areaMeans, type Domain, type Means } from './means';
import type { AreaState } from './state';
import type { Survey } from './survey';

export function rowsByArea({ codes, count }: Grouping): Int32Array[] {
  const { order, starts } = bucketRows(codes, count);
  return Array.from({ length: count }, (_, area) => order.subarray(starts[area], starts[area + 1]));
}

export function sharesOf(sizes: Float64Array): Float64Array {
  const total = sum(sizes);
  return sizes.map((size) => size / total);
}

/** The outcomes' columns as one, in which the outcome runs fastest. */
export function interleave(columns: Matrix, factor = 1): Float64Array {
  const out = new Float64Array(columns.length * columns[0].length);
  for (let cell = 0; cell < out.length; cell++)
    out[cell] = factor * columns[cell % columns.length][Math.floor(cell / columns.length)];
  return out;
}

export function joinMeans(byOutcome: readonly Means[], per: number): Means {
  const joined = (field: keyof Means, factor = per) =>
    interleave(
      byOutcome.map((means) => means[field]),
      factor,
    );
  return {
    estimate: joined('estimate'),
    mse: joined('mse', per * per),
    lower: joined('lower'),
    upper: joined('upper'),
  };
}

/** The table `areas`. `domains` has each outcome's, in the order of the labels. */
export function areasTable(
  state: AreaState,
  rows: Rows,
  labels: readonly string[],
  domains: readonly (readonly Domain[])[],
  { level, per = 1 }: { level: number; per?: number },
) {
  const ofSample = (field: 'n' | 'direct', absent: number) =>
    state.samples.map((sample, outcome) =>
      Float64Array.from(domains[outcome], (area) =>
        area.level < 0 ? absent : sample[field][area.level],
      ),
    );
  const n = interleave(ofSample('n', 0));
  return {
    ...gridColumns([
      { name: 'area', values: labels },
      { name: 'outcome', values: state.equations.map(({ label }) => label) },
    ]),
    n,
    sampled: Array.from(n, (count) => count > 0),
    direct: interleave(ofSample('direct', NaN), per),
    ...joinMeans(
      domains.map((own, outcome) => areaMeans(state, outcome, rows, own, level)),
      per,
    ),
  };
}

const whereObserved = (values: Float64Array, y: Float64Array) =>
  values.map((value, row) => (Number.isNaN(y[row]) ? 0 : value));

export function samplesOf({ design, responses }: Survey): AreaState['samples'] {
  const { codes, count } = design.random[0].groups;
  return responses.map(({ y, trials }) => {
    const [n, events, sizes] = [y.map(() => 1), y, trials].map((values) =>
      sumByGroup(whereObserved(values, y), codes, count),
    );
    return { n, direct: divide(events, sizes) };
  });
}

/** Each area's own rows that have the outcome, by their trials; or all its rows, if none has. */
export function sampleDomains({ design, responses }: Survey): Domain[][] {
  const areas = rowsByArea(design.random[0].groups);
  return responses.map(({ y, trials }) => {
    const sizes = whereObserved(trials, y);
    return areas.map((rows, level) => {
      const own = take(sizes, rows);
      return { rows, level, shares: sharesOf(sum(own) > 0 ? own : own.fill(1)) };
    });
  });
}
