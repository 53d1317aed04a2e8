import { cellParsers } from '../frame/cells';
import { type DateReading, readDate } from './dates';
import { readDuration } from './durations';
import { readNumber, toAscii } from './numbers';
import type { CellRules } from './rules';

/** All the ways in which one cell's text can be read. NaN is "not that". */
export interface Reading {
  text: string;
  /**
   * `declared`: a null, or listed in `na`. `usual`: empty, or `NA`. `spelt`: the null of some other program.
   * `unless-text`: missing only among numbers, dates or logicals.
   */
  missing?: 'declared' | 'usual' | 'spelt' | 'unless-text';
  '.': number;
  ',': number;
  logical: number;
  date?: DateReading;
}

const NULLS = /^(null|\\n|#n\/a|<na>|nan)$/i;
const MISSING_WORDS =
  /^(\.[a-z_]?|na|n\/a|n\.a\.|nat|--?|\?|#((div\/0|value|ref|num|null|spill|calc)!|name\?))$/i;
/** Of the cells that start with a letter, only these can be values. Identifiers skip the other tests. */
const WORD = /^(?!inf|true$|false$|P-?[\dT].*[WDHMS]$|[a-z]{3,9}\.? \d)[a-z]/i;
/** What the first cell of a row of totals starts with. */
export const TOTAL_WORD = /^(grand )?(totals?|sum|mean|average)\b/i;

// eslint-disable-next-line no-control-regex -- NULs pad the cells of some exports.
const isPadding = (character: string) => /[\s\u200b\u2060\u0000]/.test(character);

/** Without padding, in one Unicode form, and without the ' that keeps a spreadsheet from running it. */
export function clean(raw: string): string {
  if (/^[!-&(-~]+$/.test(raw)) return raw;
  let [from, to] = [0, raw.length];
  while (from < to && isPadding(raw[from])) from++;
  while (to > from && isPadding(raw[to - 1])) to--;
  return raw
    .slice(from, to)
    .replace(/^'(?='*[=+\-@\t\r])/, '')
    .normalize('NFC');
}

function missingKind(text: string, { na, asText, hasNull }: CellRules): Reading['missing'] {
  if (na?.includes(text)) return 'declared';
  if (text === '') return hasNull ? 'unless-text' : 'usual';
  if (asText) return undefined;
  if (text === 'NA' && !hasNull) return 'usual';
  if (NULLS.test(text)) return hasNull ? 'unless-text' : 'spelt';
  return MISSING_WORDS.test(text) ? 'unless-text' : undefined;
}

/** All that a cell of text could mean, before its column's type is chosen. */
export function readCell(raw: string | null, rules: CellRules = {}): Reading {
  const text = clean(raw ?? '');
  const missing = raw === null ? 'declared' : missingKind(text, rules);
  const reading: Reading = { text, missing, '.': NaN, ',': NaN, logical: NaN, date: undefined };
  if (missing || WORD.test(text)) return reading;
  const ascii = toAscii(text);
  reading['.'] = readNumber(ascii, '.');
  reading[','] = /[.,]/.test(ascii) ? readNumber(ascii, ',') : reading['.'];
  if (isNumber(reading)) return reading;
  if (/\d/.test(ascii)) {
    reading['.'] = reading[','] = readDuration(ascii);
    reading.date = readDate(ascii, rules);
  } else reading.logical = cellParsers.logical(text);
  return reading;
}

/** Whether a cell reads as a number under either decimal mark. */
export function isNumber(reading: Reading): boolean {
  return !Number.isNaN(reading['.']) || !Number.isNaN(reading[',']);
}

export function isMissingAsText({ missing }: Reading): boolean {
  return missing !== undefined && missing !== 'unless-text';
}
