// The walks of routes/compressed.ts, which has the formulas.
import { real, setReal, setWhole, whole } from '../../core/assembly/cells';
import { addRow, Design } from './design';
import { ChannelPair, Steps } from './risk-rows';
import { add, addScaled, clear, column } from './vectors';

@unmanaged
export class Blocks {
  count: i32;
  starts: usize;
  ofSet: usize;
  strata: usize;
}

@unmanaged
export class BlockHazards {
  weights: usize;
  whole: usize;
  upTo: usize;
}

/** Takes one channel's part of e_j^2 sum_k a_kj^2 c_k from `out`. */
export function subtractOwn(steps: Steps, pair: ChannelPair, risks: usize, out: usize): void {
  for (let step = 0; step < steps.count; step++) {
    const row = whole(steps.rows, step),
      weight = real(pair.source, step);
    const size = weight * abs(weight) * real(pair.cumulative, whole(steps.sets, step));
    add(out, row, -real(risks, row) * real(risks, row) * size);
  }
}

/** Fills a channel's hazards. `factors` may be absent. */
export function sumBlockHazards(
  blocks: Blocks,
  totals: usize,
  jumps: usize,
  factors: usize,
  wholes: usize,
  upTo: usize,
): void {
  for (let block = 0; block < blocks.count; block++) {
    const start = whole(blocks.starts, block),
      end = whole(blocks.starts, block + 1);
    // For exact times these are the block's events. For grouped ones they are fewer, and may be 0.
    let events = 0.0,
      sum = 0.0;
    for (let k = start; k < end; k++) events += real(totals, k) * real(jumps, k);
    const scale = events ? 1 / sqrt(events) : 1;
    for (let k = start; k < end; k++)
      setReal(upTo, k, (sum += scale * real(jumps, k) * (factors ? real(factors, k) : 1)));
    setReal(wholes, block, sum);
  }
}

/** A step counts in part of its own block and in the whole of every earlier one, so one running sum serves all. */
export function addBorder(
  z: Design,
  steps: Steps,
  blocks: Blocks,
  hazards: BlockHazards,
  risks: usize,
  later: usize,
  border: usize,
): void {
  for (let block = blocks.count - 1, step = 0, stratum = -1; block >= 0; block--) {
    if (whole(blocks.strata, block) !== stratum) clear(later, z.size);
    stratum = whole(blocks.strata, block);
    const own = column(border, block);
    addScaled(own, real(hazards.whole, block), later, z.size);
    for (; step < steps.count && whole(steps.sets, step) >= whole(blocks.starts, block); step++) {
      const row = whole(steps.rows, step),
        size = real(hazards.weights, step) * real(risks, row);
      addRow(z, row, size * real(hazards.upTo, whole(steps.sets, step)), own);
      addRow(z, row, size, later);
    }
  }
}

/**
 * Adds one ordered pair of channels' part of sum_b m_jb^2 / d_b: each step times itself and its row's later
 * ones. Of each row's steps so far, it keeps their weight in `later`, the block after that of the last in
 * `seen`, and their hazard in that block in `within`. All three start as zeros.
 */
export function addSquares(
  steps: Steps,
  blocks: Blocks,
  source: BlockHazards,
  target: BlockHazards,
  before: usize,
  risks: usize,
  later: usize,
  seen: usize,
  within: usize,
  out: usize,
): void {
  for (let step = 0; step < steps.count; step++) {
    const row = whole(steps.rows, step),
      set = whole(steps.sets, step),
      block = whole(blocks.ofSet, set);
    const own = real(source.weights, step),
      others = real(later, row),
      risk = real(risks, row);
    const inBlock =
      whole(seen, row) === block + 1 ? real(within, row) : others * real(source.whole, block);
    const earlier = (2 * others + own) * real(before, block);
    const here = (2 * inBlock + own * real(source.upTo, set)) * real(target.upTo, set);
    add(out, row, risk * risk * real(target.weights, step) * (earlier + here));
    setReal(later, row, others + own);
    setReal(within, row, inBlock + own * real(source.upTo, set));
    setWhole(seen, row, block + 1);
  }
}
