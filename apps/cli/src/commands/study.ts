import { runStudy, type Study, studyOptions } from '@surv/resample';
import { defineCommand } from '../command';
import { execute, EXECUTION_FLAGS, modulesOf } from '../execution';
import { deliver, OUTPUT_FLAGS, SAVE_RESULT_FLAG, savedResult } from '../output';
import { importModule, locate } from '../plugins';

export default defineCommand({
  flags: [SAVE_RESULT_FLAG, ...OUTPUT_FLAGS, ...EXECUTION_FLAGS],
  options: studyOptions,
  async run(call, catalog) {
    const url = await locate(call.operands[0], 'study');
    const study = (await importModule(url, call.operands[0], 'study')).default as Study;
    const result = await execute(call, modulesOf(catalog, url), (control) =>
      runStudy(study, call.options, control),
    );
    await deliver(result, call, savedResult(result));
  },
});
