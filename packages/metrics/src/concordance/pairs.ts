import { fillRecord, KernelMemory } from '@surv/core/linalg';
import { binary } from './kernels.generated';

/**
 * Pairs of a case and a control that meet in a risk set. A pair's weight is the product of the two.
 * A row may be both, though never in the same set.
 */
export interface PairLayout {
  setCount: number;
  /** The set in which each row is a case, or -1. */
  caseAt: Int32Array;
  /** A row is a control in the sets k with `from <= k < to`. */
  from: Int32Array;
  to: Int32Array;
  /** 1 by default. */
  caseWeights?: Float64Array;
  controlWeights?: Float64Array;
}

/** The weight of the pairs that hold each row, in either place. So each pair counts twice. */
export interface PairCounts {
  concordant: Float64Array;
  tied: Float64Array;
  total: Float64Array;
}

interface Kernels {
  sort(...addressesAndCount: number[]): void;
  enterRows(pairs: number, first: number, to: number, count: number): number;
  finishRows(pairs: number, from: number, to: number): void;
}

const memory = new KernelMemory<Kernels>(binary);
/** Rows for each call of a kernel: so few that their cells stay in the cache. */
const BLOCK = 256;

/** The floats of a tree with eight to a node, over the places from 0 to `last`. One of counts takes fewer. */
const treeSize = (last: number): number => (last > 0 ? (last | 7) + 1 + treeSize(last >> 3) : 0);

/** Counts the pairs of some layouts of the same rows and sets together, in O(n log n). */
export function countPairs(layouts: readonly PairLayout[], scores: Float64Array): PairCounts {
  const [{ length: n }, { setCount }] = [scores, layouts[0]];
  const [floats, integers] = [['floats', n] as const, ['integers', n] as const];
  const ifAny = (name: keyof PairLayout) =>
    ['floats', layouts.some((layout) => layout[name]) ? n : 0] as const;
  // In the order of the kernels' record.
  const { kernels, arrays } = memory.keep({
    scores: floats,
    order: integers,
    concordant: floats,
    total: floats,
    tied: floats,
    caseAt: integers,
    from: integers,
    to: integers,
    caseWeights: ifAny('caseWeights'),
    controlWeights: ifAny('controlWeights'),
    cases: ['floats', treeSize(setCount)],
    controls: ['floats', treeSize(setCount)],
    fromFirst: ['floats', 2],
    record: ['integers', 14],
  });
  const { concordant, tied, total } = arrays;
  const record = fillRecord(arrays, setCount);
  arrays.scores.set(scores);
  const [values, order, items, spare] = arrays.record.subarray(1);
  kernels.sort(values, order, n, 0, items, spare);
  for (const counts of [concordant, total]) counts.fill(0);
  layouts.forEach((layout, index) => {
    for (const name of ['caseAt', 'from', 'to'] as const) arrays[name].set(layout[name]);
    for (const name of ['caseWeights', 'controlWeights'] as const) {
      const weights = layout[name];
      if (weights) arrays[name].set(weights);
      else arrays[name].fill(1);
    }
    if (index > 0)
      for (const sums of [arrays.cases, arrays.controls, arrays.fromFirst]) sums.fill(0);
    for (let done = 0; done < n;)
      done = kernels.enterRows(record, done, Math.min(n, done + BLOCK), n);
    for (let row = 0; row < n; row += BLOCK)
      kernels.finishRows(record, row, Math.min(n, row + BLOCK));
  });
  return { concordant, tied, total };
}
