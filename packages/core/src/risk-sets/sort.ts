import { memory } from '../linalg/kernels';
import { summarize } from '../linalg/summarize';

/** 0, 1, ..., count - 1. */
export function sequence(count: number): Int32Array {
  const result = new Int32Array(count);
  for (let index = 0; index < count; index++) result[index] = index;
  return result;
}

export interface Buckets {
  /** The rows, key after key, and within a key in their given order. */
  order: Int32Array;
  /** The rows of key k are `order[starts[k]]` up to `order[starts[k + 1]]`. */
  starts: Int32Array;
}

/** A stable counting sort of `rows` (all, by default) on keys from 0 to `keyCount` - 1. */
export function bucketRows(keys: Int32Array, keyCount: number, rows?: Int32Array): Buckets {
  const count = rows ? rows.length : keys.length;
  const starts = new Int32Array(keyCount + 1);
  for (let index = 0; index < count; index++) starts[keys[rows ? rows[index] : index] + 1]++;
  for (let key = 0; key < keyCount; key++) starts[key + 1] += starts[key];
  const next = starts.slice();
  const order = new Int32Array(count);
  for (let index = 0; index < count; index++) {
    const row = rows ? rows[index] : index;
    order[next[keys[row]]++] = row;
  }
  return { order, starts };
}

/** Sorts a copy of the values in borrowed memory. */
function sortInKernel(column: Float64Array) {
  const { length } = column;
  const { kernels, arrays } = memory.borrow({
    values: ['floats', length],
    order: ['integers', length],
    items: ['floats', length],
    spare: ['integers', 2 * length],
  });
  const [values, order, ...rest] = Object.values(arrays).map(({ byteOffset }) => byteOffset);
  arrays.values.set(column);
  kernels.sort(values, order, length, 0, ...rest);
  return { kernels, arrays };
}

/**
 * The positions of the values from the lowest to the highest; equal values keep their order. The values
 * hold no NaN. It is a radix sort, whose time is linear whatever they are.
 */
export function sortedOrder(values: Float64Array): Int32Array {
  return sortInKernel(values).arrays.order.slice();
}

export interface Ranking {
  /** The distinct values, rising. */
  distinct: Float64Array;
  /** Each value's position in `distinct`. */
  ranks: Int32Array;
}

const left = new WeakMap<Float64Array, Ranking>();

/** Leaves a ranking for the next call of `denseRanks` on these values, which must never change. */
export function leaveRanking(values: Float64Array, ranking: Ranking): void {
  left.set(values, ranking);
}

/** Ranks values that hold no NaN, equal ones alike and with no gaps. */
export function denseRanks(values: Float64Array): Ranking {
  const known = left.get(values);
  left.delete(values);
  return known ?? rankWholeNumbers(values) ?? rankFewValues(values) ?? rankBySorting(values);
}

function rankBySorting(column: Float64Array): Ranking {
  const { kernels, arrays } = sortInKernel(column);
  const { values, order, spare: ranks } = arrays;
  const count = kernels.rank(values.byteOffset, order.byteOffset, column.length, ranks.byteOffset);
  return { distinct: values.slice(0, count), ranks: ranks.slice(0, column.length) };
}

/** Gives each value's distance from the least, and marks it as seen. False at one that is not whole. */
function markWholeNumbers(
  values: Float64Array,
  least: number,
  ranks: Int32Array,
  seen: Int32Array,
) {
  for (let row = 0; row < values.length; row++) {
    ranks[row] = values[row] - least;
    if (least + ranks[row] !== values[row]) return false;
    seen[ranks[row]] = 1;
  }
  return true;
}

function renumber(ranks: Int32Array, numbers: Int32Array): Int32Array {
  for (let row = 0; row < ranks.length; row++) ranks[row] = numbers[ranks[row]];
  return ranks;
}

/** Codes, identifiers and days lie in a short range, so a table of it ranks them. */
function rankWholeNumbers(values: Float64Array): Ranking | undefined {
  if (!Number.isInteger(values[0]) || !Number.isInteger(values[values.length >> 1]))
    return undefined;
  const { least, most } = summarize(values);
  if (!(most - least < 2 * values.length)) return undefined;
  const [ranks, numbers] = [new Int32Array(values.length), new Int32Array(most - least + 1)];
  if (!markWholeNumbers(values, least, ranks, numbers)) return undefined;
  const distinct = new Float64Array(numbers.length);
  let count = 0;
  for (let gap = 0; gap < numbers.length; gap++)
    if (numbers[gap]) distinct[(numbers[gap] = count++)] = least + gap;
  return {
    distinct: distinct.slice(0, count),
    ranks: count < numbers.length ? renumber(ranks, numbers) : ranks,
  };
}

const HASH_BITS = 15;

/** Times in days and group codes repeat, and then one pass through a hash table is enough. */
function rankFewValues(values: Float64Array): Ranking | undefined {
  const size = 1 << HASH_BITS;
  if (values.length < size) return undefined;
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const slots = new Int32Array(size).fill(-1);
  const seen = new Float64Array(size / 2);
  const ranks = new Int32Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    const mixed = Math.imul(words[2 * row], 0x85ebca6b) ^ words[2 * row + 1];
    let slot = Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> (32 - HASH_BITS);
    while (slots[slot] >= 0 && seen[slots[slot]] !== values[row]) slot = (slot + 1) & (size - 1);
    if (slots[slot] < 0) {
      if (count === seen.length) return undefined;
      seen[count] = values[row];
      slots[slot] = count++;
    }
    ranks[row] = slots[slot];
  }
  const ranking = rankBySorting(seen.subarray(0, count));
  return { distinct: ranking.distinct, ranks: renumber(ranks, ranking.ranks) };
}
