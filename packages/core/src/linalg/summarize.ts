import { memory } from './kernels';
import { addressOf } from './memory';

/** What one pass tells of a column. Unless the mean is finite, some value is not, and the rest is void. */
export interface Summary {
  mean: number;
  /** The weighted sum of (x - mean)^2. */
  squares: number;
  /** The count, or the sum of the weights. */
  size: number;
  least: number;
  most: number;
  zeros: number;
}

const BLOCK = 2048;
const EMPTY = [0, 0, 0, Infinity, -Infinity, 0];

const create = () =>
  memory.keep({ values: ['floats', BLOCK], weights: ['floats', BLOCK], sums: ['floats', 6] });
let region: ReturnType<typeof create> | undefined;

let known: Map<Float64Array, Summary> | undefined;
let isLearning = false;

/** Runs work that reads each column once for its summary, if it was first read within `learningSummaries`. */
export function withKnownSummaries<Value>(work: () => Value): Value {
  const outer = known;
  known = new Map();
  try {
    return work();
  } finally {
    known = outer;
  }
}

/** Runs work whose columns, such as the data's, will not change while their summaries are known. */
export function learningSummaries<Value>(work: () => Value): Value {
  if (!known) return withKnownSummaries(() => learningSummaries(work));
  isLearning = true;
  try {
    return work();
  } finally {
    isLearning = false;
  }
}

/** The summary of a column, weighted if there are weights. */
export function summarize(column: Float64Array, weights?: Float64Array): Summary {
  if (weights) return scan(column, weights);
  const summary = known?.get(column) ?? scan(column);
  if (isLearning) known?.set(column, summary);
  return summary;
}

/** True only if every value is finite. Huge ones can make it false too. */
export const isPlainlyFinite = (column: Float64Array) => Number.isFinite(summarize(column).mean);

function scan(column: Float64Array, weights?: Float64Array): Summary {
  const { kernels, arrays } = (region ??= create());
  const { values, sums } = arrays;
  const { length } = column;
  const blockOf = (all: Float64Array, from: number) =>
    length > BLOCK ? all.subarray(from, from + BLOCK) : all;
  sums.set(EMPTY);
  for (let from = 0; from < length; from += BLOCK) {
    values.set(blockOf(column, from));
    if (weights) arrays.weights.set(blockOf(weights, from));
    const count = Math.min(BLOCK, length - from);
    kernels.summarize(
      values.byteOffset,
      addressOf(weights && arrays.weights),
      count,
      sums.byteOffset,
    );
  }
  return {
    size: sums[0],
    mean: sums[1],
    squares: sums[2],
    least: sums[3],
    most: sums[4],
    zeros: sums[5],
  };
}

/** The standard deviation with the size as its divisor; 1 for a constant column. */
export const scaleOf = ({ squares, size }: Summary) => Math.sqrt(squares / size) || 1;
