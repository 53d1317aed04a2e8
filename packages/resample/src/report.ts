import type { Result, TableSource } from '@surv/core';
import { createResult, type Layout, lazyTables, type ResultFields } from '@surv/core/authoring';

export interface Report extends Partial<ResultFields> {
  /** The first line of the summary. */
  title: string;
  tables: Record<string, TableSource | undefined>;
  /** The tables that the summary prints, by their titles. */
  printed?: (tables: Result['tables']) => Record<string, readonly object[]>;
  layout?: Layout;
}

/** A result that says of the data what `base` does, and otherwise what the report does. */
export function makeResult(
  base: Omit<ResultFields, 'converged' | 'coefficients' | 'parameters' | 'statistics'>,
  report: Report,
): Result {
  const { title, tables, printed, layout = { level: 0.95, factors: [] }, ...changes } = report;
  const { estimator, formula, n, events, dropped, input, notes, warnings } = base;
  const fields = {
    estimator,
    formula,
    n,
    ...(events === undefined ? {} : { events }),
    dropped,
    input,
    notes,
    warnings,
  };
  return createResult(
    {
      fields: {
        ...fields,
        converged: true,
        coefficients: [],
        parameters: [],
        statistics: {},
        ...changes,
      },
      layout,
      tables: lazyTables(tables),
      rowTables: [],
    },
    { summary: title, summaryTables: (result) => printed?.(result.tables) ?? {} },
  );
}

/** The tables of a result, to carry into another. */
export function tablesOf(result: Result): Record<string, TableSource> {
  return Object.fromEntries(
    Object.keys(result.tables).map((name) => [name, () => result.table(name)]),
  );
}
