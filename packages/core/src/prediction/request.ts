import { normalLevel } from '../distributions';
import { quote, quoteAll, SurvError } from '../errors';
import { badOption, resolveOptions } from '../estimator/resolve-options';
import { type Column, type Frame, getColumn, takeCells, withColumns } from '../frame/frame';
import { type Cell, labelOfCell } from '../frame/from-data';
import { CONF_TYPES } from '../hazards/product-limit/limits';
import { gridColumns } from '../model/table';
import { allPredictSpecs, type Fitted, predictSpecs } from './fitted';
import type { PredictOptions } from './options';
import { readPaths } from './paths';
import { type PredictRequest, trainingOf } from './predictor';

/** 1 GiB for an estimate with its error and limits. */
const MAX_CELLS = 2 ** 25;

function defaultType(types: string[], hasTimes: boolean, severalCauses: boolean): string {
  const curves = severalCauses
    ? ['cumulativeIncidence', 'survival']
    : ['survival', 'cumulativeIncidence'];
  return (
    [...(hasTimes ? curves : []), 'response', 'linear', ...curves].find((type) =>
      types.includes(type),
    ) ?? types[0]
  );
}

/** Checks the options against the estimator and the type, and fills in those of the fit. */
export function readOptions(
  { declaration, encoder, options: fit, df }: Fitted,
  inputs: unknown,
): PredictOptions & { type: string } {
  const { id } = declaration;
  const types = Object.keys(declaration.predict ?? {});
  if (types.length === 0)
    throw new SurvError('unsupported-prediction', `${id} makes no predictions.`);
  const { values, given } = resolveOptions(allPredictSpecs(declaration), inputs, 'predict');
  const type =
    values.type ??
    defaultType(types, given.has('times'), encoder.encoding.codings[0].causes.length > 1);
  if (!types.includes(type)) {
    throw new SurvError(
      'unsupported-prediction',
      `${id} cannot predict the type ${quote(type)}. Its types are ${quoteAll(types, 50)}.`,
      { option: 'type' },
    );
  }
  const supported = Object.keys(predictSpecs(declaration, [type]));
  const stray = [...given].find((name) => !supported.includes(name));
  if (stray)
    throw badOption(
      stray,
      `does not apply to the type ${type} of ${id}, which takes ${supported.join(', ')}`,
    );
  if (values.set && !values.average) throw badOption('set', 'needs average');
  const confType = values.confType ?? CONF_TYPES.find((known) => known === fit.confType) ?? 'log';
  const level = normalLevel(values.level ?? Number(fit.level), df);
  return { ...values, type, confType, level, classical: fit.classical === true };
}

/** Every combination of the values that an option gives to columns. */
function readSettings(
  { encoder }: Fitted,
  option: string,
  lists: Readonly<Record<string, readonly Cell[]>>,
) {
  const names = Object.keys(lists);
  const combinations = names.reduce((count, name) => count * lists[name].length, 1);
  if (combinations > 10_000)
    throw badOption(option, `makes ${combinations} settings, over the limit of 10000`);
  const grid = gridColumns(names.map((name) => ({ name, values: lists[name] as string[] })));
  const labels = Array.from(
    { length: combinations },
    (_, k) =>
      names.map((name) => `${name}=${labelOfCell(grid[name][k] ?? '')}`).join(', ') || 'all',
  );
  const columns = names.map(
    (name) => [name, encoder.givenColumn(option, name, Array.from(grid[name]))] as const,
  );
  /** The columns for `count` rows under each of the first `settings` settings in turn. */
  const repeated = (count: number, settings = combinations): Map<string, Column> => {
    const positions = new Int32Array(count * settings).map((_, index) => Math.floor(index / count));
    return new Map(columns.map(([name, column]) => [name, takeCells(column, positions)]));
  };
  return { labels, repeated };
}

/** Encodes the new rows. `complete` are the positions of those that can be answered. */
export function readRequest(
  fitted: Fitted,
  input: Frame,
  options: PredictOptions,
  { withLimits, warn }: Pick<PredictRequest, 'withLimits' | 'warn'>,
): { request: PredictRequest; complete: Int32Array } {
  const { encoder } = fitted;
  if (input.rowCount === 0) throw new SurvError('no-rows', 'The data have no rows to predict for.');
  const placed = options.randomEffects === 'fitted';
  const settings = options.average ? readSettings(fitted, 'set', options.set ?? {}) : undefined;
  const frame = encoder.conform(
    withColumns(input, settings?.repeated(input.rowCount, 1) ?? []),
    placed,
  );
  const complete = encoder.completeRows(frame, placed, warn);
  if (settings && complete.length === 0)
    throw new SurvError('no-rows', 'No complete rows are left to average over.');

  const copies = settings?.labels.length ?? 1;
  const cells = (settings ? copies : input.rowCount) * (options.times ?? options.probs).length;
  if (Math.max(cells, copies * input.rowCount) > MAX_CELLS) {
    throw new SurvError(
      'too-large',
      `That is over ${MAX_CELLS} predictions, the limit of one call. Predict for fewer rows or times at once.`,
    );
  }
  const stacked = new Int32Array(copies * complete.length).map(
    (_, index) => complete[index % complete.length],
  );
  const encode = (replaced?: Map<string, Column>) =>
    encoder.encode(encoder.scope(frame, warn, stacked, replaced), placed);
  const rows = encode(settings?.repeated(complete.length));
  const versus =
    options.versus &&
    Object.entries(options.versus).map(([name, value]) => [name, [value]] as const);
  const request: PredictRequest = {
    rows,
    dropped: input.rowCount - complete.length,
    options,
    withLimits,
    warn,
    training: trainingOf(encoder, rows),
    column: (name) => takeCells(getColumn(frame, name), stacked),
    comparison:
      versus &&
      encode(readSettings(fitted, 'versus', Object.fromEntries(versus)).repeated(complete.length)),
    settings: settings?.labels,
    paths:
      options.id === undefined
        ? undefined
        : readPaths(encoder, encoder.scope(frame, warn), options.id, { complete, copies }),
  };
  return { request, complete };
}
