import { chiSquareTest, quadraticTest } from '@surv/core';
import { clusterTotals, justBefore, productLimit, transformTimes } from '@surv/core/hazards';
import { addMatrix, crossProduct, dot, gram, multiply, submatrix, take } from '@surv/core/linalg';
import { countAtMost, createSweep, denseRanks, riskSets } from '@surv/core/risk-sets';
import type { CoxFit } from './fit';
import type { CoxDesign, CoxOptions } from './options';
import { orthonormalized } from './profile';
import { plus } from './smooths';

type Transform = NonNullable<CoxOptions['phTest']>;

/** A function known at some rising times, read at times that are among them. */
const lookUp = (known: Float64Array, values: Float64Array, times: Float64Array) =>
  times.map((time) => values[countAtMost(known, time) - 1]);

/** g at each of `times`. Ranks and the Kaplan-Meier curve are of all rows, without weights or strata. */
export function transformedTimes(
  transform: Transform,
  { outcome }: CoxDesign,
  times: Float64Array,
) {
  if (transform === 'km') {
    const sets = riskSets(outcome);
    const survival = productLimit(
      sets,
      createSweep(sets).gather(new Float64Array(outcome.time.length).fill(1)),
    );
    return lookUp(sets.times, justBefore(sets, survival), times).map((value) => 1 - value);
  }
  if (transform !== 'rank') return transformTimes(transform, times, 'phTest');
  const { distinct, ranks } = denseRanks(outcome.time);
  const counts = new Float64Array(distinct.length);
  for (let row = 0; row < ranks.length; row++) counts[ranks[row]]++;
  let below = 0;
  return lookUp(
    distinct,
    counts.map((count) => (below += count) - (count - 1) / 2),
    times,
  );
}

/** g less its mean over the event rows. */
function centered(values: Float64Array, failsAt: Int32Array): Float64Array {
  // From the first value, so that a constant comes out as exactly 0.
  let [total, events] = [0, 0];
  for (let row = 0; row < failsAt.length; row++) {
    if (failsAt[row] < 0) continue;
    total += values[failsAt[row]] - values[0];
    events++;
  }
  return values.map((value) => value - values[0] - total / events);
}

/**
 * With U_t and I_t the parts of each event time: u = sum g U_t, and its variance given the estimate. In a
 * robust fit that is the sum of r r' over the clusters, where r = s - I[s, u] I^-1 u for their score
 * residuals s in x g(t) and u in x.
 */
function trendScore(
  { likelihood, estimate, covariance, smoothing, design }: CoxFit,
  transformed: Float64Array,
  robust: boolean,
) {
  const g = centered(transformed, likelihood.data.sweep.sets.failsAt);
  const { score, information: cross } = likelihood.evaluateSpan({ multipliers: g }, estimate);
  if (robust) {
    const state = likelihood.at(estimate);
    const [plain, trended] = [undefined, g].map((multipliers) =>
      clusterTotals(state.scoreResiduals(true, multipliers), design.cluster),
    );
    addMatrix(trended, -1, multiply(plain, multiply(covariance, cross)));
    return { score, variance: gram(trended) };
  }
  const own = likelihood.evaluateSpan(
    { multipliers: g.map((value) => value * value) },
    estimate,
  ).information;
  const explained = multiply(multiply(cross, covariance), cross);
  const variance = (smoothing ? plus(own, smoothing.penalty) : own).map((column, j) =>
    column.map((value, i) => {
      const rest = value - explained[j][i];
      return i === j && rest <= 1e-10 * value ? 0 : rest;
    }),
  );
  return { score, variance };
}

/** The score test for adding x g(t), for each term and for all (Grambsch and Therneau 1994). */
export function phTestTable(fit: CoxFit, transformed: Float64Array, robust: boolean) {
  const { score, variance } = trendScore(fit, transformed, robust);
  const { columns, basis } = fit.likelihood.scaling;
  const test = (term: string, places: number[], effectiveDf?: number) => {
    // The term's own columns, as combinations of the working ones.
    const axes =
      basis && orthonormalized(basis.fromStandard, places).filter((_, j) => places.includes(j));
    const { chisq, df } = axes
      ? quadraticTest(
          axes.map((axis) => dot(axis, score)),
          crossProduct(axes, multiply(variance, axes)),
        )
      : quadraticTest(take(score, places), submatrix(variance, places));
    return {
      term,
      ...(df > 0 ? chiSquareTest(chisq, effectiveDf ?? df) : { chisq: NaN, df, p: NaN }),
    };
  };
  const terms = fit.columns.terms.map(({ name, columns: own }) =>
    test(
      name,
      own.map((column) => columns.indexOf(column)).filter((place) => place >= 0),
      fit.smoothing?.smooths.find(({ term }) => term === name)?.df,
    ),
  );
  return [...terms, test('GLOBAL', [...columns.keys()], fit.smoothing && fit.df)];
}
