import { quote, type Warning } from '../errors';
import { labelOf } from '../frame/cells';
import { withLevels } from '../frame/factor';
import {
  type Column,
  LevelKind,
  type NumberColumn,
  type TextColumn,
  type Written,
} from '../frame/frame';
import { Form, labelsApart, paddedLabel } from '../frame/written';
import { withCodesRead } from './codes';
import { type Conventions, conventionsOfColumn } from './conventions';
import { dateDoubt, decimalDoubt, missingSpellings } from './doubts';
import { clean, isMissingAsText, type Reading } from './reading';
import type { CellStore } from './store';
import { Shape, type Tally } from './tally';

type Reader = (reading: Reading) => number;

const AMOUNT = /^[-(]?(\p{Sc} ?-?\d[\d.,' ]*|\d[\d.,'\s]*[\p{Sc}%])\)?$/u;

/** The order matters only for a column that is wholly missing, which is one of numbers. */
function readersOf({
  decimal = '.',
  dateOrder,
  commaMayGroup,
}: Conventions): Record<NumberColumn['type'], Reader> {
  return {
    number: (reading) =>
      decimal === '.' && !commaMayGroup && /^[^.]*,\d[^.]*$/.test(reading.text)
        ? NaN
        : reading[decimal],
    logical: ({ logical }) => logical,
    date: ({ date }) =>
      !date ? NaN : dateOrder ? date[dateOrder] : Number.isNaN(date.dmy) ? date.mdy : date.dmy,
  };
}

/** Decides a column's type from all its cells, under the conventions of the table. */
export function typeColumn(store: CellStore, tally: Tally, table: Conventions): Column {
  const { name, nestedRow, plainCounts, rules } = store;
  if (nestedRow)
    return refused(store, {
      code: 'bad-data',
      message: `The column ${quote(name)} holds a list or an object in row ${nestedRow}.`,
    });
  // Even in a file of semicolons, a cell such as 1,234.5 leaves no doubt about its column.
  const commaMayGroup =
    table.commaMayGroup || store.readings.some(({ text }) => /,\d{3}\.\d/.test(text));
  const conventions = conventionsOfColumn(tally, { ...table, commaMayGroup });
  if (store.levels) return inStoredOrder(textColumn(store, conventions, false), store.levels);
  if (rules.asText) return textColumn(store, conventions, false);

  const isComma = conventions.decimal === ',';
  const strays = isComma
    ? plainCounts[Shape.point] + plainCounts[Shape.pointOrGroups]
    : plainCounts[Shape.comma] + plainCounts[Shape.commaOrGroups];
  // The scanner took either mark for the decimal one. Cells with the other are read again.
  if (strays > 0)
    store.respell(
      (form) => form !== Form.typed && form !== 0 && Boolean(form & Form.withComma) !== isComma,
    );
  const hasPlainNumbers = plainCounts.some((count) => count > 0);
  for (const [type, read] of Object.entries(readersOf(conventions)) as [
    NumberColumn['type'],
    Reader,
  ][]) {
    const fits =
      (type === 'number' || !hasPlainNumbers) &&
      store.readings.every((reading) => reading.missing ?? !Number.isNaN(read(reading)));
    if (!fits) continue;
    if (type === 'number' && rules.hasNull && wouldLoseText(store, tally, read))
      return textColumn(store, conventions, false);
    const refusal =
      type === 'number'
        ? decimalDoubt(store, tally, conventions)
        : type === 'date'
          ? dateDoubt(store, conventions)
          : undefined;
    return { ...numberColumn(store, type, read, conventions), ...(refusal && { refusal }) };
  }
  return textColumn(store, conventions, true);
}

function refused({ length }: CellStore, refusal: Warning): Column {
  return { type: 'number', values: new Float64Array(length).fill(NaN), refusal };
}

/** Whether strings that a format declares would merge as numbers, or all be missing. */
function wouldLoseText({ readings }: CellStore, { filled }: Tally, read: Reader): boolean {
  if (filled === 0) return readings.some((reading) => !isMissingAsText(reading));
  const present = readings.filter(({ missing }) => !missing);
  return new Set(present.map(read)).size < new Set(present.map(({ text }) => text)).size;
}

