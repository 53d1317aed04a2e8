import type { Warn } from '@surv/core';
import { take } from '@surv/core/linalg';
import { bucketRows, type Groups } from '@surv/core/risk-sets';
import { type Sample, takeSample } from '../curves/sample';
import { rankSums, testOf, type Weighting } from './statistic';

/** Holm's (1979) adjustment. A test that could not be made does not count. */
function holm(values: readonly number[]): number[] {
  const order = [...values.keys()]
    .filter((k) => !Number.isNaN(values[k]))
    .sort((a, b) => values[a] - values[b]);
  const adjusted = [...values];
  let largest = 0;
  order.forEach((k, rank) => {
    largest = Math.max(largest, (order.length - rank) * values[k]);
    adjusted[k] = Math.min(largest, 1);
  });
  return adjusted;
}

/** Each test uses the rows of its two groups alone. */
export function pairwiseTable(
  sample: Sample,
  strata: Groups | undefined,
  weighting: Weighting,
  warn: Warn,
) {
  const { codes, count, labels } = sample.groups;
  const { order, starts } = bucketRows(codes, count);
  const testPair = (earlier: number, later: number) => {
    const [first, second] = [earlier, later].map((group) =>
      order.subarray(starts[group], starts[group + 1]),
    );
    const rows = new Int32Array(first.length + second.length);
    rows.set(first);
    rows.set(second, first.length);
    const groups = {
      codes: new Int32Array(rows.length).fill(1, first.length),
      count: 2,
      labels: [labels[earlier], labels[later]],
    };
    const own = strata && { ...strata, codes: take(strata.codes, rows) };
    const { chisq, df, p } = testOf(
      rankSums({ ...takeSample(sample, rows), groups }, own, weighting),
    );
    return {
      group: labels[later],
      versus: labels[earlier],
      chisq: df > 0 ? chisq : NaN,
      p: df > 0 ? p : NaN,
    };
  };
  const tests = labels.flatMap((_, earlier) =>
    labels.slice(earlier + 1).map((_, index) => testPair(earlier, earlier + 1 + index)),
  );
  const empty = tests.find(({ p }) => Number.isNaN(p));
  if (empty)
    warn(
      'no-pairs',
      `Some pairs of groups, first ${empty.group} and ${empty.versus}, are never at risk together at an event, so their tests are null.`,
    );
  const adjusted = holm(tests.map(({ p }) => p));
  return tests.map((test, k) => ({ ...test, pHolm: adjusted[k] }));
}
