export type NumberType = 'number' | 'logical' | 'date';

/** `null`, `undefined` and NaN are missing. A `Date` is read in UTC, and a string as in a file. */
export type Cell = number | bigint | string | boolean | Date | null | undefined;

/** A date is held as days since 1970, and a `Date` as milliseconds. */
export const MILLISECONDS_A_DAY = 86_400_000;

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** A decimal or exponent number, `Inf` or `-Inf`; else NaN. `Number` alone would take "" and "0x1". */
export function parseNumber(text: string): number {
  if (NUMBER.test(text)) return Number(text);
  if (/^[+-]?Inf$/.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return NaN;
}

/** 1 or 0; else NaN. Never `T` or `F`: F is a sex. */
function parseLogical(text: string): number {
  return /^true$/i.test(text) ? 1 : /^false$/i.test(text) ? 0 : NaN;
}

/** Days since 1970 for a YYYY-MM-DD that is in the calendar; else NaN. */
function parseDate(text: string): number {
  if (!/^\d{4}-\d\d-\d\d$/.test(text)) return NaN;
  const [year, month, day] = text.split('-').map(Number);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists ? date.getTime() / MILLISECONDS_A_DAY : NaN;
}

/** For each type, its number for a clean cell of text, or NaN. */
export const cellParsers = { number: parseNumber, logical: parseLogical, date: parseDate };

/** Days since 1970 as an ISO date, with the time of day if there is one. */
export function formatDate(days: number): string {
  const date = new Date(Math.round(days * MILLISECONDS_A_DAY));
  if (Number.isNaN(date.getTime())) return String(days);
  return date.toISOString().replace(/T00:00:00\.000Z$|\.000(?=Z$)/, '');
}

/** A value as the level of a factor. Fractions keep 15 digits, so that 0.1 + 0.2 is the level 0.3. */
export function labelOf(value: number, type: NumberType): string {
  if (type === 'logical') return value ? 'TRUE' : 'FALSE';
  if (type === 'date') return formatDate(value);
  const rounded = Number.isInteger(value) ? value : Number(value.toPrecision(15));
  return String(rounded).replace('Infinity', 'Inf');
}

/** A cell as the level of a factor. */
export function labelOfCell(cell: NonNullable<Cell>): string {
  if (typeof cell === 'number') return labelOf(cell, 'number');
  if (typeof cell === 'boolean') return labelOf(Number(cell), 'logical');
  return cell instanceof Date ? labelOf(cell.getTime() / MILLISECONDS_A_DAY, 'date') : String(cell);
}

/** The digits of a whole number that a float cannot hold, such as an identifier; else undefined. */
export function longDigits(text: string): string | undefined {
  const digits = /^(-?\d{16,})(?:\.0*)?$/.exec(text)?.[1];
  return digits && !Number.isSafeInteger(Number(digits)) ? digits : undefined;
}

/** Orders by code point. JavaScript's `<` orders by UTF-16 unit, which differs beyond U+FFFF. */
function compareCodePoints(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

/** The positions of text levels in their order, which is the same in every locale. */
export function levelOrder(levels: readonly string[]): number[] {
  const lower = levels.map((level) => level.toLowerCase());
  return [...levels.keys()].sort(
    (a, b) => compareCodePoints(lower[a], lower[b]) || compareCodePoints(levels[a], levels[b]),
  );
}
