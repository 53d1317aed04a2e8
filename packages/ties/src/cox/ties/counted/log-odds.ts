/** The parts of a conditional likelihood, as they are added up over the sets. */
export interface Totals {
  value: number;
  /** The score is X' `rowScores` + `score`. */
  rowScores: Float64Array;
  score: Float64Array;
  /** The information is X' diag(`rowWeights`) X plus this lower triangle, by rows. */
  rowWeights: Float64Array;
  triangle: Float64Array;
}

/** The log odds theta of failing of some rows, and its two derivatives in the linear predictor. */
export class LogOdds {
  constructor(
    readonly theta: Float64Array,
    readonly slope: Float64Array,
    readonly bend: Float64Array,
  ) {
    slope.fill(1);
  }

  /** With a `logHazard`, the odds are expm1(u) for u = exp(logHazard + linear); else exp(linear). */
  fill(rows: Int32Array, from: number, to: number, linear: Float64Array, logHazard?: number): void {
    const { theta, slope, bend } = this;
    if (logHazard === undefined) {
      for (let place = from; place < to; place++) theta[place - from] = linear[rows[place]];
      return;
    }
    for (let place = 0; place < to - from; place++) {
      const logU = logHazard + linear[rows[from + place]];
      const u = Math.exp(logU);
      const fails = -Math.expm1(-u);
      const ratio = u > 0 ? u / fails : 1;
      theta[place] = u < 1e-17 ? logU : u + Math.log(fails);
      slope[place] = ratio;
      bend[place] = ratio * (1 - ratio * (u < 1 ? 1 - fails : Math.exp(-u)));
    }
  }
}
