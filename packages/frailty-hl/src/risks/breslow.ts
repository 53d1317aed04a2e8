// Breslow's (1974) partial likelihood, which is l_1 with the baseline hazard profiled out (Ha, Jeong
// and Lee 2017, chapter 4). Row j has the status delta_j and the weight a_kj in the risk set k of
// d_k events. With e_j = exp(eta_j),
//
//   S_k  = sum_j a_kj e_j               l_1 = sum_j delta_j eta_j - sum_k d_k log S_k
//   mu_j = e_j sum_k a_kj d_k / S_k     r_j = delta_j - mu_j
//   c_k  = d_k / S_k^2                  W   = diag(mu) - sum_k c_k (a_k e)(a_k e)'
import { PartialLikelihood } from '@surv/core/hazards';
import { divide, multiplyInPlace, shifted } from '@surv/core/linalg';
import type { Conditional, Likelihood, Profile } from './likelihood';
import type { RiskRows } from './risk-rows';

export class Breslow implements Likelihood {
  private readonly partial: PartialLikelihood;
  /** delta_j. */
  private readonly statuses: Float64Array;

  constructor(readonly riskRows: RiskRows) {
    this.partial = new PartialLikelihood({ sweep: riskRows.sweep, x: [], ties: 'breslow' });
    const { rows } = this.partial;
    this.statuses = rows.inRowOrder(rows.arrays.eventWeights);
  }

  at(linear: Float64Array): Conditional & { profile: Profile } {
    const { riskRows: rows, partial } = this;
    const { logLik: value, shifts, weightedRisk: risks, steps } = partial.atLinear(linear);
    const totals = steps.total.slice();
    const jumps = divide(rows.events, totals);
    const expected = multiplyInPlace(rows.spread(jumps), risks);
    const residuals = shifted(this.statuses, expected, -1);
    const profile = { rows, shifts, risks, totals, jumps, curvatures: divide(jumps, totals) };
    return { value, residuals, weights: expected, expected, profile };
  }
}
