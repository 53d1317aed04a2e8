import { availableParallelism, hostname } from 'node:os';
import { serialize } from 'node:v8';
import type { Piscina } from 'piscina';
import { fingerprintOf, mismatch } from './fingerprint';
import { share, startPool } from './pool';
import { type ChunkResult, toFault } from './protocol';
import {
  connect,
  type Connection,
  isReply,
  type JobData,
  keysOf,
  type OnNotice,
  QUEUE_NAME,
  RESULTS_SECONDS,
  tryBriefly,
  unusable,
} from './redis';
import { enrol } from './roster';

export interface WorkerOptions {
  url: string;
  /** The addresses of the modules whose estimators, metrics or study it will run. It runs nothing else. */
  modules: readonly string[];
  /** Every core by default. */
  threads?: number;
  /** After how long a job whose worker has died goes to another. 10 by default. */
  lockSeconds?: number;
  /** Told when Redis is lost, is back, or refuses a command. */
  onNotice?: OnNotice;
}

export interface QueueWorker {
  /** The address of the queue, without its password. */
  readonly address: string;
  readonly threads: number;
  /** Stops at once. The jobs in hand go to other workers. */
  close(): Promise<void>;
}

const WATCH_MILLISECONDS = 500;

/**
 * A result is kept only while its run is wanted, so a straggler leaves nothing behind. A full Redis
 * lets a script finish once it has written, so the first EXPIRE saves the work in hand: without it a
 * job whose own bytes fill Redis would fail, free them, and be sent again for ever.
 */
const APPEND = `if redis.call('EXISTS', KEYS[1]) == 1 then
  redis.call('EXPIRE', KEYS[2], ARGV[2])
  redis.call('RPUSH', KEYS[2], ARGV[1])
  redis.call('EXPIRE', KEYS[2], ARGV[2])
end`;

/** Fetches a batch once for all the threads of this worker. */
function batchLoader({
  redis,
}: Connection): (batch: string) => Promise<SharedArrayBuffer | undefined> {
  const recent = new Map<string, Promise<SharedArrayBuffer | undefined>>();
  return async (batch) => {
    const loading =
      recent.get(batch) ??
      redis.getBuffer(keysOf(batch).data).then((bytes) => (bytes ? share(bytes) : undefined));
    recent.set(batch, loading);
    if (recent.size > 2) recent.delete([...recent.keys()][0]);
    const packed = await loading.catch(() => undefined);
    if (!packed) recent.delete(batch);
    return packed;
  };
}

/** The fit runs in a thread, so this one is free to renew the job's lock and to notice a stopped run. */
async function runWatched(
  { redis }: Connection,
  pool: Piscina,
  { batch, indices }: JobData,
  packed: SharedArrayBuffer,
): Promise<ChunkResult | undefined> {
  const stopped = new AbortController();
  const check = () =>
    redis.exists(keysOf(batch).data).then(
      (exists) => exists || stopped.abort(),
      () => undefined,
    );
  const watch = setInterval(() => void check(), WATCH_MILLISECONDS);
  try {
    return (await pool.run(
      { key: batch, packed, indices },
      { signal: stopped.signal },
    )) as ChunkResult;
  } catch (error) {
    return stopped.signal.aborted
      ? undefined
      : { indices, outputs: [], seconds: 0, fault: toFault(error) };
  } finally {
    clearInterval(watch);
  }
}

/** Takes jobs from a Redis queue until it is closed. */
export async function startWorker({
  url,
  modules,
  threads = availableParallelism(),
  lockSeconds = 10,
  onNotice,
}: WorkerOptions): Promise<QueueWorker> {
  const connection = await connect(url, onNotice);
  const { redis, bull, address, settings } = connection;
  const leave = await enrol(redis, threads).catch((error: unknown) => {
    redis.disconnect();
    throw unusable(address, error);
  });
  const pool = await startPool(modules, threads);
  const fingerprint = fingerprintOf(modules);
  const load = batchLoader(connection);
  let isClosing = false;

  async function answer(job: JobData): Promise<ChunkResult | undefined> {
    const reason = mismatch(fingerprint, job.fingerprint);
    const fault = reason && {
      code: 'worker-mismatch',
      message: `The worker on ${hostname()} refused the task: ${reason}.`,
    };
    if (fault) return { indices: job.indices, outputs: [], seconds: 0, fault };
    const packed = await load(job.batch);
    return packed && runWatched(connection, pool, job, packed);
  }

  async function work({ data: job }: { data: JobData }): Promise<void> {
    const { data, results } = keysOf(job.batch);
    const result = (await redis.exists(data)) ? await answer(job) : undefined;
    if (result && !isClosing)
      await redis.eval(
        APPEND,
        2,
        data,
        results,
        serialize({ ...result, session: job.session }),
        RESULTS_SECONDS,
      );
  }

  // A lost connection has its own notice. A refusal recurs at every try, and is told once.
  let lastTold = '';
  function tell(error: Error): void {
    const { message } = unusable(address, error);
    if (isReply(error) && message !== lastTold) onNotice?.((lastTold = message));
  }

  const worker = new bull.Worker<JobData>(QUEUE_NAME, work, {
    ...settings,
    concurrency: threads,
    lockDuration: 1000 * lockSeconds,
    stalledInterval: 500 * lockSeconds,
    maxStalledCount: 100,
  });
  worker.on('error', tell).on('failed', (_, error) => tell(error));
  await worker.waitUntilReady();
  return {
    address,
    threads,
    async close() {
      isClosing = true;
      await tryBriefly(redis, Promise.all([leave(), worker.close(true)]));
      await pool.destroy();
      redis.disconnect();
    },
  };
}
