import type { ShareContext, Shared } from '@surv/core';
import { Blocks, pooledTable } from '@surv/core/hazards';
import { take } from '@surv/core/linalg';
import type { Baseline } from '../deep-cox/baseline';

export function poolBaseline({ times, hazard, shift, census }: Baseline, context: ShareContext) {
  const [stratumStarts, shifts] = [Int32Array.of(0, times.length), Float64Array.of(shift)];
  const blocks = new Blocks({ times, stratumStarts, shifts, jumps: hazard, census }, context);
  const { grid } = blocks;
  return {
    blocks,
    baseline: { times: grid.times, hazard: blocks.jumps(hazard), shift: grid.shifts[0] },
  };
}

interface NeuralState {
  baseline?: Baseline;
  /** These two have a cell for each cluster. */
  effects?: Float64Array;
  spreads?: Float64Array;
}

/** Leaves out the effects of small clusters, and pools a step baseline. */
export function shareNeural<State extends NeuralState>(
  exact: State,
  context: ShareContext,
): Shared<State> {
  const [kept = new Int32Array(0)] = context.clusters;
  const [effects, spreads] = [exact.effects, exact.spreads].map((own) => own && take(own, kept));
  const state = { ...exact, effects, spreads };
  if (!exact.baseline) return { state };
  const { blocks, baseline } = poolBaseline(exact.baseline, context);
  return {
    state: { ...state, baseline },
    tables: { baseline: pooledTable(context, [blocks]) },
    largestChange: blocks.largestChange,
  };
}
