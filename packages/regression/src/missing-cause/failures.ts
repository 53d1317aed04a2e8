import { SurvError } from '@surv/core';
import { quoteAll } from '@surv/core/authoring';
import { sequence } from '@surv/core/risk-sets';
import type { MissingCauseDesign } from './options';

export const UNKNOWN = -1;

/** The rows that failed. Most of the weighting concerns them alone. */
export interface Failures {
  /** Their positions in the design. */
  rows: Int32Array;
  /** The cause of each, as a position in `modeled`; or `UNKNOWN`. */
  causes: Int32Array;
  /** The causes of which some row is known to have failed, as positions among the outcome's. */
  modeled: number[];
  /** The known failures of each of those. */
  counts: number[];
  unknown: number;
}

export function readFailures({ outcome, n }: MissingCauseDesign): Failures {
  const { status } = outcome;
  const rows = sequence(n).filter((row) => status[row] !== 0);
  const all = outcome.causes.map(() => 0);
  for (let row = 0; row < n; row++) if (status[row] > 0) all[status[row] - 1]++;
  const modeled = [...all.keys()].filter((cause) => all[cause] > 0);
  if (modeled.length < 2) {
    const column = outcome.labels.at(-1);
    const message = `The known failures in ${column} have only the cause ${quoteAll(modeled.map((cause) => outcome.causes[cause]))}, and missing-cause needs two or more. For one, use cox.`;
    throw new SurvError('bad-status', message, { column });
  }
  const causes = new Int32Array(rows.length);
  for (let index = 0; index < rows.length; index++)
    causes[index] = modeled.indexOf(status[rows[index]] - 1);
  const counts = modeled.map((cause) => all[cause]);
  return { rows, causes, modeled, counts, unknown: counts.reduce((a, b) => a - b, rows.length) };
}

/** A column for all `n` rows: `value` of each failure, by its index, and `rest` in the others. */
export function overRows(
  { rows }: Pick<Failures, 'rows'>,
  n: number,
  value: (index: number) => number,
  rest = 0,
): Float64Array {
  const column = new Float64Array(n).fill(rest);
  for (let index = 0; index < rows.length; index++) column[rows[index]] = value(index);
  return column;
}