/** The text of the cells that `isKept`, if there are any. It must be taken before they get values. */
function writtenTexts(store: CellStore, isKept: (reading: Reading) => boolean): Written {
  const texts: string[] = [];
  const mapping = Int32Array.from(store.readings, (reading) =>
    reading.missing !== 'declared' && isKept(reading) ? texts.push(reading.text) - 1 : -1,
  );
  if (texts.length === 0) return { texts };
  const { forms, values } = store;
  const codes = new Int32Array(store.length);
  for (let row = 0; row < codes.length; row++)
    codes[row] = forms[row] === Form.text ? mapping[values[row]] : -1;
  return { texts, codes };
}

function numberColumn(
  store: CellStore,
  readAs: NumberColumn['type'],
  read: Reader,
  { decimal }: Conventions,
): NumberColumn {
  const { readings, length } = store;
  const type = store.isDate ? 'date' : readAs;
  const [values, forms] = [store.values.subarray(0, length), store.forms.subarray(0, length)];
  const isEmpty =
    store.plainCounts.every((count) => count === 0) && readings.every(({ missing }) => missing);
  const written = writtenTexts(store, (reading) =>
    reading.missing
      ? isEmpty || reading.missing !== 'usual'
      : reading.text !== labelOf(read(reading), type),
  );
  const meanings = Float64Array.from(readings, (reading) =>
    reading.missing ? NaN : read(reading),
  );
  if (meanings.length > 0)
    for (let row = 0; row < length; row++)
      if (forms[row] === Form.text) values[row] = meanings[values[row]];
  const warnings = missingSpellings(store, false);
  const column = withCodesRead(
    { type, values, ...(warnings.length > 0 && { warnings }) },
    store.rules,
    decimal,
  );
  if (!written.codes && !store.isPadded && decimal !== ',') return column;
  const isPadded =
    store.isPadded || readings.some(({ text }, code) => paddedLabel(text, meanings[code]));
  const apart = isPadded ? labelsApart({ ...column, written: { ...written, forms } }) : [];
  return { ...column, written: { ...written, forms, apart } };
}

/** `mayBeDirty`: the column is text only because some of its cells are not numbers or dates. */
function textColumn(store: CellStore, conventions: Conventions, mayBeDirty: boolean): TextColumn {
  store.respell(() => true);
  const { number, date } = readersOf(conventions);
  const kindOf = (reading: Reading) => {
    if (!mayBeDirty) return LevelKind.word;
    if (reading.missing) return LevelKind.neutral;
    if (!Number.isNaN(number(reading)) || !Number.isNaN(date(reading))) return LevelKind.value;
    return AMOUNT.test(reading.text) ? LevelKind.amount : LevelKind.word;
  };
  const positions = new Map<string, number>();
  const kinds: number[] = [];
  const mapping = Int32Array.from(store.readings, (reading) => {
    if (isMissingAsText(reading)) return -1;
    if (!positions.has(reading.text)) positions.set(reading.text, kinds.push(kindOf(reading)) - 1);
    return positions.get(reading.text) ?? -1;
  });
  const codes = new Int32Array(store.length);
  for (let row = 0; row < codes.length; row++) codes[row] = mapping[store.values[row]];
  const written = writtenTexts(store, isMissingAsText);
  const warnings = missingSpellings(store, true);
  return {
    type: 'text',
    codes,
    levels: [...positions.keys()],
    levelKinds: Uint8Array.from(kinds),
    ...(warnings.length > 0 && { warnings }),
    ...(written.codes && { written }),
  };
}

function inStoredOrder(column: TextColumn, stored: Iterable<string>): TextColumn {
  const present = new Set(column.levels);
  const order = [...new Set([...Array.from(stored, clean), ...present])];
  const levels = order.filter((level) => present.has(level));
  return { ...column, ...withLevels(column, levels) };
}
