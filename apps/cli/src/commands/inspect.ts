import { formatInspection, inspect, readOptions } from '@surv/io';
import { readFile } from '@surv/io/node';
import { defineCommand } from '../command';
import { print } from '../terminal';

export default defineCommand({
  reading: readOptions,
  flags: [{ usage: '--json', description: 'Print it as JSON' }],
  async run({ operands, flags, reading }) {
    const inspection = inspect(await readFile(operands[0], reading));
    await print([flags.json ? JSON.stringify(inspection) : formatInspection(inspection), '\n']);
  },
});
