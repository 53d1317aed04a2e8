import { labelOf } from './cells';
import type { Column, NumberColumn } from './frame';

/**
 * A byte beside each cell tells how it was written. Below 32 it is the number of decimals, so the
 * text of `1.50` can be had back without keeping a string.
 */
export const Form = { shortest: 32, withComma: 64, typed: 254, text: 255 } as const;

export function spellNumber(value: number, form: number): string {
  const digits = form & Form.shortest ? String(value) : value.toFixed(form % Form.shortest);
  return form & Form.withComma ? digits.replace('.', ',') : digits;
}

/** A cell as it was written, if the column has kept that. */
export function writtenAt(column: Column, row: number): string | undefined {
  const { forms, codes, texts = [] } = column.written ?? {};
  if (codes && codes[row] >= 0) return texts[codes[row]];
  if (!forms || column.type === 'text' || forms[row] >= Form.typed) return undefined;
  return Number.isNaN(column.values[row]) ? undefined : spellNumber(column.values[row], forms[row]);
}

/** The label of a number that has zeros to spare, as `007` and `1.10` have. `1.0` has none. */
export function paddedLabel(text: string, value: number): string | undefined {
  const label = text.replace(',', '.').replace(/\.0+$/, '');
  return /^(0\d+(\.\d+)?|\d+\.\d*0)$/.test(label) && Number(label) === value ? label : undefined;
}

/** The padded labels of the values that are written in more than one way. */
export function labelsApart(column: NumberColumn): string[] {
  const { values, written: { forms, codes } = {} } = column;
  if (!forms || (!codes && isUniform(forms)) || values.some((value) => value < 0)) return [];
  const wayAt = (row: number) => (codes && codes[row] >= 0 ? 256 + codes[row] : forms[row]);
  const labelAt = (row: number) => paddedLabel(writtenAt(column, row) ?? '', values[row]);
  const firstRows = new Map<number, number>();
  const apart = new Set<string | undefined>();
  for (let row = 0; row < values.length; row++) {
    const first = firstRows.get(values[row]);
    if (first === undefined) firstRows.set(values[row], row);
    else if (wayAt(first) !== wayAt(row) && labelAt(first) !== labelAt(row))
      apart.add(labelAt(first)).add(labelAt(row));
  }
  return [...apart].filter((label) => label !== undefined);
}

function isUniform(forms: Uint8Array): boolean {
  const first = forms.find((form) => form !== Form.text);
  for (let row = 0; row < forms.length; row++)
    if (forms[row] !== first && forms[row] !== Form.text) return false;
  return true;
}

/** Gives each cell of a column of numbers as a label, or undefined where it is missing. */
export function labeller(column: NumberColumn): (row: number) => string | undefined {
  const apart = new Set(column.written?.apart);
  return (row) => {
    const value = column.values[row];
    if (Number.isNaN(value)) return undefined;
    const padded = apart.size > 0 && paddedLabel(writtenAt(column, row) ?? '', value);
    return padded && apart.has(padded) ? padded : labelOf(value, column.type);
  };
}
