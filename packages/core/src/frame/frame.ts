import { quote, SurvError, suggest, type Warning } from '../errors';
import { take } from '../linalg';
import type { NumberType } from './cells';
import type { Origin } from './origin';

/** The text of a column's cells, where their values do not give it back: `02139`, `1.10`, `NA`. */
export interface Written {
  readonly forms?: Uint8Array;
  /** Each cell's position in `texts`, or -1. */
  readonly codes?: Int32Array;
  readonly texts: readonly string[];
  /** As labels, these are levels apart from the numbers that they spell: `007` beside `7`. */
  readonly apart?: readonly string[];
}

/** What typing found in a column's cells. A doubt is raised only if the column is used. */
interface Findings {
  readonly warnings?: readonly Warning[];
  readonly refusal?: Warning;
  readonly written?: Written;
}

/** NaN is missing. A logical is 0 or 1; a date is days since 1970-01-01. */
export interface NumberColumn extends Findings {
  readonly type: NumberType;
  readonly values: Float64Array;
  /** Values such as 999 that look like codes for unknown. They are refused as numbers in a model. */
  readonly suspects?: readonly number[];
  /** How its numbers spell dates, if they all do: as 20200403, or as milliseconds since 1970. */
  readonly dateCoding?: 'digits' | 'milliseconds';
}

/** Each cell is a position in `levels`, which are distinct and in no set order. -1 is missing. */
export interface TextColumn extends Findings {
  readonly type: 'text';
  readonly codes: Int32Array;
  readonly levels: readonly string[];
  /** From a reader, which knows the file's ways with numbers and dates: a `LevelKind` for each level. */
  readonly levelKinds?: Uint8Array;
}

/** A level is a word; a number or a date; neither, as a spelling of missing is; or an amount, as $5 is. */
export const LevelKind = { word: 0, value: 1, neutral: 2, amount: 3 } as const;

export type Column = NumberColumn | TextColumn;

/** A table of typed columns. It is plain data, so it can be sent to a worker. */
export interface Frame {
  readonly kind: 'frame';
  readonly rowCount: number;
  readonly columns: ReadonlyMap<string, Column>;
  /** Columns of the source that were left unread because nothing named them. */
  readonly unread: readonly string[];
  /** Doubts about the source as a whole. They join the warnings of every result. */
  readonly warnings: readonly Warning[];
  readonly origin?: Origin;
}

function columnLength(column: Column): number {
  return column.type === 'text' ? column.codes.length : column.values.length;
}

/** A frame of these typed columns, which must be equally long. */
export function createFrame(
  entries: Iterable<readonly [string, Column]>,
  details: Partial<Pick<Frame, 'rowCount' | 'unread' | 'warnings' | 'origin'>> = {},
): Frame {
  const columns = new Map<string, Column>();
  let { rowCount } = details;
  for (const [name, column] of entries) {
    if (columns.has(name)) {
      throw new SurvError('duplicate-column', `Two columns are named ${quote(name)}.`, {
        column: name,
      });
    }
    rowCount ??= columnLength(column);
    if (columnLength(column) !== rowCount) {
      const message = `The column ${quote(name)} has ${columnLength(column)} values, where others have ${rowCount}.`;
      throw new SurvError('bad-data', message, { column: name });
    }
    columns.set(name, column);
  }
  const { unread = [], warnings = [], origin } = details;
  return { kind: 'frame', rowCount: rowCount ?? 0, columns, unread, warnings, origin };
}

/** A test for the columns that may answer to one of `names`; for all, without a list. */
export function wantedColumns(names?: readonly string[]): (name: string) => boolean {
  const wanted = names && new Set(names.map((name) => name.toLowerCase()));
  return (name) => !wanted || wanted.has(name.toLowerCase());
}

/** The frame's own spelling of a name: the exact one, else the only one that differs by case. */
export function resolveName(frame: Frame, name: string): string | undefined {
  if (frame.columns.has(name)) return name;
  const alike = [...frame.columns.keys()].filter(wantedColumns([name]));
  return alike.length === 1 ? alike[0] : undefined;
}

const FROM_R = new Map([
  ['T', 'For the constant, write TRUE.'],
  ['F', 'For the constant, write FALSE; for the text, "F".'],
  ['pi', 'For the constant, write 3.141593.'],
]);

/** The column of this name, or else a refusal that offers the nearest. */
export function getColumn(frame: Frame, name: string): Column {
  const column = frame.columns.get(resolveName(frame, name) ?? name);
  if (column) return column;
  const hint = FROM_R.get(name) ?? suggest(name, [...frame.columns.keys(), ...frame.unread]);
  throw new SurvError('unknown-column', `The data have no column ${quote(name)}. ${hint}`.trim(), {
    column: name,
  });
}

/** Whether a cell is missing. */
export function isMissing(column: Column, row: number): boolean {
  return column.type === 'text' ? column.codes[row] < 0 : Number.isNaN(column.values[row]);
}

/** The cells of a column at these positions. */
export function takeCells(column: Column, rows: Int32Array): Column {
  const taken =
    column.type === 'text'
      ? { ...column, codes: take(column.codes, rows) }
      : { ...column, values: take(column.values, rows) };
  if (!column.written) return taken;
  const { forms, codes } = column.written;
  const written = { forms: forms && take(forms, rows), codes: codes && take(codes, rows) };
  return { ...taken, written: { ...column.written, ...written } };
}

/** The rows at the given positions, which count from 0 and may repeat. */
export function takeRows(frame: Frame, rows: Int32Array): Frame {
  const entries = [...frame.columns].map(
    ([name, column]) => [name, takeCells(column, rows)] as const,
  );
  return createFrame(entries, { ...frame, rowCount: rows.length });
}

/** The frame with these columns added, or put in place of those that they name. */
export function withColumns(frame: Frame, entries: Iterable<readonly [string, Column]>): Frame {
  const columns = new Map(frame.columns);
  for (const [name, column] of entries) columns.set(resolveName(frame, name) ?? name, column);
  return createFrame(columns, frame);
}
