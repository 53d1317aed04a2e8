import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { type Batch, type Control, isSurvError } from '@surv/core';
import { progressOf } from '@surv/core/authoring';
import type { Queue } from 'bullmq';
import { digest, type Fingerprint, fingerprintOf } from './fingerprint';
import { Ledger } from './ledger';
import type { ChunkResult } from './protocol';
import {
  connect,
  type Connection,
  DATA_SECONDS,
  isReply,
  type JobData,
  keysOf,
  type OnNotice,
  QUEUE_NAME,
  SILENCE_MILLISECONDS,
  tryBriefly,
  unlessAborted,
  unusable,
} from './redis';
import { countThreads } from './roster';
import type { ClosableExecutor } from './threads';

export interface QueueOptions {
  /** `redis://` or `rediss://`, with a password if there is one. */
  url: string;
  /** The addresses of the modules that the tasks need. A worker must have the same. */
  modules: readonly string[];
  /** Told when there is no worker to do the work. */
  onWaiting?: () => void;
  /** Told when Redis is lost, is back, or could not be cleared. */
  onNotice?: OnNotice;
}

const CHUNK_SECONDS = 1;
const POLL_MILLISECONDS = 20;
const REPAIR_MILLISECONDS = 2000;

interface Client extends Connection {
  queue: Queue<JobData>;
  fingerprint: Fingerprint;
  session: string;
}

/**
 * One batch on the queue. Workers append their results to a list, and the ledger counts each task
 * once. So a job may safely run twice, and whatever Redis loses is simply sent again.
 */
class Run {
  readonly id: string;
  readonly ledger: Ledger;
  private readonly keys: ReturnType<typeof keysOf>;
  private readonly out = new Map<string, number[]>();
  private read = 0;
  private isStopped = false;
  workers = 0;

  constructor(
    private readonly client: Client,
    private readonly batch: Batch,
  ) {
    this.id = digest([client.fingerprint, batch]);
    this.keys = keysOf(this.id);
    this.ledger = new Ledger(batch.inputs.length);
  }

  /** After a restart the list may have lost its tail, so it is read again from the start. */
  readonly rewind = () => (this.read = 0);

  async collect(): Promise<void> {
    const from = this.read;
    const entries = await this.client.redis.lrangeBuffer(this.keys.results, from, -1);
    if (this.read === from) this.read += entries.length;
    for (const entry of entries) {
      const result = deserialize(entry) as ChunkResult & { session: string };
      if (!result.fault || result.session === this.client.session) this.ledger.record(result);
    }
    for (const [jobId, indices] of this.out)
      if (indices.every((index) => this.ledger.has(index))) this.out.delete(jobId);
  }

  /** Adding a job that is still in Redis does nothing. */
  private async send(jobs: [string, number[]][]): Promise<void> {
    const { queue, session, fingerprint } = this.client;
    const opts = { removeOnComplete: true, removeOnFail: true };
    if (jobs.length > 0 && !this.isStopped)
      await queue.addBulk(
        jobs.map(([jobId, indices]) => ({
          name: 'chunk',
          data: { batch: this.id, session, indices, fingerprint },
          opts: { ...opts, jobId },
        })),
      );
  }

  /** Keeps two jobs out for each worker, so that none waits for the next. */
  async topUp(): Promise<void> {
    const workers = Math.max(this.workers, 1);
    const jobs: [string, number[]][] = [];
    for (
      let indices;
      this.out.size < 2 * workers &&
      (indices = this.ledger.take(CHUNK_SECONDS, workers)).length > 0;
    ) {
      jobs.push([`${this.client.session}-${this.id}-${indices[0]}`, indices]);
      this.out.set(...jobs[jobs.length - 1]);
    }
    await this.send(jobs);
  }

