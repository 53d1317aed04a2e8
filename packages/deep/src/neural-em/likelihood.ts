import { type IllnessDeath, transitions } from '@surv/core/hazards';
import { dot, largestSize, type Matrix, take, zeros } from '@surv/core/linalg';
import { gammaLogMarginal, gammaPosteriorMean } from '@surv/core/mixed';
import { GroupedTimes, groupedTransitions } from './grouped';
import { TransitionHazard } from './transition';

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
  readonly grouped?: GroupedTimes;

  constructor(data: IllnessDeath, rows?: Int32Array, isGrouped = false) {
    const outcomes = rows
      ? data.outcomes.map((own) => ({
          ...own,
          time: take(own.time, rows),
          status: take(own.status, rows),
        }))
      : data.outcomes;
    const rowNumbers = rows ? take(data.rowNumbers, rows) : data.rowNumbers;
    const n = rowNumbers.length;
    const own = { outcomes, rowNumbers, n };
    const moves = isGrouped ? groupedTransitions(own) : transitions(own, () => {});
    this.hazards = moves.map((move) => new TransitionHazard(move));
    this.grouped = isGrouped ? new GroupedTimes(own, this.hazards) : undefined;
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
    this.grouped?.update(frailties);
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
      const move = Math.max(largestSize(first), this.grouped?.move ?? 0);
      if (!(move > tolerance)) return Number.isFinite(move);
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
    let total = this.hazards.reduce(
      (own, hazard) => own + hazard.eventLogLik(),
      this.grouped?.entropy ?? 0,
    );
    for (let i = 0; i < totals.length; i++) {
      total += gammaLogMarginal(events[i], totals[i], variance);
      if (events[i] === 2) total += second;
    }
    return total;
  }

  /** Of each subject's frailty, given its data. */
  posteriorVariances(): Float64Array {
    const { events, totals, variance } = this;
    return totals.map(
      (total, i) => (variance * (1 + variance * events[i])) / (1 + variance * total) ** 2,
    );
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
