import { bothInDays } from '../cells/codes';
import { SurvError } from '../errors';
import { cellParsers, labelOf, longDigits } from '../frame/cells';
import { decodeLevels, firstUnparsed, parseCells, toFactor } from '../frame/factor';
import { isMissing } from '../frame/frame';
import { type Binary, print } from './expression';
import type { Scope, Value } from './scope';
import { asNumbers, derived, type Numbers, warnedOfAlike, zipNumbers } from './values';

type Operation = (x: number, y: number) => number;

/** As R's: the result has the sign of the divisor. */
function modulo(x: number, y: number): number {
  const rest = x % y;
  return rest !== 0 && rest < 0 !== y < 0 ? rest + y : rest;
}

const ARITHMETIC: Record<string, Operation | undefined> = {
  '+': (x, y) => x + y,
  '-': (x, y) => x - y,
  '*': (x, y) => x * y,
  '/': (x, y) => x / y,
  '^': (x, y) => (Number.isNaN(x) ? NaN : x ** y),
  '%%': modulo,
  '%/%': (x, y) => Math.round((x - modulo(x, y)) / y),
};

const unlessMissing =
  (test: (x: number, y: number) => boolean): Operation =>
  (x, y) =>
    Number.isNaN(x) || Number.isNaN(y) ? NaN : Number(test(x, y));
const isTrue = (x: number) => x !== 0 && !Number.isNaN(x);
const both = unlessMissing(() => true);
const neither = unlessMissing(() => false);

const LOGIC: Record<string, Operation> = {
  '<': unlessMissing((x, y) => x < y),
  '<=': unlessMissing((x, y) => x <= y),
  '>': unlessMissing((x, y) => x > y),
  '>=': unlessMissing((x, y) => x >= y),
  '==': unlessMissing((x, y) => x === y),
  '!=': unlessMissing((x, y) => x !== y),
  '&': (x, y) => (x === 0 || y === 0 ? 0 : both(x, y)),
  '|': (x, y) => (isTrue(x) || isTrue(y) ? 1 : neither(x, y)),
};

/** Applies any binary operator but `%in%` and `:`. */
export function applyOperator(node: Binary, left: Value, right: Value, scope: Scope): Value {
  const { operator } = node;
  const arithmetic = ARITHMETIC[operator];
  const isEquality = operator === '==' || operator === '!=';
  if (!arithmetic && !(isEquality && [left, right].some(hasLabelsApart)))
    [left, right] = [readLike(left, right), readLike(right, left)];
  if (isEquality && (left.type === 'text' || right.type === 'text')) {
    const [x, y] = sharedCodes(warnedOfAlike(left, node.left, scope), right);
    return zipNumbers(x, y, 'logical', LOGIC[operator]);
  }
  const ranks = !arithmetic && rankLongNumbers(left, right);
  if (ranks) return zipNumbers(ranks[0], ranks[1], 'logical', LOGIC[operator]);
  const x = asNumbers(left, node.left, scope);
  const y = asNumbers(right, node.right, scope);
  if (!arithmetic) return zipNumbers(x, y, 'logical', LOGIC[operator]);
  const days = operator === '-' && bothInDays([x, y]);
  if (days)
    return zipNumbers({ ...x, values: days[0] }, { ...y, values: days[1] }, 'number', arithmetic);
  const oneDate = (x.type === 'date') !== (y.type === 'date');
  if (oneDate && operator === '-') refuseSerials(node, x.type === 'date' ? y : x);
  const shiftsDate = oneDate && (operator === '+' || (operator === '-' && x.type === 'date'));
  return zipNumbers(x, y, shiftsDate ? 'date' : 'number', arithmetic);
}

/** Text compared with another type is read as that type if it can be: `seen > "2020-01-01"`. */
function readLike(value: Value, other: Value): Value {
  if (value.type !== 'text' || other.type === 'text') return value;
  const parsed = parseCells(value, other.type);
  return firstUnparsed(value, parsed) < 0 ? { ...parsed, undefinedAt: value.undefinedAt } : value;
}

const hasLabelsApart = ({ written }: Value) => Boolean(written?.apart?.length);

/** 7.0 and 7 are one label, however many digits they have. */
const plainLabel = (level: string) => level.replace(/^(-?\d+)\.0+$/, '$1');

/** Numbers that are equal where the two values have the same label. */
function sharedCodes(left: Value, right: Value): Numbers[] {
  const codes = new Map<string, number>();
  const codeOf = (label: string) => codes.get(label) ?? codes.set(label, codes.size).size - 1;
  return [left, right].map((value) => {
    const factor = toFactor(value);
    const values = decodeLevels(factor, factor.levels.map(plainLabel).map(codeOf));
    return { type: 'number', values, undefinedAt: value.undefinedAt };
  });
}

/** The ranks of two columns of whole numbers that are text for their length; else undefined. */
function rankLongNumbers(left: Value, right: Value): Numbers[] | undefined {
  if (left.type !== 'text' || right.type !== 'text') return undefined;
  const labels = [...left.levels, ...right.levels].map(plainLabel);
  if (!labels.some(longDigits) || !labels.every((label) => /^-?\d+$/.test(label))) return undefined;
  const sorted = [...new Set(labels.map(BigInt))].sort((a, b) => (a < b ? -1 : 1));
  const ranks = new Map(sorted.map((number, rank) => [number, rank]));
  return [left, right].map((value) => ({
    type: 'number',
    values: decodeLevels(
      value,
      value.levels.map((level) => ranks.get(BigInt(plainLabel(level))) ?? NaN),
    ),
  }));
}

/** Spreadsheets count days from 1900 and dates count from 1970, so the difference is 70 years out. */
function refuseSerials(node: Binary, { values }: Numbers): void {
  const known = values.filter((value) => !Number.isNaN(value));
  if (known.length === 0 || known.some((value) => value < 20_000 || value > 60_000)) return;
  const message = `${print(node)} mixes a date with what look like spreadsheet serial numbers, such as ${known[0]}. Save both columns as dates.`;
  throw new SurvError('serial-date', message, { column: print(node), value: known[0] });
}

/** `value %in% members`. A missing value is in no list, unless the list holds `NA`. */
export function isAmong(value: Value, members: readonly (number | string)[], count: number): Value {
  const holdsMissing = members.some((member) => Number.isNaN(member));
  if (hasLabelsApart(value) && members.some((member) => typeof member === 'string'))
    value = toFactor(value);
  let values: Float64Array;
  if (value.type === 'text') {
    const labels = new Set(
      members.map((x) => (typeof x === 'string' ? plainLabel(x) : labelOf(x, 'number'))),
    );
    values = decodeLevels(
      value,
      value.levels.map((level) => Number(labels.has(plainLabel(level)))),
    );
  } else {
    const numbers = new Set(
      members.map((x) => (typeof x === 'string' ? cellParsers[value.type](x) : x)),
    );
    values = value.values.map((x) => Number(numbers.has(x)));
  }
  for (let row = 0; row < count; row++) {
    if (isMissing(value, row)) values[row] = value.undefinedAt?.[row] ? NaN : Number(holdsMissing);
  }
  return derived({ type: 'logical', values }, [value], count);
}
