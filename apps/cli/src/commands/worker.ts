import { once } from 'node:events';
import { startWorker } from '@surv/resample/node';
import { defineCommand } from '../command';
import { affordable, modulesOf, notify, QUEUE_FLAG, queueUrl, readCount } from '../execution';
import { importModule, locate } from '../plugins';
import { STOP_SIGNALS } from '../signals';

export default defineCommand({
  flags: [
    { ...QUEUE_FLAG, required: true },
    { usage: '--threads <N>', description: 'How many fits at once; by default one for each core' },
    { usage: '--study <FILE>', description: 'The study whose replicates it may run' },
    {
      usage: '--lock-seconds <N>',
      description: 'After how long the job of a dead worker goes to another (default 10)',
    },
  ],
  note: 'It runs only the built-in estimators, and the plug-ins and study that it is\nstarted with.',
  async run({ flags: { queue = '', threads, study, lockSeconds } }, catalog) {
    await catalog.addConfiguredPlugins();
    const url = study && (await locate(study, 'study'));
    if (study && url) await importModule(url, study, 'study');
    const worker = await startWorker({
      url: queueUrl(queue),
      modules: modulesOf(catalog, url),
      threads: affordable(readCount(threads, '--threads')),
      lockSeconds: readCount(lockSeconds, '--lock-seconds'),
      onNotice: notify,
    });
    const stopped = Promise.race(STOP_SIGNALS.map((signal) => once(process, signal)));
    notify(
      `Working for ${worker.address} on ${worker.threads} thread${worker.threads === 1 ? '' : 's'}. Ctrl-C stops.`,
    );
    await stopped;
    await worker.close();
  },
});
