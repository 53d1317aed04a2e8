import { sum } from '../linalg';
import { denseRanks } from '../risk-sets';
import { cellParsers, labelOf, levelOrder } from './cells';
import { type Column, LevelKind, type NumberColumn, type TextColumn } from './frame';
import { labeller, writtenAt } from './written';

/** A column whose levels are in a meaningful order. */
export interface Factor extends TextColumn {
  readonly ordered: true;
}

export function isFactor(column: Column): column is Factor {
  return 'ordered' in column;
}

export function createFactor(codes: Int32Array, levels: readonly string[]): Factor {
  return { type: 'text', codes, levels, ordered: true };
}

/** Sends each code through `mapping`; a missing one stays so. */
function recode(codes: Int32Array, mapping: ArrayLike<number>): Int32Array {
  const result = new Int32Array(codes.length);
  for (let row = 0; row < codes.length; row++)
    result[row] = codes[row] < 0 ? -1 : mapping[codes[row]];
  return result;
}

/** The column coded on other levels. A cell that is not among them becomes missing. */
export function withLevels(column: TextColumn, levels: readonly string[]): Factor {
  const positions = new Map(levels.map((level, position) => [level, position]));
  const mapping = Int32Array.from(column.levels, (level) => positions.get(level) ?? -1);
  return createFactor(recode(column.codes, mapping), levels);
}

/** How many cells have each level. */
export function countLevels({ codes, levels }: TextColumn): Int32Array {
  const counts = new Int32Array(levels.length);
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) counts[codes[row]]++;
  return counts;
}

/** The column as a factor of the levels that occur: numbers by value, text in `levelOrder`. */
export function toFactor(column: Column): Factor {
  if (column.type !== 'text')
    return column.written?.apart?.length ? factorOfSpellings(column) : factorOfNumbers(column);
  const counts = countLevels(column);
  const present = column.levels.filter((_, code) => counts[code] > 0);
  return withLevels(
    column,
    isFactor(column) ? present : levelOrder(present).map((code) => present[code]),
  );
}

function factorOfNumbers({ values, type }: NumberColumn): Factor {
  const known = values.includes(NaN) ? values.filter((value) => !Number.isNaN(value)) : values;
  const { distinct, ranks } = denseRanks(known);
  const levels: string[] = [];
  const mapping = Int32Array.from(distinct, (value) => {
    const label = labelOf(value, type);
    return (label === levels.at(-1) ? levels.length : levels.push(label)) - 1;
  });
  if (known === values && levels.length === distinct.length) return createFactor(ranks, levels);
  const codes = new Int32Array(values.length);
  for (let row = 0, next = 0; row < codes.length; row++) {
    codes[row] = Number.isNaN(values[row]) ? -1 : mapping[ranks[next++]];
  }
  return createFactor(codes, levels);
}

/** A text column with the label that `labelAt` gives to each row; undefined is missing. */
export function fromLabels(
  rowCount: number,
  labelAt: (row: number) => string | undefined,
): TextColumn {
  const known = new Map<string, number>();
  const codes = new Int32Array(rowCount).fill(-1);
  for (let row = 0; row < rowCount; row++) {
    const label = labelAt(row);
    if (label === undefined) continue;
    codes[row] = known.get(label) ?? known.size;
    if (codes[row] === known.size) known.set(label, known.size);
  }
  return { type: 'text', codes, levels: [...known.keys()] };
}

/** The column as the text that it was read from, so that `02139` has five characters. */
export function asWritten(column: Column): TextColumn {
  if (column.type === 'text') return column;
  const labelAt = labeller(column);
  return fromLabels(column.values.length, (row) =>
    Number.isNaN(column.values[row]) ? undefined : (writtenAt(column, row) ?? labelAt(row)),
  );
}

/** Labels that a user lists, as the levels spell them: `007` names the level 7 if there is no other. */
export function spelledAs(listed: readonly string[], levels: readonly string[]): string[] {
  const known = new Set(levels);
  return listed.map((label) => {
    const plain = labelOf(cellParsers.number(label), 'number');
    return known.has(label) || !known.has(plain) || plain === 'NaN' || listed.includes(plain)
      ? label
      : plain;
  });
}

/** For numbers among which 1.1 and 1.10 are two labels. */
function factorOfSpellings(column: NumberColumn): Factor {
  const text = fromLabels(column.values.length, labeller(column));
  const byValue = (a: string, b: string) =>
    cellParsers.number(a) - cellParsers.number(b) || a.length - b.length || (a < b ? -1 : 1);
  return withLevels(text, text.levels.toSorted(byValue));
}

/** Gives each cell the number that its level stands for. */
export function decodeLevels({ codes }: TextColumn, numbers: ArrayLike<number>): Float64Array {
  const values = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++)
    values[row] = codes[row] < 0 ? NaN : numbers[codes[row]];
  return values;
}

/** Text read as another type. A cell that is not of that type becomes missing. */
export function parseCells(column: TextColumn, type: NumberColumn['type']): NumberColumn {
  return {
    type,
    values: decodeLevels(
      column,
      column.levels.map((level) => cellParsers[type](level)),
    ),
  };
}

/** The first row that has text where `parsed` has nothing, or -1. */
export function firstUnparsed({ codes }: TextColumn, parsed: NumberColumn): number {
  return codes.findIndex((code, row) => code >= 0 && Number.isNaN(parsed.values[row]));
}

function kindOf(level: string): number {
  return Number.isNaN(cellParsers.number(level)) && Number.isNaN(cellParsers.date(level))
    ? LevelKind.word
    : LevelKind.value;
}

/**
 * A text column in which over half the cells are numbers, dates or amounts is nearly always a typing
 * error. Gives the first cell that is a word or an amount, and how many distinct values there are.
 */
export function findDirtyCell(column: TextColumn): { row: number; distinct: number } | undefined {
  const kinds = column.levelKinds ?? column.levels.map(kindOf);
  const counts = countLevels(column);
  const countsOf = (...chosen: number[]) =>
    counts.filter((count, code) => count > 0 && chosen.includes(kinds[code]));
  const values = countsOf(LevelKind.value, LevelKind.amount);
  if (sum(values) <= sum(countsOf(LevelKind.word))) return undefined;
  const row = column.codes.findIndex(
    (code) => code >= 0 && (kinds[code] === LevelKind.word || kinds[code] === LevelKind.amount),
  );
  return row < 0 ? undefined : { row, distinct: values.length };
}
