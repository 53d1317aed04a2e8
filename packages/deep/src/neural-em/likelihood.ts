import { type IllnessDeath, takeCensus, type Transition, transitions } from '@surv/core/hazards';
import { dot, largestSize, type Matrix, take, zeros } from '@surv/core/linalg';
import { gammaLogMarginal, gammaPosteriorMean } from '@surv/core/mixed';
import {
  createSweep,
  emptySetSums,
  riskSets,
  type SetSums,
  type Sweep,
} from '@surv/core/risk-sets';
import type { Baseline } from '../deep-cox/baseline';

/** One transition, over the subjects who are ever at risk of it. */
class TransitionHazard {
  readonly rows: Int32Array;
  readonly events: Int32Array;
  /** The hazard that each would have gathered with a frailty of 1. */
  readonly gathered: Float64Array;
  /** The events at each event time, and the jump there for a log risk of `shift`. */
  readonly counts: Float64Array;
  readonly jumps: Float64Array;
  private readonly risks: Float64Array;
  private readonly sweep: Sweep;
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
    for (let k = 0; k < jumps.length; k++) jumps[k] = counts[k] / (survivors[k] + failing[k]);
    sweep.spread(jumps, undefined, gathered);
    for (let k = 0; k < rows.length; k++) totals[rows[k]] += gathered[k] *= risks[k];
  }

  /** Its share of the log-likelihood that does not involve the frailty, with the constants of R's coxph. */
  eventLogLik(): number {
    const { counts, jumps } = this;
    let total = this.observed;
    for (let k = 0; k < jumps.length; k++)
      total += counts[k] * (Math.log(jumps[k] / counts[k]) + 1);
    return total;
  }

  baseline(): Baseline {
    const { sweep, risks, shift } = this;
    const census = takeCensus(sweep.gather(new Float64Array(risks.length).fill(1)), risks);
    return { times: sweep.sets.times, hazard: this.jumps.slice(), shift, census };
  }
}

const MOST_ROUNDS = 2000;
/** After so many rounds the passes are no longer extrapolated. */
const EXTRAPOLATED_ROUNDS = 100;

/** The illness-death model with its gamma frailty integrated out, for some subjects and given log risks. */
export class FrailtyLikelihood {
  variance = 0;
  readonly hazards: TransitionHazard[];
  /** Each subject's posterior mean. */
  readonly frailties: Float64Array;
  /** Each subject's events, and the hazard of all three transitions that it gathered. */
  private readonly events: Int32Array;
  private readonly totals: Float64Array;

  constructor(data: IllnessDeath, rows?: Int32Array) {
    const outcomes = rows
      ? data.outcomes.map((own) => ({
          ...own,
          time: take(own.time, rows),
          status: take(own.status, rows),
        }))
      : data.outcomes;
    const rowNumbers = rows ? take(data.rowNumbers, rows) : data.rowNumbers;
    const n = rowNumbers.length;
    this.hazards = transitions({ outcomes, rowNumbers, n }, () => {}).map(
      (own) => new TransitionHazard(own),
    );
    this.events = outcomes[0].status.map((ill, row) => ill + outcomes[1].status[row]);
    this.frailties = new Float64Array(n).fill(1);
    this.totals = new Float64Array(n);
  }

  /** Sets the log risks of each transition, and the jumps that go with them and the present frailties. */
  at(linear: Matrix): this {
    this.hazards.forEach((hazard, g) => hazard.setRisks(linear[g]));
    this.updateJumps();
    return this;
  }

  private updateJumps(): void {
    this.totals.fill(0);
    for (const hazard of this.hazards) hazard.update(this.frailties, this.totals);
  }

  /** An E-step and an M-step. Scaling the frailties to a mean of 1 hastens it and moves no fixed point. */
  pass(): void {
    const { frailties, events, totals, variance } = this;
    let total = 0;
    for (let i = 0; i < frailties.length; i++)
      total += frailties[i] = gammaPosteriorMean(events[i], totals[i], variance);
    const factor = frailties.length / total;
    for (let i = 0; i < frailties.length; i++) frailties[i] *= factor;
    this.updateJumps();
  }

  /** Passes to the fixed point, extrapolated in twos (Varadhan and Roland 2008). False if it is not reached. */
  settle(tolerance: number): boolean {
    const { frailties } = this;
    const [first, bend] = zeros(frailties.length, 2);
    for (let round = 0; round < MOST_ROUNDS; round++) {
      first.set(frailties);
      this.pass();
      for (let i = 0; i < first.length; i++) first[i] = frailties[i] - first[i];
      if (!(largestSize(first) > tolerance)) return Number.isFinite(largestSize(first));
      bend.set(frailties);
      this.pass();
      if (round >= EXTRAPOLATED_ROUNDS) continue;
      for (let i = 0; i < bend.length; i++) bend[i] = frailties[i] - bend[i] - first[i];
      const reach = Math.min(Math.sqrt(dot(first, first) / dot(bend, bend)), 4 * (round + 1));
      if (!(reach > 1)) continue;
      for (let i = 0; i < bend.length; i++) {
        const leap = (reach - 1) * (2 * first[i] + (reach + 1) * bend[i]);
        frailties[i] = Math.max(frailties[i] + leap, frailties[i] / 2);
      }
      this.updateJumps();
    }
    return false;
  }

  logLik(): number {
    const { events, totals, variance } = this;
    const second = Math.log1p(variance);
    let total = this.hazards.reduce((sum, hazard) => sum + hazard.eventLogLik(), 0);
    for (let i = 0; i < totals.length; i++) {
      total += gammaLogMarginal(events[i], totals[i], variance);
      if (events[i] === 2) total += second;
    }
    return total;
  }

  /** The derivative of `logLik` in the variance alone, and minus its second derivative. */
  varianceDerivatives(): { score: number; information: number } {
    const { events, totals, variance } = this;
    let [score, information] = [0, 0];
    for (let i = 0; i < totals.length; i++) {
      const total = totals[i];
      const x = variance * total;
      const shrunk = total / (1 + x);
      const middle =
        x < 1e-4
          ? total * total * (1 / 2 - x * (2 / 3 - (3 * x) / 4))
          : (Math.log1p(x) / variance - shrunk) / variance;
      const slope =
        x < 1e-4 ? total ** 3 * ((3 * x) / 2 - 2 / 3) : (shrunk * shrunk - 2 * middle) / variance;
      const second = events[i] === 2 ? 1 / (1 + variance) : 0;
      score += second + middle - events[i] * shrunk;
      information += second * second - slope - events[i] * shrunk * shrunk;
    }
    return { score, information };
  }

  /** Maximises `logLik` in the variance alone, by Newton's method with steps of limited size. */
  updateVariance(): void {
    for (let steps = 0; steps < 30; steps++) {
      const { variance } = this;
      const { score, information } = this.varianceDerivatives();
      const aim = variance + (information > 0 ? score / information : score * Infinity);
      this.variance = Math.min(
        Math.max(aim, variance < 1e-3 ? 0 : variance / 2),
        2 * variance + 0.1,
      );
      if (!(Math.abs(this.variance - variance) > 0.02 * variance)) return;
    }
  }
}
