// Three baselines have a jump for each event, and maximising over so many drives the variance down: to 0.74 for 1 in
// 400 subjects. Integrating their logs out instead gives the likelihood of the ranks. In Laplace's approximation
// (Cox and Reid 1987) that adds to the deviance
//
//   log det(I - B),   B = sum over subjects of var(u) a a',
//
// where a holds the hazard that the subject gathered at each event time, over the root of the events there.
import { cholesky, dot, gram, logDeterminant, take } from '@surv/core/linalg';
import type { FrailtyLikelihood } from './likelihood';

/** B's large eigenvalues have smooth vectors, which so many runs of times in each transition catch. The rest enter by their sum. */
const RUNS = 12;

/** At the likelihood's present variance, log risks and jumps. */
export function jumpsAdjustment(likelihood: FrailtyLikelihood): number {
  const variances = likelihood.posteriorVariances();
  let rest = 0;
  const columns = likelihood.hazards.flatMap((hazard) => {
    const { runs, squares } = hazard.inRuns(RUNS);
    rest += dot(squares, take(variances, hazard.rows));
    return runs.map(({ events, gathered }) => {
      const column = new Float64Array(variances.length);
      hazard.rows.forEach((row, k) => (column[row] = gathered[k] / Math.sqrt(events)));
      return column;
    });
  });
  const information = gram(columns, variances).map((column, j) => {
    rest -= column[j];
    return column.map((cell, k) => Number(j === k) - cell);
  });
  return logDeterminant(cholesky(information)) - rest;
}

/** The bound for grouped times takes a subject's frailty and its shares as independent. To second order, this is the deviance that it loses. */
export function groupingAdjustment(likelihood: FrailtyLikelihood): number {
  const { grouped, frailties } = likelihood;
  return grouped ? -dot(grouped.hazardVariances(frailties), likelihood.posteriorVariances()) : 0;
}
