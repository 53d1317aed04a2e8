import { type Column, type Rows, SurvError } from '@surv/core';
import { cellAt, quote } from '@surv/core/authoring';

/** The cells of a column that an option names. Each must be a finite number that `accepts`, as `rule` says. */
export function numbersOf(
  column: Column,
  name: string,
  { rowNumbers }: Rows,
  rule: string,
  accepts: (value: number) => boolean = () => true,
): Float64Array {
  if (column.refusal)
    throw new SurvError(column.refusal.code, column.refusal.message, { column: name });
  const values =
    column.type === 'text' ? new Float64Array(column.codes.length).fill(NaN) : column.values;
  const fault = values.findIndex((value) => !Number.isFinite(value) || !accepts(value));
  if (fault < 0) return values;
  const word =
    column.type === 'text'
      ? column.codes.findIndex((code) => code >= 0 && Number.isNaN(Number(column.levels[code])))
      : -1;
  const index = word < 0 ? fault : word;
  const cell = cellAt(column, index);
  const value = typeof cell === 'number' || typeof cell === 'string' ? cell : undefined;
  const row = rowNumbers[index];
  throw new SurvError(
    'bad-data',
    `${name} is ${value === undefined ? 'missing' : quote(value)} in row ${row}. ${rule}`,
    { column: name, row, value },
  );
}
