import type { ShareContext, Shared } from '@surv/core';
import { Blocks, jumpsOfSums, pooledTable } from '@surv/core/hazards';
import { take } from '@surv/core/linalg';
import type { SavedTerm } from './saved-effects';
import type { StepBaseline } from './step-baseline';

interface MixedState {
  terms: SavedTerm[];
  baseline?: object;
}

const isStep = (baseline?: object): baseline is StepBaseline =>
  baseline !== undefined && 'cumulativeHazard' in baseline;

/** Leaves out the effects of small clusters, and pools a step baseline. */
export function shareMixed<State extends MixedState>(
  state: State,
  context: ShareContext,
): Shared<State> {
  const { baseline } = state;
  const terms = state.terms.map((term, index) => ({
    ...term,
    fitted: term.fitted.map((effects) => take(effects, context.clusters[index])),
  }));
  if (!isStep(baseline)) return { state: { ...state, terms } };
  const jumps = jumpsOfSums(baseline, baseline.cumulativeHazard);
  const blocks = new Blocks({ ...baseline, jumps }, context);
  const pooled = { ...blocks.grid, cumulativeHazard: blocks.sums(baseline.cumulativeHazard) };
  return {
    state: { ...state, terms, baseline: pooled },
    tables: { baseline: pooledTable(context, [blocks]) },
    largestChange: blocks.largestChange,
  };
}
