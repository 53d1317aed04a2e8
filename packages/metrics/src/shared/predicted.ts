// A model's predictions as columns beside its outcome, so that a metric can score them like any others.
import type { Column, Model } from '@surv/core';
import { parseFormula, print } from '@surv/core/authoring';

/** No column of a user's is likely to start so. */
const PREFIX = '.predicted';

/** From the cells of `predictMatrix`, which has `width` for each row. */
export function predictedColumns(cells: Float64Array, width = 1): [string, Column][] {
  return Array.from({ length: width }, (_, j) => {
    const values = new Float64Array(cells.length / width).map((_, row) => cells[row * width + j]);
    return [PREFIX + j, { type: 'number', values }];
  });
}

/** The model's left side against the columns, and any further terms. */
export function formulaAgainst(
  { result }: Model,
  columns: readonly [string, Column][],
  ...others: string[]
): string {
  const { left } = parseFormula(result.formula);
  return `${left ? print(left) : ''} ~ ${[...columns.map(([name]) => name), ...others].join(' + ')}`;
}

/** The options by which a model read its outcome. */
export function readingOptions({
  options: { cause, censorLevel, timefix, weights, classical },
}: Model): Readonly<Record<string, unknown>> {
  return { cause: cause === 'all' ? undefined : cause, censorLevel, timefix, weights, classical };
}
