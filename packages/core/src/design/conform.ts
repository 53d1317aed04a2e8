// Reads a column of new rows as the type that it had in the fit.
import { clean, isMissingAsText, readCell } from '../cells/reading';
import { quote, SurvError } from '../errors';
import { labelOf } from '../frame/cells';
import { firstUnparsed, fromLabels, parseCells, toFactor } from '../frame/factor';
import type { Column, NumberColumn } from '../frame/frame';
import { paddedLabel, writtenAt } from '../frame/written';

/** The type of a column in the fit, and the levels that were learnt from it. */
export interface Trained {
  type: Column['type'];
  levels: readonly string[];
}

/** Each cell by its text, so that `007` is not 7, and `NA` is a region if the fit had one. */
function asText(column: Column, levels: readonly string[]): Column {
  const known = new Map([
    ...levels.map((level) => [clean(level), level] as const),
    ...levels.map((level) => [level, level] as const),
  ]);
  if (column.type === 'text' && !column.written && known.size === new Set(levels).size)
    return column;
  const factor = toFactor(column);
  const text = fromLabels(factor.codes.length, (row) => {
    const written = writtenAt(column, row);
    const label = factor.codes[row] < 0 ? undefined : factor.levels[factor.codes[row]];
    const cell = written ?? label;
    if (cell === undefined) return undefined;
    if (known.has(cell)) return known.get(cell);
    return label === undefined && isMissingAsText(readCell(cell)) ? undefined : cell;
  });
  return column.type === 'text' ? { ...text, warnings: column.warnings } : text;
}

/** The labels that the fit held apart, such as 1.10 from 1.1, stay apart in rows that have only one. */
function withLabelsApart(column: NumberColumn, levels: readonly string[]): NumberColumn {
  const padded = levels.filter((level) => paddedLabel(level, Number(level)));
  if (!column.written || padded.length === 0) return column;
  const apart = [...(column.written.apart ?? []), ...padded];
  return { ...column, written: { ...column.written, apart } };
}

export function convert(
  name: string,
  column: Column,
  { type, levels }: Trained,
  source?: string,
): Column {
  if (column.refusal && (type !== 'text' || !column.refusal.code.startsWith('ambiguous')))
    return column;
  if (type === 'text') return asText(column, levels);
  if (column.type === type) return withLabelsApart(column, levels);
  const converted =
    column.type === 'text'
      ? { ...parseCells(column, type), written: { codes: column.codes, texts: column.levels } }
      : { type, values: column.values };
  const row =
    column.type === 'text'
      ? firstUnparsed(column, converted)
      : column.values.findIndex((value) => !fits(value, column.type, type));
  if (row < 0) return withLabelsApart({ ...converted, warnings: column.warnings }, levels);
  const value =
    column.type === 'text'
      ? column.levels[column.codes[row]]
      : labelOf(column.values[row], column.type);
  const message = `The column ${quote(name)} is ${quote(value)} in ${source ?? `row ${row + 1}`}, but in the fit it was a ${type}.`;
  throw new SurvError('wrong-type', message, { column: name, row: row + 1, value });
}

/** Logicals and the numbers 0 and 1 stand for each other; a date stands for nothing else. */
function fits(value: number, from: Column['type'], to: Column['type']): boolean {
  if (Number.isNaN(value)) return true;
  return from !== 'date' && to !== 'date' && (value === 0 || value === 1);
}
