// Breslow's (1974) partial likelihood, which is l_1 with the baseline hazard profiled out (Ha, Jeong
// and Lee 2017, chapter 4). Row j has the status delta_j and the weight a_kj in the risk set k of
// d_k events. With e_j = exp(eta_j),
//
//   S_k  = sum_j a_kj e_j               l_1 = sum_j delta_j eta_j - sum_k d_k log S_k
//   mu_j = e_j sum_k a_kj d_k / S_k     r_j = delta_j - mu_j
//   c_k  = d_k / S_k^2                  W   = diag(mu) - sum_k c_k (a_k e)(a_k e)'
import { divide, multiplyInPlace } from '@surv/core/linalg';
import type { Conditional, Likelihood, Profile } from './likelihood';
import type { RiskRows } from './risk-rows';

export class Breslow implements Likelihood {
  /** 1 for a row in some risk set. Any other may have a linear predictor that would overflow. */
  private readonly atRisk: Uint8Array;

  constructor(readonly riskRows: RiskRows) {
    const setsJoined = riskRows.spread(new Float64Array(riskRows.sets.count).fill(1));
    this.atRisk = new Uint8Array(setsJoined.length);
    for (let row = 0; row < setsJoined.length; row++)
      this.atRisk[row] = Number(setsJoined[row] > 0);
  }

  at(linear: Float64Array): Conditional & { profile: Profile } {
    const { riskRows: rows, atRisk } = this;
    const { strata, events, sets } = rows;
    const shifts = this.largestByStratum(linear);
    const risks = new Float64Array(linear.length);
    for (let row = 0; row < risks.length; row++)
      if (atRisk[row]) risks[row] = Math.exp(linear[row] - shifts[strata[row]]);
    const totals = rows.gather(risks).slice();
    const jumps = divide(events, totals);
    const expected = multiplyInPlace(rows.spread(jumps), risks);
    const residuals = new Float64Array(linear.length);
    let value = 0;
    for (let row = 0; row < risks.length; row++) {
      const failed = sets.failsAt[row] >= 0;
      residuals[row] = (failed ? 1 : 0) - expected[row];
      if (failed) value += linear[row] - shifts[strata[row]];
    }
    for (let k = 0; k < totals.length; k++) value -= events[k] * Math.log(totals[k]);
    const profile = { rows, shifts, risks, totals, jumps, curvatures: divide(jumps, totals) };
    return { value, residuals, weights: expected, expected, profile };
  }

  private largestByStratum(linear: Float64Array): Float64Array {
    const { strata, sets } = this.riskRows;
    const largest = new Float64Array(sets.stratumStarts.length - 1).fill(-Infinity);
    for (let row = 0; row < linear.length; row++)
      if (this.atRisk[row] && linear[row] > largest[strata[row]])
        largest[strata[row]] = linear[row];
    return largest.map((value) => (value === -Infinity ? 0 : value));
  }
}
