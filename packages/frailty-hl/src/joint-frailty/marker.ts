import { LOG_TWO_PI } from '@surv/core/distributions';
import type { Conditional, Likelihood } from '../risks/likelihood';
import { residualSd } from '../structures/residual';

/**
 * Normal measurements in the first rows, above the rows of the hazards (Ha, Jeong and Lee 2017, 9.6).
 * They are in multiples of `unit`, and their standard deviation is the last dispersion.
 */
export class JointLikelihood implements Likelihood {
  readonly riskRows: Likelihood['riskRows'];

  constructor(
    private readonly hazards: Likelihood,
    private readonly y: Float64Array,
    private readonly unit: number,
  ) {
    this.riskRows = hazards.riskRows;
  }

  at(linear: Float64Array, coefficients: Float64Array, theta?: Float64Array): Conditional {
    const { y, unit } = this;
    const sd = residualSd(theta);
    const variance = sd * sd;
    const events = this.hazards.at(linear, coefficients);
    const { residuals } = events;
    let squares = 0;
    for (let row = 0; row < y.length; row++) {
      const gap = y[row] - linear[row];
      squares += gap * gap;
      residuals[row] = gap / variance;
    }
    const marker =
      -0.5 * (y.length * (LOG_TWO_PI + Math.log(variance * unit * unit)) + squares / variance);
    return {
      ...events,
      value: events.value + marker,
      inResidualSd: () => ({
        score: (squares / variance - y.length) / sd,
        residualSlopes: residuals.subarray(0, y.length).map((residual) => (-2 * residual) / sd),
        weightSlopes: new Float64Array(y.length).fill(-2 / (variance * sd)),
      }),
      weights: events.expected.slice().fill(1 / variance, 0, y.length),
    };
  }
}
