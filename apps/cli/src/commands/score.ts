import { readOptions } from '@surv/io';
import { OPTIONS_FLAG } from '../arguments';
import { defineCommand } from '../command';
import { execute, EXECUTION_FLAGS, modulesOf } from '../execution';
import { FIGURE_OPTIONS, PLOT_FLAG, prepareFigure } from '../figure';
import { FORMULA_FLAG, readCall } from '../input';
import { deliver, OUTPUT_FLAGS, SAVE_RESULT_FLAG, savedResult } from '../output';

export default defineCommand({
  reading: readOptions,
  drawing: FIGURE_OPTIONS,
  flags: [
    FORMULA_FLAG,
    OPTIONS_FLAG,
    SAVE_RESULT_FLAG,
    ...OUTPUT_FLAGS,
    PLOT_FLAG,
    ...EXECUTION_FLAGS,
  ],
  note: '"surv help METRIC" shows the formula and the options of each metric.',
  open: (id, catalog) => catalog.find(id, 'metric'),
  async run(call, catalog, { id }) {
    const metric = await catalog.metric(id);
    const figure = await prepareFigure(call, catalog);
    const { data, formula, options } = await readCall(metric, call, catalog);
    const result = await execute(call, modulesOf(catalog), (control) =>
      metric.scoreAsync(data, formula, options, control),
    );
    await deliver(result, call, savedResult(result), [figure.output(result, data)]);
  },
});
