import { option, type OptionInputs } from '@surv/core';
import { describeOptions, type OptionValues, resolveOptions, schemaOf } from '@surv/core/authoring';

const FORMATS = ['csv', 'json', 'jsonl', 'xlsx', 'parquet', 'arrow'] as const;
export type Format = (typeof FORMATS)[number];

type Word = string | number;

/** One word or several. A flag such as `--na -99` arrives as a number. */
const words = schemaOf<Word | readonly Word[]>((value) =>
  [value].flat().every((word) => typeof word === 'string' || typeof word === 'number'),
);

const specs = {
  format: option.choice(
    FORMATS,
    undefined,
    'The format of the data, where its first bytes mislead',
  ),
  encoding: option.text(
    'The encoding of text that is not UTF-8, such as windows-1252 or shift_jis',
  ),
  separator: option.text('The character between fields, or tab, or space for runs of spaces'),
  decimal: option.choice(['.', ','], undefined, 'The decimal mark'),
  dateOrder: option.choice(
    ['dmy', 'mdy'],
    undefined,
    'Whether the day or the month comes first in 03/04/2020',
  ),
  firstYear: option.number(undefined, 'The earliest year that a year of two digits may stand for', {
    whole: true,
    min: 1000,
    max: 9900,
  }),
  sheet: option.text('The sheet of a workbook, by name'),
  headerLine: option.count(undefined, 'The line that holds the names of the columns, from 1'),
  footerLines: option.number(
    undefined,
    'Lines to leave out at the foot, not counting blank ones; 0 keeps every row',
    { whole: true, min: 0, max: 200 },
  ),
  na: option.custom(
    words,
    undefined,
    'More spellings of missing; age=999 is one for a column, and age= says that it has none',
    'words or numbers',
  ),
  asText: option.custom(
    words,
    undefined,
    'Columns to read as text, whatever they look like',
    'names',
  ),
  maxBytes: option.count(2 ** 31, 'The most bytes to read or to unpack'),
};

export interface ReadOptions extends OptionInputs<typeof specs> {
  /** The columns that are needed. They help to find the table, and the others are left unread. */
  columns?: readonly string[];
}

export interface Settings extends OptionValues<typeof specs> {
  columns?: readonly string[];
}

/** The options of reading, for flags and forms. */
export const readOptions = describeOptions(specs);

export function toSettings({ columns, ...inputs }: ReadOptions): Settings {
  return { ...resolveOptions(specs, inputs, 'The reader').values, columns };
}
