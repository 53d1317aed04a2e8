import type { PartialLikelihood, RiskState } from '@surv/core/hazards';
import { type Matrix, zeros } from '@surv/core/linalg';
import { emptySetSums, type SetSums } from '@surv/core/risk-sets';

/**
 * H, minus the Hessian of logLik/n in the rows' linear predictors. It is never formed: a product
 * with it is w (E v - r sum a vbar dH) / n, which takes two sweeps.
 */
export class Curvature {
  private readonly sums: SetSums;
  private readonly diagonal: Float64Array;
  private readonly risks: Float64Array;
  /** For each set, the sums over its steps of m / (n S0^2), times 1, a and a^2. */
  private readonly factors: Float64Array[];
  private readonly products: Float64Array[] = [];

  constructor(
    private readonly likelihood: PartialLikelihood,
    private readonly size: number,
  ) {
    const { count } = likelihood.data.sweep.sets;
    this.sums = emptySetSums(count);
    this.factors = zeros(count, 3);
    [this.diagonal, this.risks] = zeros(likelihood.data.sweep.sets.exit.length, 2);
  }

  moveTo(state: RiskState): void {
    const { diagonal, size } = this;
    const { total, second, secondTied, secondTiedTwice } = state.steps;
    diagonal.set(state.curvature());
    for (let row = 0; row < diagonal.length; row++) diagonal[row] /= size;
    this.risks.set(state.weightedRisk);
    [second, secondTied, secondTiedTwice].forEach((sums, power) => {
      for (let k = 0; k < total.length; k++)
        this.factors[power][k] = sums[k] / total[k] / total[k] / size;
    });
  }

  /** The next call reuses the arrays. */
  timesEach(columns: Matrix): Matrix {
    return columns.map((column, j) =>
      this.times(column, (this.products[j] ??= new Float64Array(column.length))),
    );
  }

  times(values: Float64Array, out: Float64Array): Float64Array {
    const { risks, diagonal } = this;
    const { sweep } = this.likelihood.data;
    const [plain, tied, tiedTwice] = this.factors;
    const { survivors, failing } = sweep.gather(risks, values, this.sums);
    for (let k = 0; k < plain.length; k++) {
      const surviving = survivors[k];
      survivors[k] = plain[k] * surviving + tied[k] * failing[k];
      failing[k] = tied[k] * surviving + tiedTwice[k] * failing[k];
    }
    sweep.spread(survivors, failing, out);
    for (let row = 0; row < out.length; row++)
      out[row] = diagonal[row] * values[row] - risks[row] * out[row];
    return out;
  }
}
