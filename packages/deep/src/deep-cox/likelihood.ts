// The likelihood of a whole set of rows, on the engine that `cox` uses.
import type { Outcome } from '@surv/core';
import { PartialLikelihood } from '@surv/core/hazards';
import { type Matrix, take } from '@surv/core/linalg';
import { createSweep, type Groups, riskSets } from '@surv/core/risk-sets';
import type { Batch } from '../engine/tape';
import type { RowLoss } from '../shared/linear-model';

/** Breslow's rule, or Prentice and Gloeckler's (1978) likelihood for grouped times. */
export type Ties = 'breslow' | 'grouped';

/** `x` and `offset` are those of `rows`. */
export function likelihoodAmong(
  { time, status }: Outcome<'right'>,
  rows: Int32Array,
  ties: Ties,
  { x = [], offset, strata }: { x?: Matrix; offset?: Float64Array; strata?: Groups } = {},
): PartialLikelihood {
  const sets = riskSets(
    { time: take(time, rows), status: take(status, rows) },
    { strata: strata && { count: strata.count, codes: take(strata.codes, rows) } },
  );
  return new PartialLikelihood({ sweep: createSweep(sets), x, offset, ties });
}

function isBatchOf(known: Int32Array, { rows }: Batch): boolean {
  for (let k = 0; k < known.length; k++) if (known[k] !== rows[k]) return false;
  return true;
}

/** Minus the log-likelihood of a batch, with the jumps profiled out among its rows. */
export function profileLoss(outcome: Outcome<'right'>, ties: Ties, strata?: Groups): RowLoss {
  // The training rows and the validation rows come in turn, and each stay resident.
  const bySize = new Map<number, { rows: Int32Array; likelihood: PartialLikelihood }>();
  return (batch, values, gradient) => {
    const { count } = batch;
    let known = bySize.get(count);
    if (!known || !isBatchOf(known.rows, batch)) {
      const rows = batch.rows.slice(0, count);
      known = { rows, likelihood: likelihoodAmong(outcome, rows, ties, { strata }) };
      bySize.set(count, known);
    }
    const { rows, likelihood } = known;
    const state = likelihood.atLinear(values.subarray(0, count));
    const expected = state.expected();
    for (let k = 0; k < count; k++) gradient[k] = expected[k] - outcome.status[rows[k]];
    // A risk set whose weights all underflow would otherwise pass for a perfect fit.
    return state.logLik < Infinity ? -state.logLik : NaN;
  };
}
