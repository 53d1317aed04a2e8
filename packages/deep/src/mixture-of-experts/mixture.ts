import { softplus } from '@surv/core/distributions';
import { Affine } from '../engine/layers';
import { freeVector, type Port, port } from '../engine/port';
import type { Tape, Tensor } from '../engine/tape';
import type { ClassLaw } from '../mtlr/classes';
import type { Head } from '../mtlr/network';
import { buildExperts, type Expert, type HEADS } from './experts';

export interface MixtureSettings {
  head: (typeof HEADS)[number];
  experts: number;
  balance: number;
  /** Where it starts. */
  temperature: number;
}

/** An expert with less of a row's posterior than this moves no weight in 32 bits. */
const LEAST_SHARE = 1e-12;

/** Overwrites logs with their shares of the total, and returns the log of that. */
function toShares(values: Float64Array, from: number, to: number): number {
  let largest = -Infinity;
  let total = 0;
  for (let j = from; j < to; j++) largest = Math.max(largest, values[j]);
  for (let j = from; j < to; j++) total += values[j] = Math.exp(values[j] - largest);
  for (let j = from; j < to; j++) values[j] /= total;
  return largest + Math.log(total);
}

/** The experts' probabilities, mixed with the weights softmax(scores / temperature). */
export class MixtureHead implements Head {
  readonly experts: Expert[];
  /** The router's weights for the batch in hand, row after row. */
  readonly weights: Float64Array;
  temperature = NaN;
  private readonly scores: Port;
  /** The temperature is its softplus. */
  private readonly free: Port;
  private readonly logTotals: Float64Array;
  /** For the row of the last `logLik`: each expert's law, and its posterior probability. */
  private readonly laws: ClassLaw[] = [];
  private readonly posterior: Float64Array;
  private readonly usage: Float64Array;

  constructor(
    tape: Tape,
    input: Tensor,
    classes: number,
    private readonly settings: MixtureSettings,
  ) {
    const { experts: count, temperature } = settings;
    const { experts, routed } = buildExperts(tape, input, classes, settings);
    this.experts = experts;
    this.scores = port(tape, new Affine(tape, routed, count, { hasBias: false }).output);
    this.free = freeVector(tape, [temperature + Math.log(-Math.expm1(-temperature))]);
    this.weights = new Float64Array(tape.capacity * count);
    this.logTotals = new Float64Array(tape.capacity);
    this.posterior = new Float64Array(count);
    this.usage = new Float64Array(count);
    tape.record({ forward: ({ count: rows }) => this.route(rows) });
  }

  private route(rows: number): void {
    const { weights, logTotals } = this;
    const count = this.experts.length;
    const free = this.free.values[0];
    this.temperature = softplus(free);
    for (let j = 0; j < rows * count; j++) weights[j] = this.scores.values[j] / this.temperature;
    for (let k = 0; k < rows; k++) logTotals[k] = toShares(weights, k * count, (k + 1) * count);
  }

  /** The expert with a row's largest weight, from 0. */
  top(k: number): number {
    const { weights } = this;
    const count = this.experts.length;
    let best = 0;
    for (let e = 1; e < count; e++)
      if (weights[k * count + e] > weights[k * count + best]) best = e;
    return best;
  }

  logLik(k: number, first: number, status: number): number {
    const { experts, laws, posterior } = this;
    for (let e = 0; e < experts.length; e++) {
      laws[e] = experts[e].at(k);
      posterior[e] =
        this.scores.values[k * experts.length + e] / this.temperature +
        laws[e].logLik(first, status);
    }
    return toShares(posterior, 0, experts.length) - this.logTotals[k];
  }

  passBack(k: number, first: number, status: number): void {
    const { experts, laws, posterior } = this;
    for (let e = 0; e < experts.length; e++) {
      const cell = k * experts.length + e;
      this.passToRouter(cell, this.weights[cell] - posterior[e]);
      if (posterior[e] > LEAST_SHARE)
        experts[e].passBack(k, laws[e].differentiate(first, status, -posterior[e]));
    }
  }

  /** `slope` is in a score over the temperature. */
  private passToRouter(cell: number, slope: number): void {
    const { scores, temperature } = this;
    scores.gradient[cell] += slope / temperature;
    this.free.gradient[0] +=
      (slope * scores.values[cell] * Math.expm1(-temperature)) / (temperature * temperature);
  }

  /** Load balancing: the sum of the experts' squared mean weights is least when they are used equally. */
  penalty(rows: number): number {
    const { weights, usage } = this;
    const count = usage.length;
    const factor = this.settings.balance * count;
    usage.fill(0);
    for (let k = 0; k < rows; k++)
      for (let e = 0; e < count; e++) usage[e] += weights[k * count + e] / rows;
    let total = 0;
    for (let k = 0; k < rows; k++) {
      let met = 0;
      for (let e = 0; e < count; e++) met += weights[k * count + e] * usage[e];
      for (let e = 0; e < count; e++)
        this.passToRouter(k * count + e, 2 * factor * weights[k * count + e] * (usage[e] - met));
      total += factor * met;
    }
    return total;
  }

  addSurvival(k: number, target: Float64Array, first: number): void {
    const { experts, weights } = this;
    for (let e = 0; e < experts.length; e++)
      experts[e].at(k).addSurvival(target, first, weights[k * experts.length + e]);
  }
}
