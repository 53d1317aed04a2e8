import { INTERCEPT } from '../design/block';
import type { RowCounts } from '../design/select-rows';
import { quote, quoteAll, SurvError, type Warning } from '../errors';
import { formatWarnings, paragraphs } from '../summary/text';
import type { Outputs, RowOf, TablesOf } from './outputs';
import { type LazyTables, once, tableRows } from './table';

/** A coefficient or a parameter. An estimator may add fields of its own. */
export type Coefficient = {
  term: string;
  estimate: number | null;
  se?: number | null;
  /** A sandwich that was asked for beside `se`. The interval and the p-value then use it. */
  robustSe?: number | null;
  /** From the inverse information or the model alone, where those are not valid. */
  naiveSe?: number | null;
  modelSe?: number | null;
  lower?: number | null;
  upper?: number | null;
  p?: number | null;
  /** Present where the interval and the p-value use Student's t. */
  df?: number | null;
  /** After a bootstrap: the mean of the replicates less the estimate. */
  bias?: number | null;
};

/** Options that a fit settled from the data. */
export type Choices = Readonly<Record<string, string | number | boolean>>;

/** Tables as row objects, made when first read, with two methods that JSON leaves out. */
export interface WithTables<Tables = Outputs['tables']> {
  readonly tables: { readonly [Name in keyof Tables]: RowOf<Tables[Name]>[] };
  /** One table as columns, without making an object for each row. */
  table<Name extends keyof Tables & string>(name: Name): Tables[Name];
  /** Text for people. The warnings come last, unless they are switched off. */
  summary(options?: { warnings?: boolean }): string;
}

export interface ResultFields<Own extends Outputs = Outputs> {
  readonly estimator: string;
  readonly formula: string;
  /** Rows used. */
  readonly n: number;
  readonly events?: number;
  /** Rows left out for a missing value. */
  readonly dropped: number;
  /** Rows read, rows removed by `subset` or a weight of 0, and missing values by column. */
  readonly input: Omit<RowCounts, 'dropped'>;
  readonly converged: boolean;
  readonly coefficients: readonly (Coefficient & Partial<Own['fields']>)[];
  readonly parameters: readonly (Coefficient & Partial<Own['fields']>)[];
  readonly statistics: Readonly<Record<Own['statistics'], number | null>>;
  /** What the fit chose from the data, as the options that give the same fit. */
  readonly choices?: Choices;
  /** How the data were read and which variant was fitted, in words. */
  readonly notes: readonly string[];
  readonly warnings: readonly Warning[];
}

/** What a fit or a metric gives: plain JSON. */
export type Result<Own extends Outputs = Outputs> = ResultFields<Own> &
  WithTables<TablesOf<Own>> & {
    /** How the summary lays out the coefficients. JSON leaves it out. */
    readonly layout: Layout;
    /** With this and the two below, which JSON leaves out too, a part of the result can be summarised like the whole. */
    readonly style?: SummaryStyle;
  } & Partial<Pick<Report, 'rowTables' | 'source'>>;

export interface SummaryStyle {
  /** One line, for lists and as the title of a summary. */
  summary: string;
  /** The tables that the summary prints, by title. Without this it prints the short ones. */
  summaryTables?(result: Result): Record<string, readonly object[] | undefined>;
}

/** How the summary lays out the coefficients. */
export interface Layout {
  level: number;
  ratio?: string;
  interceptIsRatio?: boolean;
  /** The main effects of factors: the name of each level's column, which the reference lacks. */
  factors: { name: string; levels: string[] }[];
}

/** A result before it is dressed as JSON. */
export interface Report {
  fields: ResultFields;
  layout: Layout;
  tables: LazyTables;
  /** The names of the tables that have a row for each subject. */
  rowTables: readonly string[];
  /** How the file was read. It is no part of the result, which is the same for every form of a file. */
  source?: string;
}

export function withTables<Fields extends Pick<ResultFields, 'warnings'>>(
  fields: Fields,
  sources: LazyTables,
  describe: () => string,
): Fields & WithTables {
  const tables = {};
  for (const [name, source] of sources) {
    Object.defineProperty(tables, name, { enumerable: true, get: once(() => tableRows(source())) });
  }
  const table = (name: string) => {
    const source = sources.get(name);
    if (source) return source();
    throw new SurvError(
      'unknown-table',
      `There is no table ${quote(name)}. The tables are: ${quoteAll([...sources.keys()], 50) || 'none'}.`,
    );
  };
  const summary = ({ warnings = true } = {}) =>
    paragraphs([describe(), warnings && formatWarnings(fields.warnings)]);
  const hidden = { table: { value: table }, summary: { value: summary } };
  return Object.defineProperties({ ...fields, tables }, hidden) as Fields & WithTables;
}

/** Whether exp(estimate) of a term is a ratio. That of an intercept is most often a baseline. */
export function isRatio(
  term: string,
  { interceptIsRatio }: Pick<Layout, 'interceptIsRatio'>,
): boolean {
  return interceptIsRatio === true || !term.endsWith(INTERCEPT);
}
