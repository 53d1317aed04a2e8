import { eastAsianWidth } from 'get-east-asian-width';
import type { Warning } from '../errors';
import { type Table, type TableCell, tableLength, tableRows } from '../model/table';

const WIDTH = 100;

/** Users' text with its control characters escaped, so that it cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202A-\u202E\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The columns that text fills on a terminal. Accents and joiners fill none. */
function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  const characters = [...text.replace(/[\p{Mn}\p{Cf}]/gu, '')];
  return characters.reduce((width, own) => width + eastAsianWidth(own.codePointAt(0) ?? 0), 0);
}

/** Three significant digits, but every digit before the point; a null is "-". */
export function formatNumber(value: number | null | undefined): string {
  if (typeof value !== 'number' || !Number.isFinite(value)) return '-';
  const size = Math.abs(value);
  if (size >= 1e9 || (size < 1e-4 && size > 0)) return value.toExponential(2);
  if (Number.isInteger(value)) return String(value);
  return size >= 99.95 ? value.toFixed(size < 1000 ? 1 : 0) : value.toPrecision(3);
}

/** A p-value to three decimals, or "<0.001". */
export function formatP(p: number | null | undefined): string {
  if (typeof p !== 'number') return '-';
  return p < 0.001 ? '<0.001' : p.toFixed(3);
}

/** An interval as "lower to upper". */
export function formatLimits(lower?: number | null, upper?: number | null): string {
  return typeof lower === 'number' || typeof upper === 'number'
    ? `${formatNumber(lower)} to ${formatNumber(upper)}`
    : '-';
}

/** `restrictedMean` as "restricted mean". */
export function inWords(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
}

/** The text with a capital first letter. */
export const capitalized = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

/** `{ n: 50, arm: 'new' }` as "n=50, arm=new"; "all" if nothing is set. */
export function labelOfSetting(setting: object): string {
  const show = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));
  const parts = Object.entries(setting).map(([name, value]) => `${name}=${show(value)}`);
  return parts.join(', ') || 'all';
}

/** Lines up cells: the columns in `leftAligned` to the left, and the others to the right. */
export function align(rows: readonly string[][], leftAligned: readonly number[] = [0]): string {
  const safe = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of safe)
    row.forEach((cell, j) => (widths[j] = Math.max(widths[j] ?? 0, widthOf(cell))));
  const pad = (cell: string, j: number) => {
    const spaces = ' '.repeat(widths[j] - widthOf(cell));
    return leftAligned.includes(j) ? cell + spaces : spaces + cell;
  };
  return safe.map((row) => row.map(pad).join('   ').trimEnd()).join('\n');
}

/** Columns that say where a row belongs, whose values must not be rounded. */
const COORDINATES = ['time', 'tau', 'prob', 'from', 'to', 'left', 'right', 'threshold'];

function formatCell(cell: TableCell, column: string): string {
  if (typeof cell !== 'number') return cell === null ? '-' : String(cell);
  if (COORDINATES.includes(column)) return String(Number(cell.toPrecision(7)));
  return /^p([A-Z]|$)/.test(column) ? formatP(cell) : formatNumber(cell);
}

export function formatTable(table: Table, mostRows = Infinity): string {
  const names = Object.keys(table);
  const rows = tableRows(table, 0, mostRows);
  const isText = (j: number) => rows.every((row) => typeof row[names[j]] === 'string');
  const text = align(
    [names, ...rows.map((row) => names.map((name) => formatCell(row[name], name)))],
    [...names.keys()].filter(isText),
  );
  const more = tableLength(table) - rows.length;
  return more > 0 ? `${text}\n... and ${more} more rows` : text;
}

/** Text broken into lines of 100 characters, with its control characters escaped. */
export function wrap(text: string, indent = ''): string {
  const lines = [''];
  for (const word of printable(text).split(' ')) {
    const line = lines[lines.length - 1];
    if (widthOf(line) + widthOf(word) >= WIDTH && line !== '') lines.push(indent + word);
    else lines[lines.length - 1] = line === '' ? word : `${line} ${word}`;
  }
  return lines.join('\n');
}

/** Warnings as wrapped lines, each with its code. */
export function formatWarnings(warnings: readonly Warning[]): string {
  return warnings
    .map(({ code, message }) => wrap(`Warning (${code}): ${message}`, '  '))
    .join('\n');
}

export function paragraphs(parts: readonly (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}
