import { clusteredSquares } from '@surv/core/hazards';
import { type Matrix, multiplyInPlace, sandwich, zeros } from '@surv/core/linalg';
import type { Sample } from '../curves/sample';
import { Cell } from '../two-by-two/equation';
import { type RatioFit } from '../two-by-two/fit';
import type { RiskTables } from './risk-tables';

/** For a member of each group, what surviving each table adds to the equation, and what failing in it does. */
function memberTerms({ tables, method, logRatios }: RatioFit) {
  const [survived1, failed1, survived2, failed2] = zeros(logRatios.length, 4);
  const cell = new Cell(tables, method);
  for (let j = 0; j < logRatios.length; j++) {
    const { n1, n2, p1, p2, q1, q2, k, w, e, u1, u2 } = cell.at(j, logRatios[j]);
    // The terms in e come from the member's effect on the weight, and are what makes this robust.
    const misfit = e / (n1 * k + n2) ** 2;
    survived1[j] = misfit * n2 * n2 - (w * u1 * p1) / n1;
    failed1[j] = misfit * n2 * n2 + (w * u1 * q1) / n1;
    survived2[j] = misfit * k * n1 * n1 + (w * u2 * p2) / n2;
    failed2[j] = misfit * k * n1 * n1 - (w * u2 * q2) / n2;
  }
  return [
    [survived1, failed1],
    [survived2, failed2],
  ];
}

/**
 * The robust covariance where a subject sits in many tables (Tan 2019, propositions 6 and 7). For
 * Breslow-Peto it is Lin and Wei's.
 */
export function subjectCovariance(
  fit: RatioFit,
  { sweep, kept }: RiskTables,
  { groups: { codes }, cluster, inflation }: Sample,
): Matrix {
  const groups = memberTerms(fit);
  const bySet = (terms: Float64Array, column: Float64Array) => {
    const values = new Float64Array(sweep.sets.count);
    for (let j = 0; j < kept.length; j++) values[kept[j]] = terms[j] * column[j];
    return values;
  };
  const influences = fit.x.map((column) => {
    const [first, second] = groups.map(([survived, failed]) =>
      sweep.spread(bySet(survived, column), bySet(failed, column)),
    );
    for (let row = 0; row < codes.length; row++) if (codes[row] === 0) first[row] = second[row];
    return inflation ? multiplyInPlace(first, inflation) : first;
  });
  return sandwich(fit.inverse, clusteredSquares(influences, cluster));
}
