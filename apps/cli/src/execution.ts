import { availableParallelism } from 'node:os';
import type { AsyncControl, Executor } from '@surv/core';
import { printable } from '@surv/core/authoring';
import type { ClosableExecutor } from '@surv/resample/node';
import type { Arguments } from './arguments';
import type { Catalog } from './catalog';
import type { CommandFlag } from './flags';
import { withProgress } from './progress';
import { addressLimit } from './restart';
import { interruptible } from './signals';
import { UsageError } from './usage-error';

const THREADS_FLAG = {
  usage: '--threads <N>',
  description:
    'Threads for replicates and chains; by default every core, if the work is long enough',
};
export const QUEUE_FLAG = {
  usage: '--queue <URL>',
  description: 'Use the workers of this Redis. The password may be in SURV_QUEUE_PASSWORD',
};
export const EXECUTION_FLAGS: CommandFlag[] = [THREADS_FLAG, QUEUE_FLAG];

export function readCount(text: string | undefined, flag: string): number | undefined {
  if (text !== undefined && !/^[1-9]\d{0,2}$/.test(text))
    throw new UsageError(
      `${flag} must be a whole number from 1 to 999, not ${JSON.stringify(text)}.`,
    );
  return text === undefined ? undefined : Number(text);
}

/** Node, and then each thread with its kernels, reserve about so many addresses. */
const [PROCESS_BYTES, THREAD_BYTES] = [1.5 * 2 ** 30, 2 ** 29];

/** No more than a limit on virtual memory has room for. The results do not depend on the number. */
export function affordable(threads: number | undefined): number | undefined {
  const most = Math.max(1, Math.floor((addressLimit() - PROCESS_BYTES) / THREAD_BYTES));
  return (threads ?? availableParallelism()) > most ? most : threads;
}

/** A password on the command line shows in the list of processes, so it can come from the environment. */
export function queueUrl(text: string): string {
  const password = process.env.SURV_QUEUE_PASSWORD;
  return password && URL.canParse(text)
    ? Object.assign(new URL(text), { password: encodeURIComponent(password) }).href
    : text;
}

/** The modules that a thread or a worker must load to have all that this command has. */
export function modulesOf(catalog: Catalog, study?: string): string[] {
  return [
    new URL('everything.js', import.meta.url).href,
    ...catalog.pluginUrls,
    ...(study ? [study] : []),
  ];
}

export const notify = (message: string) => console.error(printable(message));

/** Runs work on the executor that the flags ask for, with a progress bar. */
export async function execute<Output>(
  { flags }: Arguments,
  modules: string[],
  work: (control: AsyncControl) => Promise<Output>,
): Promise<Output> {
  const { queue } = flags;
  const threads = readCount(flags.threads, '--threads');
  if (queue !== undefined && threads !== undefined)
    throw new UsageError('Give --threads or --queue, not both. Each worker has its own --threads.');

  // Most fits have no tasks, and so never load any of this.
  let started: Promise<ClosableExecutor> | undefined;
  async function start(): Promise<ClosableExecutor> {
    const { queueExecutor, threadExecutor } = await import('@surv/resample/node');
    if (queue === undefined) return threadExecutor({ modules, threads: affordable(threads) });
    const onWaiting = () =>
      notify('No worker is on the queue yet. Start "surv worker --queue URL" on each machine.');
    return queueExecutor({ url: queueUrl(queue), modules, onWaiting, onNotice: notify });
  }
  const executor: Executor = {
    async run(batch, runner, control) {
      const inner = await (started ??= start());
      if (queue === undefined) return inner.run(batch, runner, control);
      // The data are in Redis during a batch, and must be taken out before the process ends.
      return interruptible((signal) =>
        inner.run(batch, runner, { ...control, signal }).finally(() => {
          if (signal.aborted) notify('Stopped. The same command resumes from here.');
        }),
      );
    },
  };
  try {
    return await withProgress((onProgress) => work({ executor, onProgress }));
  } finally {
    await (await started)?.close();
  }
}
