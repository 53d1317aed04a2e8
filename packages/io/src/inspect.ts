import type { Column, Frame, Origin, Warning } from '@surv/core';
import {
  align,
  counted,
  countLevels,
  describeOrigin,
  findDirtyCell,
  formatWarnings,
  labelOf,
  quote,
  similarLevels,
  suspectAdvice,
  toFactor,
} from '@surv/core/authoring';

const MOST_LEVELS = 20;

export interface ColumnReport {
  name: string;
  type: Column['type'];
  missing: number;
  /** For numbers and dates, as they are printed. */
  min?: string;
  max?: string;
  /** For text and logicals: how many there are, and the first of them in their order. */
  levelCount?: number;
  levels?: { level: string; count: number }[];
}

/** How a file was read. */
export interface Inspection {
  origin?: Origin;
  rows: number;
  columns: ColumnReport[];
  /** All that a fit would warn of or refuse, if it used every column. */
  warnings: Warning[];
}

function reportColumn(name: string, column: Column): ColumnReport {
  if (column.type === 'text' || column.type === 'logical') {
    const factor = toFactor(column);
    const counts = countLevels(factor);
    const levels = factor.levels
      .slice(0, MOST_LEVELS)
      .map((level, code) => ({ level, count: counts[code] }));
    return {
      name,
      type: column.type,
      missing: counts.reduce((left, count) => left - count, factor.codes.length),
      levelCount: counts.length,
      levels,
    };
  }
  let [missing, min, max] = [0, Infinity, -Infinity];
  for (const value of column.values) {
    if (Number.isNaN(value)) missing++;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return {
    name,
    type: column.type,
    missing,
    ...(min <= max && { min: labelOf(min, column.type), max: labelOf(max, column.type) }),
  };
}

function doubtsAbout(name: string, column: Column): Warning[] {
  const doubts = [...(column.refusal ? [column.refusal] : []), ...(column.warnings ?? [])];
  if (column.type !== 'text') {
    const suspects = (column.suspects ?? []).map((code) => ({
      code: 'suspect-code',
      message: `The column ${quote(name)} has ${code}, ${suspectAdvice(name, code)}.`,
    }));
    return [...doubts, ...suspects];
  }
  const dirty = findDirtyCell(column);
  const cell = dirty && `${quote(column.levels[column.codes[dirty.row]])} in row ${dirty.row + 1}`;
  if (cell)
    doubts.push({
      code: 'mostly-numeric',
      message: `The column ${quote(name)} is text only because of cells such as ${cell}.`,
    });
  const similar = similarLevels(name, column);
  return similar ? [...doubts, similar] : doubts;
}

export function inspect({ origin, rowCount, columns, warnings }: Frame): Inspection {
  return {
    origin,
    rows: rowCount,
    columns: [...columns].map(([name, column]) => reportColumn(name, column)),
    warnings: [...warnings, ...[...columns].flatMap(([name, column]) => doubtsAbout(name, column))],
  };
}

function describeValues({ min, max, levels, levelCount = 0 }: ColumnReport): string {
  if (!levels) return min === undefined ? '' : `${min} to ${max}`;
  const shown = levels.slice(0, 5).map(({ level, count }) => `${level.slice(0, 20)} (${count})`);
  return (
    shown.join(', ') + (levelCount > shown.length ? ` and ${levelCount - shown.length} more` : '')
  );
}

/** An inspection as text for people. */
export function formatInspection({ origin, rows, columns, warnings }: Inspection): string {
  const lines = columns.map((column) => [
    column.name,
    column.type,
    String(column.missing),
    describeValues(column),
  ]);
  return [
    `${counted(rows, 'row')} and ${counted(columns.length, 'column')}. ${origin ? describeOrigin(origin) : ''}`.trim(),
    align([['column', 'type', 'missing', 'values'], ...lines], [0, 1, 3]),
    formatWarnings(warnings) || 'Nothing is in doubt.',
  ].join('\n\n');
}
