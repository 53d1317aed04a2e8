import { evaluate } from '../formula/evaluate';
import { type Expression, namesIn, print } from '../formula/expression';
import type { Scope, Value } from '../formula/scope';
import { isAbsent } from '../formula/values';
import { isMissing } from '../frame/frame';
import { isPlainlyFinite } from '../linalg/summarize';
import { sequence } from '../risk-sets';
import { underlying } from './bases';

export interface CompleteRows {
  /** Positions from 0. */
  rows: Int32Array;
  /** How many of the candidates each column cost. A row can count under several. */
  missing: { column: string; count: number }[];
}

/** The candidates (all rows, by default) in which the test holds. */
export function rowsWhere(
  count: number,
  test: (row: number) => boolean,
  candidates?: Int32Array,
): Int32Array {
  const rows = candidates?.slice() ?? sequence(count);
  let kept = 0;
  for (let index = 0; index < rows.length; index++)
    if (test(rows[index])) rows[kept++] = rows[index];
  return rows.subarray(0, kept);
}

function hasGaps(value: Value): boolean {
  if (value.type === 'text') return value.codes.includes(-1);
  const { values } = value;
  if (isPlainlyFinite(values)) return false;
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) return true;
  return false;
}

/**
 * The rows in which no needed value is missing. Each need lists expressions of which one must be
 * present: usually one alone, but an interval needs either of its ends.
 */
export function findCompleteRows(
  needs: readonly Expression[][],
  scope: Scope,
  candidates?: Int32Array,
): CompleteRows {
  const blamed = new Map<string, Set<number>>();
  const incomplete = new Uint8Array(scope.count);
  for (const need of needs) {
    const nodes = need.map(underlying);
    const values = nodes.map((node) => evaluate(node, scope));
    if (!values.every(hasGaps)) continue;
    const sources = namesIn(...nodes).map((name) => ({ name, column: scope.column(name, true) }));
    for (const row of rowsWhere(
      scope.count,
      (row) => values.every((value) => isAbsent(value, row)),
      candidates,
    )) {
      incomplete[row] = 1;
      const culprits = sources
        .filter(({ column }) => isMissing(column, row))
        .map(({ name }) => name);
      for (const name of culprits.length > 0 ? culprits : [print(nodes[0])]) {
        blamed.set(name, (blamed.get(name) ?? new Set<number>()).add(row));
      }
    }
  }
  return {
    rows:
      blamed.size > 0
        ? rowsWhere(scope.count, (row) => incomplete[row] === 0, candidates)
        : (candidates ?? sequence(scope.count)),
    missing: [...blamed].map(([column, rows]) => ({ column, count: rows.size })),
  };
}

export function describeMissing(missing: CompleteRows['missing']): string {
  return missing.map(({ column, count }) => `${column} ${count}`).join(', ');
}
