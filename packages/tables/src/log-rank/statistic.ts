import { chiSquareTest, type ChiSquareTest, quadraticTest } from '@surv/core';
import { justBefore, productLimit } from '@surv/core/hazards';
import { dot, gram, mean, quadraticForm, sum, zeros } from '@surv/core/linalg';
import { createSweep, type Groups, riskSets } from '@surv/core/risk-sets';
import type { Sample } from '../curves/sample';

/** The weight of an event time, from the weight at risk and the pooled curve just before it. */
export type Weighting = (atRisk: number, survival: number) => number;

export interface RankSums {
  observed: Float64Array;
  expected: Float64Array;
  /** The hypergeometric covariance of observed - expected. */
  covariance: Float64Array[];
}

/** The sums of the weighted log-rank test (Mantel 1966; Harrington and Fleming 1982), over strata. */
export function rankSums(
  sample: Sample,
  strata: Groups | undefined,
  weighting: Weighting,
): RankSums {
  const { groups, weights } = sample;
  const sets = riskSets(sample, { strata });
  const sweep = createSweep(sets);
  const pooled = sweep.gather(weights);
  const events = pooled.failing;
  const atRisk = pooled.survivors.map((weight, k) => weight + events[k]);
  const timeWeights = justBefore(sets, productLimit(sets, pooled)).map((survival, k) =>
    weighting(atRisk[k], survival),
  );
  const spreads = atRisk.map((n, k) =>
    n > 1 ? (timeWeights[k] ** 2 * events[k] * pooled.survivors[k]) / (n - 1) : 0,
  );

  const observed = new Float64Array(groups.count);
  const expected = new Float64Array(groups.count);
  const shares = zeros(sets.count, groups.count);
  const member = new Float64Array(weights.length);
  shares.forEach((share, group) => {
    for (let row = 0; row < member.length; row++)
      member[row] = groups.codes[row] === group ? weights[row] : 0;
    const { survivors, failing } = sweep.gather(member);
    for (let k = 0; k < sets.count; k++) {
      share[k] = (survivors[k] + failing[k]) / atRisk[k];
      observed[group] += timeWeights[k] * failing[k];
      expected[group] += timeWeights[k] * events[k] * share[k];
    }
  });

  // The shares sum to 1, so a diagonal is minus the rest of its column. Found that way it is exactly
  // 0 for a group that never meets another, and the rank comes out right.
  const covariance = gram(shares, spreads).map((column, group) => {
    const offDiagonal = column.map((value, other) => (other === group ? 0 : -value));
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
