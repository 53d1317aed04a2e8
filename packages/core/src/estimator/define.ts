import type { Design, OutcomeKind } from '../design/design';
import { countedEncoding } from '../design/encoding';
import type { Data } from '../frame/from-data';
import { withKnownSummaries } from '../linalg/summarize';
import { assembleReport } from '../model/assemble';
import { createResult } from '../model/create-result';
import { createModel, type Model } from '../model/model';
import type { Outputs, OutputsOf, Spelled } from '../model/outputs';
import type { ModelParts } from '../model/parts';
import type { Coefficient, Result } from '../model/result';
import { readSaved, type SavedModel } from '../model/saved';
import type {
  AllSpecs,
  AnyDeclaration,
  AnyEstimatorDeclaration,
  DataOutput,
  EstimatorDeclaration,
  Findings,
  FitOutput,
  MetricDeclaration,
} from './declaration';
import { allSpecs, describe, describeEstimator, type Description } from './describe';
import type { OptionInputs, OptionSpecs } from './option';
import { columnsOfCall, prepare, type Prepared } from './prepare';
import { type Estimates, refit, refitCounts } from './refit';
import {
  type Control,
  createRunner,
  type Executor,
  finish,
  finishAsync,
  type TaskRunner,
  type Tasks,
} from './tasks';

/** Rises only if a plug-in built on an earlier `@surv/core` could no longer work in a later host. */
export const INTERFACE_VERSION = 1;

type AnyOptions = Readonly<Record<string, unknown>>;
type None = Record<never, never>;
export type AsyncControl = Control & { executor?: Executor };
/** Where it gives undefined, fit a copy of the rows. */
export type ByCounts<Fit> = (counts: Float64Array) => Fit | undefined;

interface Definition<Options> extends TaskRunner {
  readonly interfaceVersion: number;
  readonly description: Description;
  /** The columns that a call needs, so that a reader can skip the rest; undefined for all. */
  columns(formula: string, options?: Options): string[] | undefined;
}

export interface Estimator<
  Options = AnyOptions,
  Own extends Outputs = Outputs,
> extends Definition<Options> {
  readonly kind: 'estimator';
  readonly dataOutputs?: Readonly<Record<string, DataOutput>>;
  /** Fits on this thread, tasks included. */
  fit(data: Data, formula: string, options?: Options, control?: Control): Model<Own>;
  /** Fits, handing tasks to an executor. The result is the same to the bit. */
  fitAsync(
    data: Data,
    formula: string,
    options?: Options,
    control?: AsyncControl,
  ): Promise<Model<Own>>;
  /** Opens a model that this estimator saved. `loadModel` finds the estimator for you. */
  load(saved: string | SavedModel): Model<Own>;
  /** The design that a fit would see. */
  design(data: Data, formula: string, options?: Options): Design;
  /** The estimates alone, for rows taken from such a design: what a bootstrap repeats. */
  refit(design: Design, options?: Options, control?: Control): Estimates;
  /** If it declares `fitCounts`: such refits in which row i stands `counts[i]` times. */
  refitCounts?(design: Design, options?: Options): ByCounts<Estimates> | undefined;
  /** Likewise models to predict with, of the rows that a fit would use; none if the formula learns knots or the like. */
  fitCounts?(data: Data, formula: string, options?: Options): ByCounts<Model<Own>> | undefined;
}

export interface Metric<
  Options = AnyOptions,
  Own extends Outputs = Outputs,
> extends Definition<Options> {
  readonly kind: 'metric';
  score(data: Data, formula: string, options?: Options, control?: Control): Result<Own>;
  scoreAsync(
    data: Data,
    formula: string,
    options?: Options,
    control?: AsyncControl,
  ): Promise<Result<Own>>;
}

function define(declaration: AnyDeclaration, description: Description): Definition<unknown> {
  if (!/^[a-z][a-z0-9]*(-[a-z0-9]+)*$/.test(declaration.id)) {
    throw new TypeError(`The id "${declaration.id}" must be in kebab-case, such as "my-model".`);
  }
  return {
    ...createRunner(declaration.id, declaration.tasks),
    interfaceVersion: INTERFACE_VERSION,
    description,
    columns: (formula, options) => columnsOfCall(declaration, formula, options),
  };
}

/** The options that a model keeps: all but tables, which are data. */
function keptOptions(declaration: AnyDeclaration, options: AnyOptions): AnyOptions {
  const specs = allSpecs(declaration);
  const kept: Record<string, unknown> = {};
  for (const name in options) {
    const value = options[name];
    if (value !== undefined && typeof value !== 'function' && specs[name].kind !== 'table')
      kept[name] = value;
  }
  return kept;
}

