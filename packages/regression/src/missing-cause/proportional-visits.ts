// The model of Goetghebeur and Ryan for grouped times. With baselines in proportion, a failure at any moment
// is of cause m with the chance s_m = e_m/e+. So the likelihood is that of Prentice and Gloeckler (1978) for
// all failures, at the hazard ratio e+, times s_m for each known cause.
import { PartialLikelihood } from '@surv/core/hazards';
import { dot, product, shifted, sum } from '@surv/core/linalg';
import type { Linearized, Risks, System } from './proportional-causes';

/** The score of that likelihood, with the jumps profiled out, and its information. */
export function atVisits(system: System, { shift, total, shares }: Risks): Linearized {
  const { setup, known, unknown, failed, slopes } = system;
  const terms = slopes.flatMap(({ cause, columns }) =>
    columns.map((column) => ({ cause, column })),
  );
  // Its columns are the derivatives of log e+, so at 0 it has all but the terms in the second derivatives.
  const all = new PartialLikelihood({
    sweep: setup.likelihood.data.sweep,
    x: terms.map(({ cause, column }) => product(column, shares[cause])),
    offset: total.map((value) => shift + Math.log(value)),
    ties: 'grouped',
  });
  const origin = new Float64Array(terms.length);
  const { score, information } = all.evaluate(origin);
  const state = all.at(origin);
  const isKnown = shifted(failed, unknown, -1);
  const pulls = shifted(isKnown, state.slopes(), -1);
  const ofCauses = terms.map(({ cause, column }) =>
    product(column, shifted(known[cause], product(isKnown, shares[cause]), -1)),
  );
  shares.forEach((own, cause) =>
    shares.forEach((other, second) => {
      const same = Number(cause === second);
      const bends = pulls.map((pull, row) => pull * own[row] * (same - other[row]));
      terms.forEach((left, i) => {
        if (left.cause !== cause) return;
        const weighted = product(left.column, bends);
        terms.forEach((right, j) => {
          if (right.cause === second) information[j][i] += dot(weighted, right.column);
        });
      });
    }),
  );
  return {
    values: score.map((value, j) => value + sum(ofCauses[j])),
    jacobian: information,
    influences: () =>
      state.scoreResiduals(true).map((residuals, j) => shifted(residuals, ofCauses[j], 1)),
    baseline: () => ({ jumps: state.jumps(), shifts: state.shifts }),
  };
}
