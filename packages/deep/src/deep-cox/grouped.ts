// Prentice and Gloeckler's (1978) likelihood for grouped times, in the place of Breslow's.
import type { Design, FitContext, Outcome } from '@surv/core';
import { HEAVY_TIES, PartialLikelihood, tiedness } from '@surv/core/hazards';
import { type Matrix, take } from '@surv/core/linalg';
import { createSweep, riskSets } from '@surv/core/risk-sets';
import { isExactFit } from '../shared/columns';
import type { RowLoss } from '../shared/linear-model';
import { breslow } from './baseline';
import type { HazardOptions } from './problem';

const setsAmong = ({ time, status }: Outcome<'right'>, rows: Int32Array) =>
  riskSets({ time: take(time, rows), status: take(status, rows) });

/** Whether the ties could bias Breslow's rule, in risk sets that are large enough for a jump each. */
export function hasHeavyTies(outcome: Outcome<'right'>): boolean {
  const { heavy, smallSets } = tiedness(riskSets(outcome));
  return heavy && !smallSets;
}

/** `moves` tells whether grouping moves the linear fit. A network has no errors to measure a move by, so for it heavy ties are reason enough. */
export function chooseTies(
  design: Design<'right'>,
  options: HazardOptions,
  context: FitContext,
  moves: (quiet: FitContext) => boolean,
): HazardOptions['ties'] {
  if (options.ties !== 'auto') return options.ties;
  if (options.classical || !hasHeavyTies(design.outcome)) return 'breslow';
  const isGrouped = !isExactFit(design, options) || moves({ ...context, warn() {} });
  if (isGrouped) context.choose({ ties: 'grouped' }, HEAVY_TIES);
  else context.choose({ ties: 'breslow' });
  return isGrouped ? 'grouped' : 'breslow';
}

/** `x` and `offset` are those of `rows`. */
export function groupedAmong(
  outcome: Outcome<'right'>,
  rows: Int32Array,
  { x = [], offset }: { x?: Matrix; offset?: Float64Array } = {},
): PartialLikelihood {
  return new PartialLikelihood({
    sweep: createSweep(setsAmong(outcome, rows)),
    x,
    offset,
    ties: 'grouped',
  });
}

/** Minus the log-likelihood of a batch, with the jumps profiled out among its rows. */
export function groupedLoss(outcome: Outcome<'right'>): RowLoss {
  // The training rows and the validation rows come in turn, each time the same unless there are batches.
  const bySize = new Map<number, { rows: Int32Array; likelihood: PartialLikelihood }>();
  return (batch, values, gradient) => {
    const { count } = batch;
    let known = bySize.get(count);
    if (!known?.rows.every((row, k) => row === batch.rows[k])) {
      const rows = batch.rows.slice(0, count);
      bySize.set(count, (known = { rows, likelihood: groupedAmong(outcome, rows) }));
    }
    const { rows, likelihood } = known;
    const state = likelihood.atLinear(values.subarray(0, count));
    const expected = state.expected();
    for (let k = 0; k < count; k++) gradient[k] = expected[k] - outcome.status[rows[k]];
    return -state.logLik;
  };
}

/** What `breslow` gives, under this likelihood. */
export function groupedBaseline(outcome: Outcome<'right'>, rows: Int32Array, linear: Float64Array) {
  const { baseline } = breslow(outcome, rows, linear);
  const likelihood = groupedAmong(outcome, rows);
  const state = likelihood.atLinear(linear);
  const factor = Math.exp(baseline.shift - state.shifts[0]);
  const hazard = state.jumps().map((jump) => jump * factor);
  return { baseline: { ...baseline, hazard }, logLik: state.logLik };
}
