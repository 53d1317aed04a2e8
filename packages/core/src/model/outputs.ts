// The types of a model's results, derived from what its estimator's `fit` returns.
import type { Table, TableCell } from './table';

/** The names that an estimator or a metric can give. The default stands for any estimator. */
export interface Outputs {
  statistics: string;
  /** Each table as columns. */
  tables: Readonly<Record<string, Table>>;
  /** Of a coefficient, beyond the usual ones. */
  fields: Readonly<Record<string, TableCell | undefined>>;
  /** The types of prediction, and the options of `predict` beyond the shared ones. */
  predictions: string;
  predictOptions: object;
}

type Keys<Union> = Union extends unknown ? keyof Union : never;
type Field<Union, Key> = Union extends unknown
  ? Key extends keyof Union
    ? Exclude<Union[Key], undefined>
    : never
  : never;

/** Shows an object's fields in an editor and in declarations, in place of the types that made it. */
export type Spelled<Type> = { [Key in keyof Type]: Type[Key] } & {};

/** Every field that some member of a union can have. Which are there depends on the call. */
type Merged<Union> = Spelled<{
  [Key in Keys<Union> as [Field<Union, Key>] extends [never] ? never : Key]: Field<Union, Key>;
}>;

type AsColumns<Row> = { [Name in keyof Row]: readonly Row[Name][] };

type ColumnsOf<Source> = Source extends () => infer Made
  ? Made extends readonly (infer Row)[]
    ? AsColumns<Merged<Row>>
    : Made
  : never;

/** A cell that is not finite is null in a row object. These are the columns where that is usual. */
type OftenNull =
  | 'estimate'
  | 'se'
  | 'lower'
  | 'upper'
  | 'chisq'
  | 'p'
  | 'to'
  | 'right'
  | `${string}${'Se' | 'Lower' | 'Upper'}`;

/** A row of a table that has these columns. */
export type RowOf<Columns> = {
  -readonly [Name in keyof Columns]: Columns[Name] extends ArrayLike<infer Cell>
    ? Cell | (Name extends OftenNull ? null : never)
    : TableCell;
};

export type TablesOf<Own extends Pick<Outputs, 'tables'>> = {
  [Name in Keys<Own['tables']>]: Merged<Field<Own['tables'], Name>>;
};

type Numbers = readonly (number | null)[];

/** The tables that `core` adds. */
interface AddedTables {
  ratios: () => { term: readonly string[]; estimate: Numbers; lower: Numbers; upper: Numbers };
  covariance: () => { term: readonly string[]; with: readonly string[]; value: readonly number[] };
}

type SourcesOf<Found> = Merged<
  | Field<Found, 'tables' | 'rowTables'>
  | ('ratio' extends keyof Merged<Found> ? Pick<AddedTables, 'ratios'> : never)
  | ('covariance' extends keyof Merged<Found> ? Pick<AddedTables, 'covariance'> : never)
>;

type Rows<Found> =
  Field<Found, 'coefficients' | 'parameters'> extends readonly (infer Row)[] ? Row : never;

/** The `Outputs` of a declaration whose `fit` or `score` returns `Found`. */
export type OutputsOf<Found, Types, PredictOptions, Usual> = Spelled<{
  statistics: keyof Merged<Field<Found, 'statistics'>> & string;
  tables: Spelled<{
    [Name in keyof SourcesOf<Found>]: Merged<ColumnsOf<SourcesOf<Found>[Name]>>;
  }>;
  fields: Spelled<Omit<Merged<Rows<Found>>, keyof Usual>>;
  predictions: Types;
  predictOptions: Spelled<PredictOptions>;
}>;
