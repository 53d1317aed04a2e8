import { basename } from 'node:path';
import { readOptions } from '@surv/io';
import { createReport } from '@surv/plot';
import { reportOptions } from '@surv/plot/options';
import * as tables from '@surv/tables';
import { OPTIONS_FLAG } from '../arguments';
import { defineCommand } from '../command';
import { execute, EXECUTION_FLAGS, modulesOf } from '../execution';
import { FORMULA_FLAG, readCall } from '../input';
import { emit, outFlag } from '../output';
import { version } from '../version';

export default defineCommand({
  reading: readOptions,
  drawing: reportOptions.filter(({ name }) => name !== 'by'),
  flags: [
    FORMULA_FLAG,
    OPTIONS_FLAG,
    {
      usage: '--by <COLUMN>',
      description: 'Describe the patients and their curves by these groups',
    },
    { ...outFlag('Where to write the report, as HTML', 'html'), required: true },
    ...EXECUTION_FLAGS,
  ],
  note: '"surv help ESTIMATOR" shows the formula and the options of each estimator.',
  open: (id, catalog) => catalog.find(id, 'estimator'),
  async run(call, catalog, { id }) {
    const { by, out } = call.flags;
    const estimator = await catalog.estimator(id);
    const { data, formula, options } = await readCall(estimator, call, catalog, (columns) =>
      columns && by !== undefined ? [...columns, by] : columns,
    );
    const settings = {
      ...call.drawing,
      by,
      options,
      tables,
      file: basename(call.operands[1]),
      software: `surv ${version()}`,
    };
    const { html, warnings } = await execute(call, modulesOf(catalog), (control) =>
      createReport(estimator, data, formula, settings, control),
    );
    await emit([{ path: out, content: () => [html] }], warnings);
  },
});
