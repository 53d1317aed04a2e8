import { tune, tuneOptions, type TuneOptions } from '@surv/resample';
import { defineCommand } from '../command';
import { execute, modulesOf } from '../execution';
import { deliver, outFlag, savedModel } from '../output';
import { readResamplingCall, resamplingSyntax } from '../resampling';

export default defineCommand({
  ...resamplingSyntax(tuneOptions, outFlag('Save the best model as JSON', 'json')),
  async run(call, catalog) {
    const { estimator, data, formula, ...read } = await readResamplingCall(
      call,
      catalog,
      tuneOptions,
    );
    const options = read.options as unknown as TuneOptions<Record<string, unknown>>;
    const { model, result } = await execute(call, modulesOf(catalog), (control) =>
      tune(estimator, data, formula, options, control),
    );
    await deliver(result, call, savedModel(model));
  },
});
