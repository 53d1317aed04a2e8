import { type Estimator, type Frame, type Metric, type Model, parseSaved } from '@surv/core';
import { readFile, readText } from '@surv/io/node';
import type { Arguments } from './arguments';
import type { Catalog } from './catalog';
import { UsageError } from './usage-error';

export const FORMULA_FLAG = {
  usage: '--formula <F>',
  description: 'Such as "Surv(time, status) ~ age + sex"',
  required: true,
};

type Columns = string[] | undefined;

/** The options with each path read as a table, and each id turned into its estimator. */
async function loadOptions(
  { description }: Estimator | Metric,
  { options, reading }: Arguments,
  catalog: Catalog,
) {
  const loaded = { ...options };
  for (const { name, kind } of description.options) {
    const text = options[name];
    if (kind === 'table' && typeof text === 'string') loaded[name] = await readFile(text, reading);
    if (kind === 'estimator' && typeof text === 'string')
      loaded[name] = await catalog.estimator(text);
  }
  return loaded;
}

/** Reads the data of a call, keeping only the columns that it names, or those that `widen` makes of them. */
export async function readCall(
  definition: Estimator | Metric,
  call: Arguments,
  catalog: Catalog,
  widen = (columns: Columns): Columns => columns,
) {
  const formula = call.flags.formula ?? '';
  const options = await loadOptions(definition, call, catalog);
  const data = await readFile(call.operands[1], {
    ...call.reading,
    columns: widen(definition.columns(formula, options)),
  });
  return { data, formula, options };
}

export async function readModel(path: string, catalog: Catalog): Promise<Model> {
  const saved = parseSaved(await readText(path));
  if (!(await catalog.lookUp(saved.estimator))) {
    throw new UsageError(
      `The model needs the estimator ${JSON.stringify(saved.estimator)}, which is not loaded. If it comes from a plug-in, add --plugin.`,
    );
  }
  return (await catalog.estimator(saved.estimator)).load(saved);
}

/** The columns that the model needs, or with `everything` all of them. */
export function readNewRows(
  { operands, reading }: Arguments,
  model: Model,
  everything: boolean,
): Promise<Frame> {
  const columns = everything ? undefined : [...model.columnTypes.keys()];
  return readFile(operands[1], { ...reading, columns });
}
