import { wrap } from '@surv/core/authoring';
import { defineCommand } from '../command';
import { readModel } from '../input';
import { emit, outFlag, savedModel } from '../output';
import { isSameFile } from '../targets';
import { print } from '../terminal';
import { UsageError } from '../usage-error';

export default defineCommand({
  flags: [outFlag('Where to save the shareable model', 'json')],
  open: async (path, catalog) => ({ model: await readModel(path, catalog), options: [] }),
  async run({ flags: { out } }, _, { model }) {
    if (out === undefined) throw new UsageError('Give --out, the file for the shareable model.');
    const shared = model.share();
    const note = `${wrap(shared.result.notes.at(-1) ?? '')}\n`;
    // With --out /dev/stdout, the note must not join the model.
    const stream = isSameFile(out, 1) ? process.stderr : process.stdout;
    await emit([{ path: out, ...savedModel(shared) }], []);
    await print([note], stream);
  },
});
