import { takeCensus, type Transition } from '@surv/core/hazards';
import { multiplyInPlace, sum, zeros } from '@surv/core/linalg';
import {
  createSweep,
  emptySetSums,
  riskSets,
  type SetSums,
  type Sweep,
} from '@surv/core/risk-sets';
import type { Baseline } from '../deep-cox/baseline';

/** The row at `place` is at risk for only a share of the interval that ends at the event time `set`. */
export interface PartialStay {
  readonly place: number;
  readonly set: number;
  share: number;
}

/** One transition, over the subjects who are ever at risk of it. */
export class TransitionHazard {
  readonly rows: Int32Array;
  readonly events: Int32Array;
  /** The hazard that each would have gathered with a frailty of 1. */
  readonly gathered: Float64Array;
  /** The events at each event time, and the jump there for a log risk of `shift`. */
  readonly counts: Float64Array;
  readonly jumps: Float64Array;
  readonly risks: Float64Array;
  readonly sweep: Sweep;
  /** None unless the times are grouped. */
  readonly partialStays: PartialStay[] = [];
  private readonly sums: SetSums;
  private shift = 0;
  /** The sum over the events of their log risks, less `shift`. */
  private observed = 0;

  constructor({ rows, start, time, status }: Transition) {
    [this.rows, this.events] = [rows, status];
    this.sweep = createSweep(riskSets({ start, time, status }));
    [this.gathered, this.risks] = zeros(rows.length, 2);
    this.counts = this.sweep.gather(Float64Array.from(status)).failing;
    this.sums = emptySetSums(this.counts.length);
    this.jumps = new Float64Array(this.counts.length);
  }

  /** `linear` has a cell for every subject. */
  setRisks(linear: Float64Array): void {
    const { rows, risks, events } = this;
    let [shift, observed] = [-Infinity, 0];
    for (let k = 0; k < rows.length; k++) shift = Math.max(shift, linear[rows[k]]);
    for (let k = 0; k < rows.length; k++) {
      risks[k] = Math.exp(linear[rows[k]] - shift);
      observed += events[k] * (linear[rows[k]] - shift);
    }
    [this.shift, this.observed] = [shift, observed];
  }

  /** Breslow's jumps given the frailties (Salerno, Zhang and Li 2025, 3.3). It adds `gathered` to `totals`. */
  update(frailties: Float64Array, totals: Float64Array): void {
    const { rows, risks, gathered, counts, jumps, sweep } = this;
    for (let k = 0; k < rows.length; k++) gathered[k] = frailties[rows[k]] * risks[k];
    const { survivors, failing } = sweep.gather(gathered, undefined, this.sums);
    for (const { place, set, share } of this.partialStays)
      failing[set] -= (1 - share) * gathered[place];
    for (let k = 0; k < jumps.length; k++) jumps[k] = counts[k] / (survivors[k] + failing[k]);
    this.spread(jumps, gathered);
    for (let k = 0; k < rows.length; k++) totals[rows[k]] += gathered[k] *= risks[k];
  }

  /** For each row, the sum of the values over the time that it is at risk. */
  private spread(values: Float64Array, into?: Float64Array): Float64Array {
    const sums = this.sweep.spread(values, undefined, into);
    for (const { place, set, share } of this.partialStays) sums[place] -= (1 - share) * values[set];
    return sums;
  }

  /** Its share of the log-likelihood that does not involve the frailty, with the constants of R's coxph. */
  eventLogLik(): number {
    const { counts, jumps } = this;
    let total = this.observed;
    for (let k = 0; k < jumps.length; k++)
      total += counts[k] * (Math.log(jumps[k] / counts[k]) + 1);
    return total;
  }

  /**
   * The event times in runs of like length: each run's events, and the hazard that each subject gathered in it.
   * `squares` is each subject's sum, over the single times, of that hazard squared over the events.
   */
  inRuns(most: number) {
    const { counts, jumps, risks } = this;
    const spread = (values: Float64Array) => multiplyInPlace(this.spread(values), risks);
    const length = Math.ceil(jumps.length / most);
    const runs = Array.from({ length: Math.ceil(jumps.length / length) }, (_, run) => {
      const [from, to] = [run * length, (run + 1) * length];
      return {
        events: sum(counts.subarray(from, to)),
        gathered: spread(jumps.slice().fill(0, 0, from).fill(0, to)),
      };
    });
    const squares = multiplyInPlace(spread(jumps.map((jump, k) => jump ** 2 / counts[k])), risks);
    return { runs, squares };
  }

  baseline(): Baseline {
    const { sweep, risks, shift } = this;
    const census = takeCensus(sweep.gather(new Float64Array(risks.length).fill(1)), risks);
    return { times: sweep.sets.times, hazard: this.jumps.slice(), shift, census };
  }
}
