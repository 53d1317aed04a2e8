import { Encoder } from '../design/new-rows';
import type { AnyEstimatorDeclaration } from '../estimator/declaration';
import type { Column, Frame } from '../frame/frame';
import type { Data } from '../frame/from-data';
import type { Fitted } from '../prediction/fitted';
import type { PredictInputs } from '../prediction/options';
import { predict, type Prediction, predictMatrix } from '../prediction/predict';
import { simulate, type SimulateInputs } from '../prediction/simulate';
import { createResult } from './create-result';
import type { Outputs, TablesOf } from './outputs';
import type { Covariance, ModelParts, Sharing } from './parts';
import type { Result } from './result';
import { type SavedModel, toSaved } from './saved';
import { shareParts } from './share';
import { once } from './table';

/** A fitted model. `JSON.stringify(model)` saves it, and `loadModel` opens it again. */
export interface Model<Own extends Outputs = Outputs> {
  readonly result: Result<Own>;
  /** The options of the fit, defaults included. */
  readonly options: Readonly<Record<string, unknown>>;
  /** Of the coefficients that are not aliased; the robust one after a robust fit. */
  readonly covariance?: Covariance;
  /** The columns that new rows need, with their types in training. */
  readonly columnTypes: ReadonlyMap<string, Column['type']>;
  /** The types that `predict` takes. */
  readonly predictionTypes: readonly string[];
  /** The last time observed in the fit, for an outcome that is a time. */
  readonly lastTime?: number;
  /** Present in a shareable model: what was given up to make it so. */
  readonly sharing?: Sharing;
  /** Text for people. */
  summary(): string;
  /** One table of the result, as columns. */
  table<Name extends keyof TablesOf<Own> & string>(name: Name): TablesOf<Own>[Name];
  predict<Type extends string = never>(
    data: Data,
    options?: PredictInputs<Own, Type>,
  ): Prediction<Own['predictions']>;
  /** The estimates of `predict` alone, row after row, with NaN for null and no warnings. */
  predictMatrix<Type extends string = never>(
    data: Data,
    options?: PredictInputs<Own, Type>,
  ): Float64Array;
  /** The rows with a newly drawn outcome. */
  simulate(data: Data, options?: SimulateInputs): Frame;
  /** A model to pass on, from which no row can be worked out. This one, when saved, is patient data. */
  share(): Model<Own>;
  toJSON(): SavedModel;
}

/** A model that `isLoaded` is refused at once if its formula cannot be read. */
export function createModel(
  declaration: AnyEstimatorDeclaration,
  parts: ModelParts,
  isLoaded = false,
): Model {
  const { report, options, encoding, state, covariance, sharing } = parts;
  const result = createResult(report, declaration);
  const fitted = once((): Fitted => {
    const encoder = new Encoder(declaration.id, result.formula, declaration, encoding);
    return { declaration, encoder, options, state, df: parts.df };
  });
  if (isLoaded) fitted();
  return {
    result,
    options,
    covariance,
    sharing,
    columnTypes: new Map(encoding.types),
    predictionTypes: Object.keys(declaration.predict ?? {}),
    lastTime:
      encoding.lastTimes.length > 0
        ? encoding.lastTimes.reduce((a, b) => Math.max(a, b))
        : undefined,
    summary: () => result.summary(),
    table: (name) => result.table(name),
    predict: (data, inputs) => predict(fitted(), data, inputs),
    predictMatrix: (data, inputs) => predictMatrix(fitted(), data, inputs),
    simulate: (data, inputs) => simulate(fitted(), data, inputs),
    share: () => createModel(declaration, shareParts(declaration, parts, fitted().encoder.plan)),
    toJSON: () => toSaved(parts, declaration),
  };
}
