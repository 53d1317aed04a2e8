// The work of the playground. Each job is given the whole call, so a new worker can take over after a cancel.
import type { Control, Estimator } from '@surv/core';
import { formatInspection, inspect, readTable, writeTable } from '@surv/io';
import { builtIns } from '../../cli/src/built-ins';
import { type Call, readAll, type Source, type Typed } from './call';

/** Keeps the last answer that was no failure. */
function remembered<Input extends { key: number }, Output>(
  make: (input: Input, control: Control) => Promise<Output>,
) {
  let last: { key: number; output: Output } | undefined;
  return async (input: Input, control: Control) => {
    if (last?.key !== input.key) last = { key: input.key, output: await make(input, control) };
    return last.output;
  };
}

const read = async (file: File, reading: Typed[]) =>
  readTable(await file.arrayBuffer(), readAll(reading));
const frameOf = remembered(({ file, reading }: Source) => read(file, reading));

async function prepare({ source, id, provider, options: typed }: Call) {
  const { estimators = [] } = await builtIns[provider]();
  const options = readAll(typed);
  for (const [name, value] of Object.entries(options))
    if (value instanceof File) options[name] = await read(value, source.reading);
  const estimator = estimators.find((candidate) => candidate.id === id) as Estimator;
  return { estimator, options, data: await frameOf(source, {}) };
}

const fitOf = remembered(async (call: Call, control) => {
  const { estimator, data, options } = await prepare(call);
  return { data, model: estimator.fit(data, call.formula, options, control) };
});

export const jobs = {
  async inspect(source: Source, control: Control) {
    const data = await frameOf(source, control);
    return { text: formatInspection(inspect(data)), columns: [...data.columns.keys()] };
  },

  async fit(call: Call, control: Control) {
    const { result } = (await fitOf(call, control)).model;
    return {
      summary: result.summary({ warnings: false }),
      warnings: result.warnings.map(({ message }) => message),
      tables: Object.keys(result.tables),
    };
  },

  async figures(call: Call, control: Control) {
    const { model, data } = await fitOf(call, control);
    return (await import('@surv/plot')).listFigures(model, { data });
  },

  async figure(
    { call, figure, drawing }: { call: Call; figure: string; drawing: Typed[] },
    control: Control,
  ) {
    const { model, data } = await fitOf(call, control);
    return (await import('@surv/plot')).plot<string>(model, { ...readAll(drawing), figure, data });
  },

  async table({ call, name }: { call: Call; name: string }, control: Control) {
    const bytes = await writeTable((await fitOf(call, control)).model.table(name));
    return new Blob([bytes as Uint8Array<ArrayBuffer>], { type: 'text/csv' });
  },

  async model(call: Call, control: Control) {
    return new Blob([JSON.stringify((await fitOf(call, control)).model)], {
      type: 'application/json',
    });
  },

  async report({ call, by }: { call: Call; by?: string }, control: Control) {
    const [{ createReport }, tables] = await Promise.all([
      import('@surv/plot'),
      import('@surv/tables'),
    ]);
    const { estimator, data, options } = await prepare(call);
    const settings = {
      tables,
      options,
      by,
      file: call.source.file.name,
      software: `surv ${BUILD.version}`,
    };
    const { html } = await createReport(estimator, data, call.formula, settings, control);
    return new Blob([html], { type: 'text/html' });
  },
};

export type Jobs = typeof jobs;
