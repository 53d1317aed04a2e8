import type { RiskSets } from './risk-sets';

/** A sum over each risk set in two parts, so that neither is ever found by subtraction. */
export interface SetSums {
  /** Over the rows that are in the set and do not fail in it. */
  survivors: Float64Array;
  /** Over the rows that fail in it. */
  failing: Float64Array;
}

/** The two O(n) passes between rows and risk sets. Each is the transpose of the other. */
export interface Sweep {
  readonly sets: RiskSets;
  /** Sums `weights`, times `values` if given, over each set. */
  gather(weights: Float64Array, values?: Float64Array, out?: SetSums): SetSums;
  /** For each row, sums `survived` over the sets that it survives, and `failed` at its event. */
  spread(survived: Float64Array, failed?: Float64Array, out?: Float64Array): Float64Array;
}

/** The passes between the rows and these risk sets. */
export function createSweep(sets: RiskSets): Sweep {
  return new RiskSweep(sets);
}

/** Room for the sums over so many risk sets. */
export function emptySetSums(count: number): SetSums {
  return { survivors: new Float64Array(count), failing: new Float64Array(count) };
}

/** Adds to the pair (sum, rounding error) at `index`: Knuth's two-sum. */
function addCompensated(pairs: Float64Array, index: number, value: number): void {
  const before = pairs[index];
  const after = before + value;
  const taken = after - before;
  pairs[index] = after;
  pairs[index + 1] += before - (after - taken) + (value - taken);
}

class RiskSweep implements Sweep {
  /** A row's bucket: its last set, plus `count` if it fails there; 2 `count` if it is in none. */
  private readonly slots: Int32Array;
  /** 1 for a set that shares no row with the one before. Running sums start afresh there. */
  private readonly opens: Uint8Array;
  /** 1 for a set in which every row fails. */
  private readonly wipedOut: Uint8Array;
  private readonly buckets: Float64Array;

  constructor(readonly sets: RiskSets) {
    const { count, entry, exit, failsAt, delayed } = sets;
    this.slots = new Int32Array(entry.length);
    const joining = new Int32Array(count + 1);
    const ending = new Int32Array(2 * count + 1);
    for (let row = 0; row < entry.length; row++) {
      const inNone = entry[row] >= exit[row];
      this.slots[row] = inNone ? 2 * count : exit[row] - 1 + (failsAt[row] < 0 ? 0 : count);
      ending[this.slots[row]]++;
      if (!inNone) joining[entry[row]]++;
    }
    this.opens = new Uint8Array(count);
    this.wipedOut = new Uint8Array(count);
    for (let k = 0, present = 0; k < count; k++) {
      this.opens[k] = present === 0 ? 1 : 0;
      present += joining[k] - ending[count + k];
      this.wipedOut[k] = present === 0 ? 1 : 0;
      present -= ending[k];
    }
    this.buckets = new Float64Array(delayed ? 6 * count + 2 : 2 * count + 1);
  }

  gather(weights: Float64Array, values?: Float64Array, out = emptySetSums(this.sets.count)) {
    this.buckets.fill(0);
    if (this.sets.delayed) this.gatherWithLeavers(weights, values, out);
    else this.gatherGrowing(weights, values, out);
    return out;
  }

  /** Backward in time the sets only grow, so plain sums lose nothing. */
  private gatherGrowing(weights: Float64Array, values: Float64Array | undefined, out: SetSums) {
    const { slots, buckets, opens } = this;
    const { count } = this.sets;
    const { survivors, failing } = out;
    if (values)
      for (let row = 0; row < slots.length; row++)
        buckets[slots[row]] += weights[row] * values[row];
    else for (let row = 0; row < slots.length; row++) buckets[slots[row]] += weights[row];
    for (let k = count - 1, running = 0; k >= 0; k--) {
      survivors[k] = running + buckets[k];
      failing[k] = buckets[count + k];
      running = opens[k] ? 0 : survivors[k] + failing[k];
    }
  }

  /** Taking a huge term out of a plain sum would leave only its rounding error behind. */
  private gatherWithLeavers(weights: Float64Array, values: Float64Array | undefined, out: SetSums) {
    const { slots, buckets, opens, wipedOut } = this;
    const { count, entry } = this.sets;
    const entries = 4 * count + 2;
    for (let row = 0; row < slots.length; row++) {
      if (slots[row] === 2 * count) continue;
      const term = values ? weights[row] * values[row] : weights[row];
      addCompensated(buckets, 2 * slots[row], term);
      addCompensated(buckets, entries + 2 * entry[row], -term);
    }
    const running = 4 * count;
    const addBucket = (index: number) => {
      addCompensated(buckets, running, buckets[index]);
      addCompensated(buckets, running, buckets[index + 1]);
    };
    for (let k = count - 1; k >= 0; k--) {
      addBucket(2 * k);
      out.survivors[k] = wipedOut[k] ? 0 : buckets[running] + buckets[running + 1];
      out.failing[k] = buckets[2 * (count + k)] + buckets[2 * (count + k) + 1];
      addBucket(2 * (count + k));
      addBucket(entries + 2 * k);
      if (opens[k]) buckets[running] = buckets[running + 1] = 0;
    }
  }

  spread(
    survived: Float64Array,
    failed = survived,
    out: Float64Array = new Float64Array(this.slots.length),
  ) {
    if (this.sets.delayed) this.spreadFromEntry(survived, failed, out);
    else this.spreadFromOrigin(survived, failed, out);
    return out;
  }

  private spreadFromOrigin(survived: Float64Array, failed: Float64Array, out: Float64Array) {
    const { slots, buckets, opens } = this;
    const { count } = this.sets;
    for (let k = 0; k < count; k++) {
      const before = opens[k] ? 0 : buckets[k - 1];
      buckets[k] = before + survived[k];
      buckets[count + k] = before + failed[k];
    }
    buckets[2 * count] = 0;
    for (let row = 0; row < slots.length; row++) out[row] = buckets[slots[row]];
  }

  private spreadFromEntry(survived: Float64Array, failed: Float64Array, out: Float64Array) {
    const { slots, buckets: before, opens } = this;
    const { count, entry, exit, failsAt } = this.sets;
    for (let k = 0; k < count; k++) {
      before[2 * k] = opens[k] ? 0 : before[2 * k - 2];
      before[2 * k + 1] = opens[k] ? 0 : before[2 * k - 1];
      if (!opens[k]) addCompensated(before, 2 * k, survived[k - 1]);
    }
    for (let row = 0; row < slots.length; row++) {
      if (slots[row] === 2 * count) {
        out[row] = 0;
        continue;
      }
      const first = 2 * entry[row];
      const last = exit[row] - 1;
      const earlier = before[2 * last] - before[first] + (before[2 * last + 1] - before[first + 1]);
      out[row] = earlier + (failsAt[row] < 0 ? survived[last] : failed[last]);
    }
  }
}
