import { dot, sum, zeros } from '@surv/core/linalg';
import { type Buckets, bucketRows, riskSets } from '@surv/core/risk-sets';
import type { Sample } from '../curves/sample';
import type { Histories } from './histories';

/** The rows of one group that outlast its `origin`. */
export interface Cohort extends Histories {
  sample: Sample;
  origin: number;
  /** The rows whose states give the starting shares: those at risk just after `startTime`, or else at the first move. */
  starters: Int32Array;
}

/** The moves at each time, one entry for each pair of states; those of time j are from `starts[j]` on. */
export interface Moves {
  starts: number[];
  from: number[];
  to: number[];
  /** The share of those at risk in `from` that make the move. */
  rate: number[];
  /** The probability of `from` just before, over the weight at risk in it. */
  leverage: number[];
}

export interface Occupation {
  times: Float64Array;
  /** The rows that join the risk set at each time, and those that stop there. */
  entering: Buckets;
  leaving: Buckets;
  initial: Float64Array;
  /** For each state, at each time. */
  atRisk: Float64Array[];
  probability: Float64Array[];
  moves: Moves;
}

/** p <- p (I + A) at each time (Aalen and Johansen 1978). */
export function estimateOccupation({ sample, states, from, to, starters }: Cohort): Occupation {
  const { weights } = sample;
  const size = states.length;
  const { times, count, entry, exit } = riskSets(sample, { everyTime: true });
  const [entering, leaving] = [entry, exit.map((end) => end - 1)].map((keys) =>
    bucketRows(keys, count),
  );
  const [initial, present, members, moved, movers] = zeros(size, 5);
  for (const row of starters) initial[from[row]] += weights[row];
  const total = sum(initial);
  for (let state = 0; state < size; state++) initial[state] /= total;

  const [atRisk, probability] = [zeros(count, size), zeros(count, size)];
  const moves: Moves = { starts: [0], from: [], to: [], rate: [], leverage: [] };
  const [current, arrivals] = [initial.slice(), new Float64Array(size)];
  const entries = new Int32Array(size * size).fill(-1);
  for (let k = 0; k < count; k++) {
    for (let place = entering.starts[k]; place < entering.starts[k + 1]; place++) {
      present[from[entering.order[place]]] += weights[entering.order[place]];
      members[from[entering.order[place]]]++;
    }
    for (let state = 0; state < size; state++) {
      atRisk[state][k] = present[state];
      movers[state] = members[state];
      moved[state] = arrivals[state] = 0;
    }
    for (let place = leaving.starts[k]; place < leaving.starts[k + 1]; place++) {
      const row = leaving.order[place];
      const state = from[row];
      // Counting rows as well as weights leaves an emptied state at exactly 0.
      present[state] = --members[state] === 0 ? 0 : present[state] - weights[row];
      if (to[row] === state) continue;
      const pair = state * size + to[row];
      if (entries[pair] < moves.starts[k]) {
        entries[pair] = moves.rate.push(0) - 1;
        moves.from.push(state);
        moves.to.push(to[row]);
        moves.leverage.push(current[state] / atRisk[state][k]);
      }
      const share = weights[row] / atRisk[state][k];
      moves.rate[entries[pair]] += share;
      arrivals[to[row]] += current[state] * share;
      moved[state] = --movers[state] === 0 ? 1 : moved[state] + share;
    }
    moves.starts.push(moves.rate.length);
    for (let state = 0; state < size; state++)
      probability[state][k] = current[state] = Math.min(
        current[state] * (1 - moved[state]) + arrivals[state],
        1,
      );
  }
  return { times, entering, leaving, initial, atRisk, probability, moves };
}

/** The time up to `tau` that passes before each time, from the one before; and last, after them all. */
export function durations(times: Float64Array, origin: number, tau: number): Float64Array {
  const edge = (k: number) => Math.min(k < 0 ? origin : (times.at(k) ?? tau), tau);
  return new Float64Array(times.length + 1).map((_, k) => edge(k) - edge(k - 1));
}

/** The mean time spent in each state. */
export function timeInStates(
  { initial, probability }: Occupation,
  spans: Float64Array,
): Float64Array {
  return initial.map(
    (share, state) => share * spans[0] + dot(probability[state], spans.subarray(1)),
  );
}
