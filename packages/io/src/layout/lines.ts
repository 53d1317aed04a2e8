import type { Warning } from '@surv/core';
import { clean, counted, isNumber, quote, readCell } from '@surv/core/authoring';

export type LineCell = string | number | boolean | Date | null;

/** A line of text or a row of a sheet that is not blank. */
export interface Line {
  cells: LineCell[];
  /** From the top of the file, from 1. */
  number: number;
  afterBlank: boolean;
}

export function textOf(cell: LineCell | undefined): string {
  return cell instanceof Date ? cell.toJSON() : clean(String(cell ?? ''));
}

export function filledCells({ cells }: Pick<Line, 'cells'>): string[] {
  return cells.map(textOf).filter((text) => text !== '');
}

export function kindOf(cell: LineCell | undefined): 'missing' | 'value' | 'word' {
  if (typeof cell === 'number' || cell instanceof Date) return 'value';
  const reading = readCell(textOf(cell));
  return reading.missing ? 'missing' : isNumber(reading) || reading.date ? 'value' : 'word';
}

/** The most common of some numbers, the larger if two tie, and how often it occurs. */
export function mode(values: readonly number[]): { value: number; count: number } {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const [value, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0) ?? [0, 0];
  return { value, count };
}

export function skipped(lines: readonly Line[], what: string, cure: string): Warning[] {
  if (lines.length === 0) return [];
  const quoted = lines
    .slice(0, 3)
    .map((line) => `line ${line.number}, ${quote(filledCells(line).join(' '))}`);
  return [
    {
      code: 'skipped-rows',
      message: `Skipped ${counted(lines.length, 'line')} ${what}: ${quoted.join('; ')}. ${cure}`,
    },
  ];
}
