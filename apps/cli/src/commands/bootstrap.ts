import { bootstrap, bootstrapOptions } from '@surv/resample';
import { defineCommand } from '../command';
import { execute, modulesOf } from '../execution';
import { deliver, SAVE_RESULT_FLAG, savedResult } from '../output';
import { readResamplingCall, resamplingSyntax } from '../resampling';

export default defineCommand({
  ...resamplingSyntax(bootstrapOptions, SAVE_RESULT_FLAG),
  async run(call, catalog) {
    const { estimator, data, formula, options } = await readResamplingCall(
      call,
      catalog,
      bootstrapOptions,
    );
    const result = await execute(call, modulesOf(catalog), (control) =>
      bootstrap(estimator, data, formula, options, control),
    );
    await deliver(result, call, savedResult(result));
  },
});
