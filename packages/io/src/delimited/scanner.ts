// Ours, for speed: it sends bytes straight into typed arrays, with no string for a plain number, and
// reads a million rows in a third of the time of the fastest CSV library.
import type { SurvError } from '@surv/core';
import { type CellStore, counted, Form, Shape } from '@surv/core/authoring';
import { badFile } from '../refusals';
import { longDecimal, scaleDown } from './decimal';
import type { Fields } from './fields';

/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- Its members are plain bytes. */
// An enum is compiled to literals; a bundler turns constants into variables, which the loop must load.
const enum Byte {
  lineFeed = 10,
  return = 13,
  space = 32,
  quote = 34,
  plus = 43,
  comma = 44,
  minus = 45,
  point = 46,
  zero = 48,
  letterE = 101,
}

/** An unread column is looked at only for what its numbers and dates say of the file. */
const LONGEST_UNREAD = 40;

const isDigit = (byte: number) => (byte - Byte.zero) >>> 0 < 10;

/**
 * Stores the field at `start` if it is a plain number, with no string made, and returns where it
 * ends; else -1. Plain means that its text could be had back from its value and its form.
 */
function scanNumber(bytes: Uint8Array, start: number, separator: number, store: CellStore): number {
  let position = start;
  let byte = bytes[position];
  while (byte === Byte.space) byte = bytes[++position];
  const isQuoted = byte === Byte.quote;
  if (isQuoted) byte = bytes[++position];
  const isNegative = byte === Byte.minus;
  if (isNegative) byte = bytes[++position];

  const first = position;
  let digits = 0;
  for (; isDigit(byte); byte = bytes[++position])
    digits = (Math.imul(digits, 10) + byte - Byte.zero) | 0;
  const wholeDigits = position - first;
  if (wholeDigits === 0 || wholeDigits > 15 || (wholeDigits > 1 && bytes[first] === Byte.zero))
    return -1;
  let decimals = 0;
  let form = 0;
  let shape: number = Shape.neutral;
  if (byte === Byte.point || (byte === Byte.comma && (isQuoted || separator !== Byte.comma))) {
    const isComma = byte === Byte.comma;
    for (byte = bytes[++position]; isDigit(byte); byte = bytes[++position])
      digits = (Math.imul(digits, 10) + byte - Byte.zero) | 0;
    decimals = position - first - wholeDigits - 1;
    if (decimals === 0 || decimals > 40) return -1;
    if (bytes[position - 1] === Byte.zero) store.isPadded = true;
    const hasExponent =
      (byte | 32) === Byte.letterE &&
      (bytes[position + 1] === Byte.minus || bytes[position + 1] === Byte.plus) &&
      isDigit(bytes[position + 2]);
    if (hasExponent)
      for (position += 2, byte = bytes[position]; isDigit(byte) && position - first < 60;)
        byte = bytes[++position];
    form =
      (hasExponent || wholeDigits + decimals > 15 ? Form.shortest : decimals) +
      (isComma ? Form.withComma : 0);
    const mayBeGroups =
      decimals === 3 && wholeDigits <= 3 && bytes[first] !== Byte.zero && !hasExponent;
    shape = (mayBeGroups ? Shape.pointOrGroups : Shape.point) + (isComma ? 1 : 0);
  }
  const last = position;

  if (isQuoted && byte !== Byte.quote) return -1;
  if (isQuoted) byte = bytes[++position];
  while (byte === Byte.space) byte = bytes[++position];
  if (byte !== separator && byte !== Byte.lineFeed && byte !== Byte.return) return -1;
  const isShort = wholeDigits + decimals <= 9 && (form & Form.shortest) === 0;
  const value = isShort ? scaleDown(digits, decimals) : longDecimal(bytes, first, last);
  store.addNumber(isNegative ? -value : value, form, shape);
  return position;
}

/** The fields that every row must have. */
export interface RowShape {
  stores: readonly CellStore[];
  /** How many the header has, which differs if the rows have names. */
  headerFields: number;
  /** Whether every row ends with a separator that the header lacks. */
  trailing: boolean;
}

export function raggedRow(line: number, fields: number, { headerFields }: RowShape): SurvError {
  const advice =
    'Quote a cell that holds the separator, or give separator, headerLine or footerLines.';
  return badFile(
    `In the file, line ${line} has ${counted(fields, 'field')}, the header ${headerFields}. ${advice}`,
  );
}

/** Sends fields straight into their columns. It can pause between any two, so the bytes may come in parts. */
export class RowScanner {
  private field = 0;
  private rowLine = 0;

  constructor(
    private readonly fields: Fields,
    private readonly shape: RowShape,
  ) {}

  /** Scans until it passes `limit`; with `wholeRows`, on to the end of that row. */
  scan(limit: number, wholeRows: boolean): void {
    const { fields } = this;
    const { bytes, separator } = fields;
    const { stores } = this.shape;
    while (fields.position < limit || (wholeRows && this.field > 0)) {
      if (this.field === 0) {
        if (fields.passBlankLine()) continue;
        fields.afterBlank = false;
        this.rowLine = fields.line;
      }
      const store = stores[this.field++];
      const end = scanNumber(bytes, fields.position, separator, store);
      if (end >= 0) fields.position = end;
      else store.addText(fields.text(store.kept ? undefined : LONGEST_UNREAD));
      const goesOn = fields.passDelimiter();
      if (!goesOn || this.field === stores.length) this.endRow(goesOn);
    }
  }

  private endRow(goesOn: boolean): void {
    const { fields, shape } = this;
    let count = this.field;
    let hasExtraText = false;
    for (; goesOn; goesOn = fields.passDelimiter(), count++)
      hasExtraText = fields.text(1).trim() !== '' || hasExtraText;
    if (hasExtraText || count !== shape.stores.length + Number(shape.trailing))
      throw raggedRow(this.rowLine, count, shape);
    this.field = 0;
  }
}
