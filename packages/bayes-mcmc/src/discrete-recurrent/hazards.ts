import { SurvError } from '@surv/core';
import {
  bytesOf,
  dot,
  KernelMemory,
  type Matrix,
  MAX_KERNEL_BYTES,
  sum,
  take,
  zeros,
} from '@surv/core/linalg';
import { bucketRows } from '@surv/core/risk-sets';
import type { Cells, Partition } from './cells';
import { binary } from './kernels.generated';

/** The gradient of the log-likelihood, and minus its second derivative, for each cause at each level. */
export interface Moments {
  gradient: Matrix;
  curvature: Matrix;
}

/** Each is described in `assembly/`. */
type Kernels = Record<
  'addScaledChances' | 'addLogs' | 'invert' | 'rescale' | 'addMoments' | 'copyChosen',
  (...addresses: number[]) => void
>;

const memory = new KernelMemory<Kernels>(binary);

function openMemory({ periods, terms }: Cells, causes: number) {
  // The cell that makes their number even repeats the last, but with no periods.
  const cells = periods.length + (periods.length % 2);
  const levels = Math.max(...terms.map(({ count }) => count));
  const layout = {
    current: ['floats', cells, causes + 1],
    proposed: ['floats', cells, causes + 1],
    totals: ['floats', cells, 1],
    periods: ['floats', cells, 1],
    codes: ['integers', cells, terms.length],
    factors: ['floats', levels, causes],
    sums: ['floats', 4 * levels, 1],
  } as const;
  if (bytesOf(layout) > MAX_KERNEL_BYTES)
    throw new SurvError(
      'too-large',
      `${periods.length} distinct cells with ${causes} causes need over 3 GiB. Give fewer breaks.`,
    );
  const { kernels, arrays: matrices } = memory.keep(layout);
  // Cells of one period go first, so that the kernels' branch on that is foreseen.
  const { order } = bucketRows(
    Int32Array.from(periods, (count) => Number(count > 1)),
    2,
  );
  matrices.periods[0].set(take(periods, order));
  const codes = terms.map((term, index) => {
    const own = matrices.codes[index];
    own.fill(term.codes[order[order.length - 1]]).set(take(term.codes, order));
    return [term, own] as const;
  });
  return { ...matrices, kernels, codes: new Map<Partition, Int32Array>(codes) };
}

/**
 * The multinomial chances of every cell, at the chain's state and under one proposal. A step of a
 * term rescales them, at one exponential a level and none a cell.
 */
export class Hazards {
  logLik = 0;
  private readonly kernels: Kernels;
  /** Of each cause, and last of no event. */
  private current: Float64Array[];
  private proposed: Float64Array[];
  private readonly totals: Float64Array;
  private readonly periods: Float64Array;
  private readonly codes: ReadonlyMap<Partition, Int32Array>;
  /** For each cause, the exponential of the last step at each level. */
  private readonly factors: Matrix;
  /** Room for a pass's sums by level. */
  private readonly sums: Float64Array;
  /** The term whose step has been proposed, until its chances are made. */
  private pending?: Partition;

  constructor(
    cells: Cells,
    private readonly causes: number,
  ) {
    const memory = openMemory(cells, causes);
    this.kernels = memory.kernels;
    this.current = memory.current;
    this.proposed = memory.proposed;
    [this.totals] = memory.totals;
    [this.periods] = memory.periods;
    this.codes = memory.codes;
    this.factors = memory.factors;
    [this.sums] = memory.sums;
  }

  private codesOf(term: Partition): Int32Array {
    return this.codes.get(term) as Int32Array;
  }

  /** Computes all afresh from each term's values at its levels, which clears the rounding that steps gather. */
  rebuild(terms: readonly { partition: Partition; values: Matrix }[]): void {
    const { current, periods, causes } = this;
    this.logLik = 0;
    for (const linear of current) linear.fill(0);
    for (const { partition, values } of terms) {
      const codes = this.codesOf(partition);
      values.forEach((own, cause) => {
        this.logLik += dot(own, partition.events[cause]);
        for (let cell = 0; cell < periods.length; cell++) current[cause][cell] += own[codes[cell]];
      });
    }
    for (let cell = 0; cell < periods.length; cell++) {
      let [top, total] = [0, 0];
      for (let cause = 0; cause < causes; cause++) top = Math.max(top, current[cause][cell]);
      for (const chances of current) total += chances[cell] = Math.exp(chances[cell] - top);
      for (const chances of current) chances[cell] /= total;
      this.logLik -= periods[cell] * (top + Math.log(total));
    }
  }

