import { defineMetric, option, SurvError } from '@surv/core';
import { normalQuantile } from '@surv/core/distributions';
import { firstEvent } from '@surv/core/hazards';
import { addProduct, type Matrix, take } from '@surv/core/linalg';
import { bucketRows, denseRanks, sequence, sortedOrder } from '@surv/core/risk-sets';
import { countEarlier } from './dominance';

const TIED = 1e-12;

/** The normal quantiles of the midranks over n + 1. */
function normalScores(values: Float64Array): Float64Array {
  const { ranks, distinct } = denseRanks(values);
  const { starts } = bucketRows(ranks, distinct.length);
  const midranks = distinct.map((_, rank) => (starts[rank] + starts[rank + 1] + 1) / 2);
  return take(
    midranks.map((midrank) => normalQuantile(midrank / (values.length + 1))),
    ranks,
  );
}

/** The ranks of the mean of the columns' normal scores. Means that differ by rounding alone are tied. */
function combinedRanks(x: Matrix): Int32Array {
  const means = addProduct(
    new Float64Array(x[0].length),
    x.map(normalScores),
    x.map(() => 1 / x.length),
  );
  const order = sortedOrder(means);
  const ranks = new Int32Array(means.length);
  for (let k = 1; k < order.length; k++)
    ranks[order[k]] = ranks[order[k - 1]] + Number(means[order[k]] - means[order[k - 1]] > TIED);
  return ranks;
}

/** How well three transitions' risks order an illness and death together (Salerno, Zhang and Li 2025, section 4.2). */
export const bivariateConcordance = defineMetric({
  id: 'bivariate-concordance',
  summary: 'Concordance of three risk scores with an illness and death',
  outcomes: ['right'],
  responses: [2, 2],
  options: {
    pairs: option.choice(
      ['events', 'harrell'],
      'events',
      'Compare the subjects who both have some event, or each event with all who outlast it',
    ),
  },
  score(design, { pairs }, { warn }) {
    if (design.x.length !== 3)
      throw new SurvError(
        'bad-formula',
        `bivariate-concordance needs three columns, the risks of illness, of death without it and of death after it, and has ${design.x.length}.`,
      );
    const { status } = firstEvent(design);
    const rows = sequence(design.n).filter((row) => pairs === 'harrell' || status[row] > 0);
    const { ranks: scores } = denseRanks(Float64Array.from(take(combinedRanks(design.x), rows)));
    const times = design.outcomes.map(({ time }) => take(time, rows));
    const [isIll, isDead] = design.outcomes.map(
      (outcome) => (k: number) => pairs === 'events' || outcome.status[rows[k]] > 0,
    );
    const byIllness = countEarlier([times[0], times[0]], isIll, scores);
    const byDeath = countEarlier([times[1], times[1]], isDead, scores);
    const byBoth = countEarlier(times, (k) => isIll(k) && isDead(k), scores);
    const comparable = byIllness.comparable + byDeath.comparable - byBoth.comparable;
    const concordant = byIllness.concordant + byDeath.concordant - byBoth.concordant;
    if (comparable === 0)
      warn('no-pairs', 'No pair of rows can be compared, so there is no concordance.');
    return {
      statistics: { concordance: comparable > 0 ? concordant / comparable : null, comparable },
    };
  },
});
