import { sum, take, zeros } from '@surv/core/linalg';
import { denseRanks, sequence } from '@surv/core/risk-sets';
import { influenceWeights } from '../curves/sample';
import type { Cohort, Occupation } from './occupation';
import { Propagator } from './propagator';

/**
 * The sum over clusters of the outer products of their vectors (see `Propagator`). A step of time
 * acts on that sum as a whole, so a cluster is visited only when one of its rows starts or stops.
 */
class Moments {
  private readonly squares: Float64Array;
  private readonly vectors: Float64Array;
  /** One more than the number of times that each vector has been carried through; 0 while it is empty. */
  private readonly reached: Int32Array;
  private now = 0;

  constructor(
    private readonly propagator: Propagator,
    clusters: number,
  ) {
    this.squares = new Float64Array(propagator.length ** 2);
    this.vectors = new Float64Array(propagator.length * clusters);
    this.reached = new Int32Array(clusters);
  }

  /** Adds `amount` to one element of a cluster's vector. */
  add(cluster: number, element: number, amount: number): void {
    const { squares, vectors, propagator } = this;
    const { length } = propagator;
    const at = cluster * length;
    if (this.reached[cluster] > 0)
      propagator.advance(vectors, at, this.reached[cluster] - 1, this.now);
    this.reached[cluster] = this.now + 1;
    for (let j = 0; j < length; j++) squares[element * length + j] += amount * vectors[at + j];
    vectors[at + element] += amount;
    for (let j = 0; j < length; j++) squares[j * length + element] += amount * vectors[at + j];
  }

  step(): void {
    const { squares, propagator } = this;
    const { length } = propagator;
    for (let row = 0; row < length; row++) propagator.step(squares, row * length, 1, this.now);
    for (let column = 0; column < length; column++)
      propagator.step(squares, column, length, this.now);
    this.now++;
  }

  se(element: number): number {
    return Math.sqrt(Math.max(this.squares[element * (this.propagator.length + 1)], 0));
  }
}

export interface Errors {
  initial: Float64Array;
  /** For each state, at each time. */
  probability: Float64Array[];
  /** Of the time spent in each state, if there are `spans`. */
  area?: Float64Array;
}

/** The infinitesimal jackknife at every time, in O(n log n). A group that `isLone`, one cluster, has no error to show. */
export function jackknifeErrors(
  cohort: Cohort,
  occupation: Occupation,
  spans: Float64Array | undefined,
  isLone: boolean,
): Errors {
  const { sample, states, from, to, starters } = cohort;
  const { times, entering, leaving, initial, atRisk, probability, moves } = occupation;
  const size = states.length;
  const weights = influenceWeights(sample);
  const clusters = sample.cluster
    ? denseRanks(Float64Array.from(sample.cluster.codes)).ranks
    : sequence(weights.length);
  const moments = new Moments(
    new Propagator(size, moves, spans),
    clusters.reduce((a, b) => Math.max(a, b)) + 1,
  );
  const seOf = (element: number) => (isLone ? NaN : moments.se(element));
  // A state that is certain, or impossible, has no error; the running sums would leave their rounding.
  const errorOf = (state: number, share: number) =>
    share > 0 && share < 1 - 1e-12 ? seOf(state) : 0;

  const total = sum(take(sample.weights, starters));
  for (const row of starters) {
    for (let state = 0; state < size; state++) {
      const excess = (state === from[row] ? 1 : 0) - initial[state];
      if (excess !== 0) moments.add(clusters[row], state, (weights[row] * excess) / total);
    }
  }
  const errors = {
    initial: initial.map((share, state) => errorOf(state, share)),
    probability: zeros(times.length, size),
  };
  for (let k = 0; k < times.length; k++) {
    for (let place = entering.starts[k]; place < entering.starts[k + 1]; place++) {
      const row = entering.order[place];
      moments.add(clusters[row], size + from[row], weights[row]);
    }
    moments.step();
    for (let place = leaving.starts[k]; place < leaving.starts[k + 1]; place++) {
      const row = leaving.order[place];
      moments.add(clusters[row], size + from[row], -weights[row]);
      if (to[row] === from[row]) continue;
      const jump =
        (weights[row] * (k > 0 ? probability[from[row]][k - 1] : initial[from[row]])) /
        atRisk[from[row]][k];
      moments.add(clusters[row], from[row], -jump);
      moments.add(clusters[row], to[row], jump);
    }
    for (let state = 0; state < size; state++)
      errors.probability[state][k] = errorOf(state, probability[state][k]);
  }
  if (!spans) return errors;
  moments.step();
  return { ...errors, area: initial.map((_, state) => seOf(2 * size + state)) };
}
