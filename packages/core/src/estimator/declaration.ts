import type { DataRules, Design, FormulaRules, OutcomeKind } from '../design/design';
import type { HeldOutRows } from '../design/held-out';
import type { Warn } from '../errors';
import type { Frame } from '../frame/frame';
import type { Matrix } from '../linalg';
import type { Choices, Coefficient, Result, SummaryStyle } from '../model/result';
import type { Table, TableSource } from '../model/table';
import type { Predictor } from '../prediction/predictor';
import type { Simulator } from '../prediction/simulator';
import type { Random } from '../random';
import type { OptionSpecs, OptionValues } from './option';
import type { Schema } from './schema';
import type { SharedSpecs } from './shared-options';
import type { MapTasks, ReportProgress, Tasks, Work } from './tasks';

/** An estimator's own options with the shared ones. */
export type AllSpecs<Specs extends OptionSpecs> = Specs & Omit<SharedSpecs, keyof Specs>;
/** The options as a fit receives them. */
export type FitOptions<Specs extends OptionSpecs> = OptionValues<AllSpecs<Specs>>;

export interface FitContext<Declared extends Tasks = Tasks> {
  warn: Warn;
  /**
   * Records what was chosen from the data, as the options that give the same fit. A resampling holds
   * them, so record the usual method too. The reason, where there is one, is a line of the summary.
   */
  choose: (options: Choices, reason?: string) => void;
  progress: ReportProgress;
  /** Depends only on the option `seed`. */
  random: Random;
  map: MapTasks<Declared>;
  /** The options that the user gave, as against those left at their defaults. */
  given: ReadonlySet<string>;
  /** True in a bootstrap replicate, where only the `estimate` of coefficients and parameters is read. */
  estimatesOnly: boolean;
  /** Encodes the table of an option, outcome included, as the rows of the fit were. Absent in a replicate. */
  heldOut?: (option: string, table: Frame) => HeldOutRows;
}

/** What a fit or a metric reports. Give `null` for a number that does not exist, and warn. */
export interface Findings {
  /** True by default. */
  converged?: boolean;
  /** Replaces the count of rows that have any event. */
  events?: number;
  /** Rows of the design that an option left out. They count as `subset`'s do, and not in `n`. */
  removed?: number;
  /** `core` adds a row of nulls for each aliased column. */
  coefficients?: readonly Coefficient[];
  /** What exp(estimate) is, such as "hazard ratio". It adds `tables.ratios`. */
  ratio?: string;
  /** Whether exp(intercept) is such a ratio too, as in a model of the ratio itself. */
  interceptIsRatio?: boolean;
  parameters?: readonly Coefficient[];
  statistics?: Readonly<Record<string, number | null | undefined>>;
  /** Each is computed when first read; an undefined one is left out. */
  tables?: Readonly<Record<string, TableSource | undefined>>;
  /** Tables with a row for each subject, which a saved model leaves out. */
  rowTables?: Readonly<Record<string, TableSource | undefined>>;
  /** Sentences for the summary, such as which variance was used. */
  notes?: readonly string[];
}

export interface FitOutput<State> extends Findings {
  /** All that `predict` needs. It is saved, so it should hold no data rows; see `share`. */
  state: State;
  /** Of the coefficients as returned. With an option `covariance`, it adds that table. */
  covariance?: Matrix;
  /** Where the variances rest on few clusters or rows: the intervals of predictions use Student's t on this. */
  df?: number;
}

/**
 * A fit in which row i of the design stands `counts[i]` times, which may be 0. It gives the estimates, and
 * a state whose predictions need have no intervals; the state is read at once or never. Where it gives
 * undefined, the rows are copied and fitted in the ordinary way.
 */
export type CountedFit<State> = (
  counts: Float64Array,
) => (Pick<Findings, 'coefficients' | 'parameters'> & { state: State }) | undefined;

export interface ShareContext {
  /** The label of each stratum; without `strata()`, just "all". */
  readonly strata: readonly string[];
  /** For each random term, the positions of the clusters that stay. Take these from each array of effects. */
  readonly clusters: readonly Int32Array[];
  /** A table of the result, as it was saved. */
  readonly table: (name: string) => Table;
}

export interface Shared<State> {
  state: State;
  /** They replace those of the same name. `core` takes small clusters out of the others. */
  tables?: Readonly<Record<string, TableSource | undefined>>;
  /** Of a survival probability, over the range of the training risks; 0 by default. */
  largestChange?: number;
}

/** The data of a fit, with something that the fit adds to them. */
export interface DataOutput {
  description: string;
  make(fit: { readonly result: Result }, data: Frame): Frame;
}

export interface Declaration<
  Specs extends OptionSpecs,
  Kind extends OutcomeKind,
  Declared extends Tasks,
>
  extends FormulaRules<Kind>, SummaryStyle {
  /** In kebab-case. */
  id: string;
  options?: Specs;
  tasks?: Declared;
  dataRules?(options: FitOptions<Specs>): DataRules;
}

export interface EstimatorDeclaration<
  Specs extends OptionSpecs,
  Kind extends OutcomeKind,
  State,
  Declared extends Tasks,
  Found = FitOutput<State>,
  Types extends string = string,
  PredictSpecs extends OptionSpecs = OptionSpecs,
> extends Declaration<Specs, Kind, Declared> {
  /** Checks a state when it is loaded. */
  state: Schema<State>;
  /** The k-th turns a state of version k, from 1, into the next. Never remove one. */
  migrations?: readonly ((state: unknown) => unknown)[];
  fit(design: Design<Kind>, options: FitOptions<Specs>, context: FitContext<Declared>): Work<Found>;
  /**
   * Prepares the design once for all the replicates of a bootstrap, or all the folds. Undefined if these
   * options do not allow it.
   */
  fitCounts?(
    design: Design<Kind>,
    options: FitOptions<Specs>,
  ): CountedFit<NoInfer<State>> | undefined;
  /** The keys are the supported types. `linearPredictors` and `curvePredictors` make most. */
  predict?: Readonly<Record<Types, Predictor<NoInfer<State>>>>;
  /** Options of `predict` beyond the shared ones. A predictor lists those that it reads. */
  predictOptions?: PredictSpecs;
  /** Each becomes a flag of `surv fit`, such as `--completed FILE`. */
  dataOutputs?: Readonly<Record<string, DataOutput>>;
  /** Needed only where inverting each row's own curve would be wrong. */
  simulate?: Simulator<NoInfer<State>>;
  /**
   * Makes a state from which no row can be worked out; `true` if every state is such. Without it,
   * `model.share()` is refused.
   */
  share?: true | ((state: NoInfer<State>, context: ShareContext) => Shared<NoInfer<State>>);
}

export interface MetricDeclaration<
  Specs extends OptionSpecs,
  Kind extends OutcomeKind,
  Declared extends Tasks,
  Found = Findings,
> extends Declaration<Specs, Kind, Declared> {
  score(
    design: Design<Kind>,
    options: FitOptions<Specs>,
    context: FitContext<Declared>,
  ): Work<Found>;
}

/** A declaration with its types forgotten, as the machinery sees it. */
export type AnyDeclaration = Declaration<OptionSpecs, OutcomeKind, Tasks>;
export type AnyEstimatorDeclaration = EstimatorDeclaration<
  OptionSpecs,
  OutcomeKind,
  unknown,
  Tasks
>;