function modelParts(
  declaration: AnyDeclaration,
  call: Prepared,
  output: FitOutput<unknown>,
): ModelParts {
  const terms = (output.coefficients ?? []).map(({ term }) => term);
  return {
    report: assembleReport(declaration.id, call, output),
    options: keptOptions(declaration, call.options),
    encoding: call.encoding,
    state: output.state,
    ...(Number.isFinite(output.df) && { df: output.df }),
    covariance: output.covariance && { terms, matrix: output.covariance },
  };
}

function countedModels(declaration: AnyEstimatorDeclaration, call: Prepared) {
  const { design, encoding, options } = call;
  // Knots that were learnt from all the rows would leak those that are held out.
  const fit = encoding.constants.length === 0 && declaration.fitCounts?.(design, options);
  if (!fit) return undefined;
  return (counts: Float64Array) => {
    const own = countedEncoding(encoding, design, counts);
    const output = own && fit(counts);
    return (
      output &&
      createModel(declaration, modelParts(declaration, { ...call, encoding: own }, output))
    );
  };
}

/** The types of its options, statistics, tables and predictions all follow from the declaration. */
export function defineEstimator<
  Kind extends OutcomeKind,
  State,
  Found extends FitOutput<NoInfer<State>>,
  Specs extends OptionSpecs = None,
  Declared extends Tasks = None,
  Types extends string = never,
  PredictSpecs extends OptionSpecs = None,
>(
  declaration: EstimatorDeclaration<Specs, Kind, State, Declared, Found, Types, PredictSpecs>,
): Estimator<
  Spelled<OptionInputs<AllSpecs<Specs>>>,
  OutputsOf<Found, Types, OptionInputs<PredictSpecs>, Coefficient>
>;
export function defineEstimator(declaration: AnyEstimatorDeclaration): Estimator {
  const definition = define(declaration, describeEstimator(declaration));
  const start = (data: Data, formula: string, options: unknown, control: Control) =>
    withKnownSummaries(() => {
      const call = prepare(declaration, data, formula, options, control);
      return [call, declaration.fit(call.design, call.options, call.context)] as const;
    });
  const toModel = (call: Prepared, output: FitOutput<unknown>) =>
    createModel(declaration, modelParts(declaration, call, output));
  return {
    ...definition,
    kind: 'estimator',
    dataOutputs: declaration.dataOutputs,
    fit(data, formula, options, control = {}) {
      const [call, work] = start(data, formula, options, control);
      return toModel(call, finish(work, definition, control));
    },
    async fitAsync(data, formula, options, control = {}) {
      const [call, work] = start(data, formula, options, control);
      return toModel(call, await finishAsync(work, definition, control));
    },
    design: (data, formula, options) => prepare(declaration, data, formula, options, {}).design,
    refit: (design, options, control = {}) =>
      refit(declaration, definition, design, options, control),
    ...(declaration.fitCounts && {
      refitCounts: (design, options) => refitCounts(declaration, design, options),
      fitCounts: (data, formula, options) =>
        countedModels(declaration, prepare(declaration, data, formula, options, {})),
    }),
    load: (saved) => createModel(declaration, readSaved(saved, declaration), true),
  };
}

/** Declares a metric, as `defineEstimator` does an estimator. */
export function defineMetric<
  Kind extends OutcomeKind,
  Found extends Findings,
  Specs extends OptionSpecs = None,
  Declared extends Tasks = None,
>(
  declaration: MetricDeclaration<Specs, Kind, Declared, Found>,
): Metric<Spelled<OptionInputs<AllSpecs<Specs>>>, OutputsOf<Found, never, None, Coefficient>>;
export function defineMetric(given: MetricDeclaration<OptionSpecs, OutcomeKind, Tasks>): Metric {
  const declaration = { rightSide: 'scores' as const, ...given };
  const definition = define(declaration, describe(declaration, 'metric'));
  const start = (call: Prepared) => declaration.score(call.design, call.options, call.context);
  const toResult = (call: Prepared, findings: Findings) =>
    createResult(assembleReport(declaration.id, call, findings), declaration);
  return {
    ...definition,
    kind: 'metric',
    score(data, formula, options, control = {}) {
      const call = prepare(declaration, data, formula, options, control);
      return toResult(call, finish(start(call), definition, control));
    },
    async scoreAsync(data, formula, options, control = {}) {
      const call = prepare(declaration, data, formula, options, control);
      return toResult(call, await finishAsync(start(call), definition, control));
    },
  };
}
