import { readOptions } from '@surv/io';
import { OPTIONS_FLAG } from '../arguments';
import { defineCommand } from '../command';
import { readModel, readNewRows } from '../input';
import { emit, outFlag, TABLE_FLAGS, tableChunks } from '../output';
import { UsageError } from '../usage-error';

export default defineCommand({
  reading: readOptions,
  flags: [
    OPTIONS_FLAG,
    outFlag('Save the rows, in place of printing them', 'table'),
    ...TABLE_FLAGS,
  ],
  note: '"surv help ESTIMATOR" shows the options of simulating, such as --censor.',
  async open(path, catalog) {
    const model = await readModel(path, catalog);
    const { id, simulateOptions } = await catalog.find(model.result.estimator);
    if (!simulateOptions) throw new UsageError(`${id} cannot simulate.`);
    return { model, options: simulateOptions };
  },
  async run(call, _, { model }) {
    const rows = model.simulate(await readNewRows(call, model, true), call.options);
    const { out } = call.flags;
    const content = () => tableChunks(rows, call);
    await emit([{ path: out, content }], rows.warnings, out === undefined ? content : undefined);
  },
});