  /** The change of the log-likelihood at each level, were these steps added to its linear predictors. */
  propose(term: Partition, steps: Matrix): Float64Array {
    const { kernels, current, factors, sums, causes } = this;
    const { byteOffset: totals, byteLength: length } = this.totals;
    const codes = this.codesOf(term).byteOffset;
    const changes = new Float64Array(term.count);
    for (let cause = 0; cause < causes; cause++) {
      const [own, step, events] = [factors[cause], steps[cause], term.events[cause]];
      for (let level = 0; level < changes.length; level++) {
        own[level] = Math.exp(step[level]);
        changes[level] += events[level] * step[level];
      }
      const base = cause === 0 ? current[causes].byteOffset : totals;
      const chances = current[cause].byteOffset;
      kernels.addScaledChances(totals, base, chances, own.byteOffset, codes, length);
    }
    for (let slot = 0; slot < 4 * term.count; slot++) sums[slot] = slot % 2;
    kernels.addLogs(sums.byteOffset, totals, this.periods.byteOffset, codes, length);
    for (let level = 0, at = 0; level < changes.length; level++, at += 4)
      changes[level] -= sums[at] + sums[at + 2] + Math.log(sums[at + 1] * sums[at + 3]);
    this.pending = term;
    return changes;
  }

  /** The proposed chances are made only when needed, which a refused random walk spares. */
  private realize(): Float64Array[] {
    const { kernels, current, proposed, factors, causes, pending } = this;
    if (!pending) return proposed;
    const { byteOffset: totals, byteLength: length } = this.totals;
    const codes = this.codesOf(pending).byteOffset;
    kernels.invert(totals, proposed[causes].byteOffset, current[causes].byteOffset, length);
    for (let cause = 0; cause < causes; cause++) {
      const [result, chances] = [proposed[cause].byteOffset, current[cause].byteOffset];
      kernels.rescale(result, chances, factors[cause].byteOffset, codes, totals, length);
    }
    this.pending = undefined;
    return proposed;
  }

  moments(term: Partition, state: 'current' | 'proposed'): Moments {
    const { kernels, sums, periods } = this;
    const chances = state === 'current' ? this.current : this.realize();
    const codes = this.codesOf(term).byteOffset;
    const gradient = term.events.map((counts) => counts.slice());
    const curvature = zeros(term.count, this.causes);
    gradient.forEach((own, cause) => {
      sums.fill(0, 0, 4 * own.length);
      const { byteOffset, byteLength } = chances[cause];
      kernels.addMoments(sums.byteOffset, byteOffset, periods.byteOffset, codes, byteLength);
      for (let level = 0; level < own.length; level++) {
        own[level] -= sums[4 * level] + sums[4 * level + 2];
        curvature[cause][level] = sums[4 * level + 1] + sums[4 * level + 3];
      }
    });
    return { gradient, curvature };
  }

  /** Takes the last proposal, whose `changes` these were. */
  accept(changes: Float64Array): void {
    [this.current, this.proposed] = [this.realize(), this.current];
    this.logLik += sum(changes);
  }

  /** Takes it at the chosen levels alone. */
  acceptAt(term: Partition, changes: Float64Array, chosen: Uint8Array): void {
    if (!chosen.includes(1)) return;
    if (!chosen.includes(0)) return this.accept(changes);
    const { kernels, current, sums } = this;
    const codes = this.codesOf(term).byteOffset;
    sums.set(chosen);
    this.realize().forEach(({ byteOffset, byteLength }, cause) =>
      kernels.copyChosen(current[cause].byteOffset, byteOffset, sums.byteOffset, codes, byteLength),
    );
    for (let level = 0; level < chosen.length; level++)
      if (chosen[level] === 1) this.logLik += changes[level];
  }
}
