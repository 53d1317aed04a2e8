import { wantedColumns } from '../frame/frame';
import type { DecimalMark } from './numbers';

export type DateOrder = 'dmy' | 'mdy';

type Word = string | number;

/** How to type cells. Each is also an option of the readers of files. */
export interface CellOptions {
  /** The columns that are needed. The others are left unread. */
  columns?: readonly string[];
  /** Columns to take as text, whatever they look like. */
  asText?: Word | readonly Word[];
  /** More spellings of missing. `age=999` is one for a column, and `age=` says that it has none. */
  na?: Word | readonly Word[];
  decimal?: DecimalMark;
  /** Whether the day or the month comes first in 03/04/2020. */
  dateOrder?: DateOrder;
  /** The earliest year that a year of two digits may stand for. */
  firstYear?: number;
}

/** What the options say of one column. */
export interface CellRules extends Pick<CellOptions, 'dateOrder' | 'firstYear'> {
  na?: readonly string[];
  /** Whether the user has said which of its numbers stand for missing. */
  isSettled?: boolean;
  asText?: boolean;
  /** Whether its format has a null, so that the string `NA` is a word, and so is the empty one. */
  hasNull?: boolean;
}

const listOf = (given: CellOptions['na'] = []) => [given].flat().map(String);

/** The rules for each column's cells, from the options of reading. */
export function rulesByColumn(options: CellOptions): (name: string) => CellRules {
  const { dateOrder, firstYear } = options;
  const isText = wantedColumns(listOf(options.asText));
  const entries = listOf(options.na).map((entry) => {
    const split = entry.lastIndexOf('=');
    return { column: entry.slice(0, Math.max(split, 0)).trim(), word: entry.slice(split + 1) };
  });
  return (name) => {
    const own = entries.filter(({ column }) => !column || wantedColumns([column])(name));
    return {
      dateOrder,
      firstYear,
      asText: isText(name),
      na: own.map(({ word }) => word.trim()),
      isSettled: own.some(({ column, word }) => column !== '' || word === ''),
    };
  };
}