  async repair(): Promise<void> {
    const { redis } = this.client;
    if ((await redis.expire(this.keys.data, DATA_SECONDS)) === 0 && !this.isStopped)
      await redis.set(this.keys.data, serialize(this.batch), 'EX', DATA_SECONDS);
    if ((await redis.llen(this.keys.results)) < this.read) this.rewind();
    this.workers = await countThreads(redis);
    await this.send([...this.out]);
  }

  /** Without the data, workers drop what they are doing and write nothing more. */
  async stop(): Promise<boolean> {
    const { redis, queue } = this.client;
    this.isStopped = true;
    if (!(await tryBriefly(redis, redis.del(this.keys.data)))) return false;
    await tryBriefly(redis, Promise.all([...this.out.keys()].map((jobId) => queue.remove(jobId))));
    return true;
  }
}

async function complete(
  run: Run,
  label: string,
  control: Control,
  { onRound, onWaiting }: { onRound: () => void; onWaiting?: () => void },
): Promise<void> {
  const report = progressOf(control);
  for (let repaired = -Infinity, idle = 0; ; await sleep(POLL_MILLISECONDS)) {
    await run.collect();
    onRound();
    report(label, run.ledger.done, run.ledger.total);
    if (run.ledger.done === run.ledger.total) return;
    if (performance.now() > repaired + REPAIR_MILLISECONDS) {
      await run.repair();
      repaired = performance.now();
      idle = run.workers === 0 ? idle + 1 : 0;
      if (idle === 2) onWaiting?.();
    }
    await run.topUp();
  }
}

/**
 * Runs tasks on the workers of a Redis queue. Call `close` when the whole run is over: it clears the
 * results from Redis, unless the run was aborted or the queue failed it, in which case the same call
 * resumes it later.
 */
export function queueExecutor({
  url,
  modules,
  onWaiting,
  onNotice,
}: QueueOptions): ClosableExecutor {
  let opened: Promise<Client> | undefined;
  let isResumable = false;
  const finished = new Set<string>();
  async function open(signal?: AbortSignal): Promise<Client> {
    const connection = await connect(url, onNotice, signal);
    const queue = new connection.bull.Queue<JobData>(QUEUE_NAME, {
      ...connection.settings,
      streams: { events: { maxLen: 10 } },
    });
    // A lost connection is mended by reconnecting and sending again.
    queue.on('error', () => undefined);
    return { ...connection, queue, fingerprint: fingerprintOf(modules), session: randomUUID() };
  }
  return {
    async run(batch, _runner, control) {
      const client = await (opened ??= open(control.signal));
      const { redis, address } = client;
      const run = new Run(client, batch);
      finished.add(keysOf(run.id).results);
      redis.on('ready', run.rewind);
      // A server that hangs, or a broken route, closes no connection.
      const silence = setTimeout(() => {
        if (redis.status === 'ready')
          onNotice?.(`The Redis at ${address} is slow to answer, or gone. Waiting for it.`);
      }, SILENCE_MILLISECONDS).unref();
      try {
        const hooks = { onWaiting, onRound: () => silence.refresh() };
        await unlessAborted(complete(run, batch.task, control, hooks), control.signal);
        return run.ledger.outputs;
      } catch (error) {
        const isMismatch = isSurvError(error) && error.code === 'worker-mismatch';
        isResumable ||= isReply(error) || isMismatch || control.signal?.aborted === true;
        if (!isReply(error)) throw error;
        throw unusable(
          address,
          error,
          ' Any results so far are kept, and the same call resumes from them.',
        );
      } finally {
        clearTimeout(silence);
        redis.off('ready', run.rewind);
        if (!(await run.stop()))
          onNotice?.(
            `The data could not be cleared from the Redis at ${address}. They expire within ${DATA_SECONDS / 60} minutes.`,
          );
      }
    },
    async close() {
      const client = await opened?.catch(() => undefined);
      if (!client) return;
      const { redis, queue } = client;
      if (!isResumable && finished.size > 0) await tryBriefly(redis, redis.del(...finished));
      await tryBriefly(redis, queue.close());
      redis.disconnect();
    },
  };
}
