import { chiSquareTest, type ChiSquareTest, quadraticTest } from '@surv/core';
import { dot, mean, quadraticForm, sum, zeros } from '@surv/core/linalg';
import { bucketRows, type Buckets, type Groups, sortedOrder } from '@surv/core/risk-sets';
import type { Sample } from '../curves/sample';

/** The weight of an event time, from the weight at risk and the pooled curve just before it. */
export type Weighting = (atRisk: number, survival: number) => number;

export interface RankSums {
  observed: Float64Array;
  expected: Float64Array;
  /** The hypergeometric covariance of observed - expected. */
  covariance: Float64Array[];
}

/** The rows, stratum after stratum, in the order of their times. */
function inOrder(times: Float64Array, strata?: Groups): Buckets {
  const order = sortedOrder(times);
  return strata
    ? bucketRows(strata.codes, strata.count, order)
    : { order, starts: Int32Array.of(0, order.length) };
}

/**
 * Gathers the sums time by time. With n at risk, n_g of them in group g, d events and the weight w, the covariance of
 * groups g and h gains -c n_g n_h, where c = w^2 d (n - d) / (n^2 (n - 1)). That product stands until one of the two
 * changes, so only the c are summed meanwhile, and a row costs one pass over the groups, not over their pairs.
 */
class RankSweep {
  readonly observed: Float64Array;
  readonly expected: Float64Array;
  /** A pair's sum of c n_g n_h lies partly in the column of each. */
  readonly products: Float64Array[];
  private readonly atRisk: Float64Array;
  /** The sum of c since each group last changed. */
  private readonly pending: Float64Array;
  private total = 0;

  constructor(
    private readonly sample: Sample,
    private readonly weighting: Weighting,
  ) {
    const { count } = sample.groups;
    [this.observed, this.expected, this.atRisk, this.pending] = zeros(count, 4);
    this.products = zeros(count, count);
  }

  /** A row enters (1) or leaves (-1). The weights are whole, so these sums are exact. */
  private move(row: number, sign: number): void {
    const { atRisk, pending, sample } = this;
    const group = sample.groups.codes[row];
    const products = this.products[group];
    const size = atRisk[group];
    const since = pending[group];
    if (size * since > 0)
      for (let other = 0; other < atRisk.length; other++)
        if (atRisk[other] > 0)
          products[other] += size * atRisk[other] * Math.min(since, pending[other]);
    pending[group] = 0;
    atRisk[group] += sign * sample.weights[row];
    this.total += sign * sample.weights[row];
  }

  /** One stratum's rows, in the order of their starts and of their stops. */
  addStratum(entering: Int32Array, leaving: Int32Array, from: number, to: number): void {
    const { start, time, status, weights, groups } = this.sample;
    const { observed, expected, atRisk, pending } = this;
    for (let entered = from, left = from, survival = 1; left < to;) {
      const now = time[leaving[left]];
      while (entered < to && !(start && start[entering[entered]] >= now))
        this.move(entering[entered++], 1);
      let end = left;
      let events = 0;
      for (; end < to && time[leaving[end]] === now; end++)
        if (status[leaving[end]] > 0) events += weights[leaving[end]];
      const n = this.total;
      const weight = events > 0 ? this.weighting(n, survival) : 0;
      const spread = n > 1 ? (weight * weight * events * (n - events)) / (n * n * (n - 1)) : 0;
      for (let group = 0; events > 0 && group < atRisk.length; group++) {
        expected[group] += weight * events * (atRisk[group] / n);
        pending[group] += spread;
      }
      survival *= (n - events) / n;
      for (; left < end; left++) {
        const row = leaving[left];
        if (status[row] > 0) observed[groups.codes[row]] += weight * weights[row];
        this.move(row, -1);
      }
    }
  }
}

/** The sums of the weighted log-rank test (Mantel 1966; Harrington and Fleming 1982), over strata. */
export function rankSums(
  sample: Sample,
  strata: Groups | undefined,
  weighting: Weighting,
): RankSums {
  const { order: leaving, starts } = inOrder(sample.time, strata);
  const entering = sample.start ? inOrder(sample.start, strata).order : leaving;
  const sweep = new RankSweep(sample, weighting);
  for (let stratum = 0; stratum < starts.length - 1; stratum++)
    sweep.addStratum(entering, leaving, starts[stratum], starts[stratum + 1]);

  // The shares sum to 1, so a diagonal is minus the rest of its column. Found that way it is exactly
  // 0 for a group that never meets another, and the rank comes out right.
  const { observed, expected, products } = sweep;
  const covariance = products.map((column, group) => {
    const offDiagonal = column.map((value, other) =>
      other === group ? 0 : -value - products[other][group],
    );
    return offDiagonal.with(group, 0 - sum(offDiagonal));
  });
  return { observed, expected, covariance };
}

/** That all groups are alike, or with `scores` against a trend. */
export function testOf(
  { observed, expected, covariance }: RankSums,
  scores?: readonly number[],
): ChiSquareTest {
  const excess = observed.map((value, group) => value - expected[group]);
  if (!scores) return quadraticTest(excess, covariance);
  // Centring changes nothing in exact arithmetic, and saves the digits of scores such as years.
  const center = mean(Float64Array.from(scores));
  const contrast = scores.map((score) => score - center);
  const variance = quadraticForm(covariance, contrast);
  return variance > 0
    ? chiSquareTest(dot(contrast, excess) ** 2 / variance, 1)
    : chiSquareTest(0, 0);
}
