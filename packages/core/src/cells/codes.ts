// Numbers that stand for something else: for "unknown", or for a date.
import { MILLISECONDS_A_DAY } from '../frame/cells';
import type { NumberColumn } from '../frame/frame';
import { summarize } from '../linalg';
import { type DecimalMark, readNumber } from './numbers';
import { readCell } from './reading';
import type { CellRules } from './rules';

const CODES = [-9, -99, -999, -9999, 99, 999, 9999];
/** In fewer rows, a patient aged 99 may well be three times as old as the others. */
const FEWEST_ROWS = 10;

/** The first row from this one on whose value is outside the range, or the number of rows. */
function nextOutside(values: Float64Array, row: number, least: number, most: number): number {
  while (row < values.length && !(values[row] < least || values[row] > most)) row++;
  return row;
}

/** The codes among the values, and the range of the rest. */
function scanCodes(values: Float64Array): { found: Set<number>; least: number; most: number } {
  const found = new Set<number>();
  let least = Infinity;
  let most = -Infinity;
  for (let row = 0; (row = nextOutside(values, row, least, most)) < values.length; row++) {
    const value = values[row];
    if (CODES.includes(value)) found.add(value);
    else {
      least = Math.min(least, value);
      most = Math.max(most, value);
    }
  }
  return { found, least, most };
}

/** -99 and its kin with no other negative value; 999 and its kin at over three times all others. */
function suspectCodes(values: Float64Array): number[] {
  if (values.length < FEWEST_ROWS) return [];
  const whole = summarize(values);
  const endsInCode = CODES.includes(whole.least) || CODES.includes(whole.most);
  if (Number.isFinite(whole.mean) && !endsInCode) return [];
  const { found, least, most } = scanCodes(values);
  const largestBelow = (code: number) => Math.max(most, ...[...found].filter((x) => x < code));
  return [...found].filter((code) =>
    code < 0 ? least >= 0 : most > -Infinity && code > 3 * largestBelow(code),
  );
}

/** Days since 1970 for a number whose digits spell a year, month and day; else NaN. */
function unpackDate(value: number): number {
  if (!(Number.isInteger(value) && value > 1850_00_00 && value < 2100_00_00)) return NaN;
  const [month, day] = [Math.floor(value / 100) % 100, value % 100];
  if (month < 1 || month > 12 || day < 1 || day > 31) return NaN;
  return Date.UTC(Math.floor(value / 10_000), month - 1, day) / MILLISECONDS_A_DAY;
}

/** Whether some cell is present, and all that are pass the test. */
function allPresent(values: Float64Array, test: (value: number) => boolean): boolean {
  return (
    values.every((value) => Number.isNaN(value) || test(value)) &&
    values.some((value) => !Number.isNaN(value))
  );
}

/** Midnights, or any instants from 1973 on; none is more than 130 years from 1970. */
export function areEpochMilliseconds(values: Float64Array): boolean {
  const isInstant = (value: number) =>
    Number.isInteger(value) &&
    Math.abs(value) < 4.1e12 &&
    (value % MILLISECONDS_A_DAY === 0 || Math.abs(value) > 1e11);
  return allPresent(values, isInstant) && values.some((value) => Math.abs(value) > 0);
}

const arePackedDates = (values: Float64Array) =>
  allPresent(values, (value) => !Number.isNaN(unpackDate(value)));

/**
 * Both sides of a difference as days since 1970, if each is a date or has numbers that spell dates.
 * They are told by their values, since a side may be computed, as `pmin(died, seen)` is.
 */
export function bothInDays(sides: NumberColumn[]): Float64Array[] | undefined {
  const inMilliseconds = sides.some(({ dateCoding }) => dateCoding === 'milliseconds');
  const readers = sides.map(({ type, values, dateCoding }) => {
    if (type === 'date') return (days: number) => days;
    if (!inMilliseconds) return arePackedDates(values) && unpackDate;
    const isInstant = dateCoding === 'milliseconds' || allPresent(values, (value) => value > 1e11);
    return isInstant && ((value: number) => value / MILLISECONDS_A_DAY);
  });
  if (!readers.every((read) => read !== false)) return undefined;
  return sides.map(({ values }, side) => values.map(readers[side]));
}

/** The column without the values that `na` lists, and with a note of those that look like codes. */
export function withCodesRead(
  column: NumberColumn,
  { na = [], isSettled }: CellRules,
  decimal: DecimalMark = '.',
): NumberColumn {
  if (column.type === 'logical') return column;
  const listed = na
    .map((word) =>
      column.type === 'date' ? (readCell(word).date?.dmy ?? NaN) : readNumber(word, decimal),
    )
    .filter((code) => !Number.isNaN(code));
  const values =
    listed.length > 0 ? column.values.map((x) => (listed.includes(x) ? NaN : x)) : column.values;
  if (column.type === 'date') return { ...column, values };
  const suspects = isSettled ? [] : suspectCodes(values);
  return {
    ...column,
    values,
    ...(suspects.length > 0 && { suspects }),
    ...(arePackedDates(values) && {
      dateCoding: 'digits',
    }),
  };
}

/** The end of the refusal of a number that looks like a code for unknown. */
export function suspectAdvice(name: string, code: number): string {
  return `which looks like a code for unknown. If it is, give na (--na "${name}=${code}"); if it is a true value, give na with nothing after the sign (--na "${name}="). In the library, readFile and toFrame take na`;
}
