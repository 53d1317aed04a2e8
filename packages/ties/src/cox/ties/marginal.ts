import { addMatrix, divide, gram, multiplyInPlace, zeros } from '@surv/core/linalg';
import type { Evaluation } from '@surv/core/optimize';
import { approximateEstimate } from './approximate';
import { groupedHazards } from './counted/intercepts';
import { OrderIntegral } from './counted/order-integral';
import { type CountedRows, countRows, risksAt } from './counted/rows';
import type { TiesMethod } from './method';

/**
 * With m and C the risk-weighted mean and covariance of x among a set's survivors, y = x - m, and g
 * and G as in `OrderIntegral`, a set adds E[G] to the score and
 * E[sum g] C - sum E[g (1 - u - g)] y y' - Cov(G) to the information. Only events meet the nodes.
 */
function evaluateMarginal(rows: CountedRows, coefficients: Float64Array): Evaluation {
  const { sweep, columns, failing, copies, sizes, events, width } = rows;
  const { count } = sweep.sets;
  const { risk, weightedRisk } = risksAt(rows, coefficients);
  const { survivors } = sweep.gather(weightedRisk);
  for (let k = 0; k < count; k++) if (sizes[k] === events[k]) survivors[k] = Infinity;
  const means = columns.map((x) => divide(sweep.gather(weightedRisk, x).survivors, survivors));

  const integral = new OrderIntegral(failing.order.length, width);
  const { ratios, counts, deviations } = integral;
  const pulls = new Float64Array(count);
  let value = 0;
  for (let k = 0; k < count; k++) {
    if (sizes[k] === events[k]) continue;
    for (let place = failing.starts[k]; place < failing.starts[k + 1]; place++) {
      const row = failing.order[place];
      ratios[place] = risk[row] / survivors[k];
      counts[place] = copies[row];
      for (let j = 0; j < width; j++) deviations[j][place] = columns[j][row] - means[j][k];
    }
    value += integral.add(failing.starts[k], failing.starts[k + 1], events[k]);
    pulls[k] = integral.pull;
  }

  const [none] = zeros(count, 1);
  const rowWeights = multiplyInPlace(sweep.spread(divide(pulls, survivors), none), weightedRisk);
  const information = gram(columns, rowWeights);
  const parts = [gram(means, pulls), gram(deviations, integral.bends), integral.covariance];
  for (const part of parts) addMatrix(information, -1, part);
  return { value, score: integral.score, information };
}

/** The likelihood of Kalbfleisch and Prentice (1973): the sum over all orders of the tied events. */
export const marginal: TiesMethod = {
  description: 'the marginal likelihood of their unknown order',
  ratio: 'hazard ratio',
  rule: { ties: 'efron', counted: true },
  likelihood(efron) {
    const rows = countRows(efron);
    const evaluate = (coefficients: Float64Array) => evaluateMarginal(rows, coefficients);
    return {
      evaluate,
      atZero: () => evaluate(new Float64Array(rows.width)),
      start: () => approximateEstimate(efron),
      fitted: (estimate) => groupedHazards(rows, estimate),
    };
  },
};
