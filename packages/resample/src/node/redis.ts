import { setTimeout as sleep } from 'node:timers/promises';
import { SurvError } from '@surv/core';
import type * as BullMq from 'bullmq';
import type { Redis } from 'ioredis';
import type { Fingerprint } from './fingerprint';

export const QUEUE_NAME = 'surv';
/** How long the results of a run that nobody resumed stay in Redis. */
export const RESULTS_SECONDS = 7 * 24 * 3600;
/** How long the data outlive a client that could not clear them away. */
export const DATA_SECONDS = 300;
/** After this long without an answer, Redis is taken to be in trouble. */
export const SILENCE_MILLISECONDS = 10_000;
const CLEARING_MILLISECONDS = 2000;

/** A job names its batch and some positions in it. The data are in Redis once, under the batch. */
export interface JobData {
  batch: string;
  /** The client's session, so that a resumed run ignores the faults of an earlier one. */
  session: string;
  indices: number[];
  fingerprint: Fingerprint;
}

export const keysOf = (batch: string) => ({
  data: `surv:${batch}:data`,
  results: `surv:${batch}:results`,
});

export interface Connection {
  redis: Redis;
  bull: typeof BullMq;
  /** The address without its password, for messages. */
  address: string;
  /** For each of BullMQ's classes. Its check of the version needs INFO, which a server may deny. */
  settings: { connection: Redis; skipVersionCheck: boolean };
}

/** Told, in words for the user, of trouble that does not end the work. */
export type OnNotice = (message: string) => void;

function addressOf(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (
    parsed?.host &&
    /^rediss?:$/.test(parsed.protocol) &&
    /^\/?\d*$/.test(parsed.pathname) &&
    !parsed.hash
  )
    return `${parsed.protocol}//${parsed.host}`;
  // The text is not quoted, since it may hold a password.
  throw new SurvError(
    'bad-queue',
    'The queue must be an address such as redis://:PASSWORD@HOST:6379, with any special character of the password percent-encoded.',
  );
}

async function loadLibraries() {
  try {
    return await Promise.all([import('ioredis'), import('bullmq')]);
  } catch {
    throw new SurvError(
      'bad-queue',
      'A queue needs the packages bullmq and ioredis. Install them beside @surv/resample.',
    );
  }
}

const CURES: [RegExp, string][] = [
  [/\bOOM\b/, 'it is full. Raise its maxmemory, or free some of it'],
  [
    /CROSSSLOT|MOVED|CLUSTERDOWN|cluster mode/,
    'it is part of a cluster. Use a single server, with cluster-enabled no',
  ],
  [/READONLY/, 'it is a read-only replica. Use its primary'],
];

export const isReply = (error: unknown) => error instanceof Error && error.name === 'ReplyError';

/** What Redis or the network said, as a refusal that names the cure. */
export function unusable(address: string, error: unknown, closing = ''): SurvError {
  const { message, code } = error as NodeJS.ErrnoException;
  const cause = CURES.find(([pattern]) => pattern.test(message))?.[1] ?? (message || code);
  return new SurvError(
    'bad-queue',
    `Cannot use the Redis at ${address}: ${cause?.replace(/\.$/, '')}.${closing}`,
  );
}

const after = (milliseconds: number) => sleep(milliseconds, false, { ref: false });

/** Whether some clearing up was done. It is not waited for if Redis is away, as then it never ends. */
export async function tryBriefly(redis: Redis, work: Promise<unknown>): Promise<boolean> {
  const done = work.then(
    () => true,
    () => false,
  );
  return redis.status === 'ready' && Promise.race([done, after(CLEARING_MILLISECONDS)]);
}

/** A script that writes to two keys, as BullMQ's do: a cluster, a replica or a narrow ACL refuses it. */
const PROBE = "return redis.call('DEL', KEYS[1], KEYS[2])";

function watch(redis: Redis, address: string, onNotice?: OnNotice): void {
  let isLost = false;
  redis.on('reconnecting', () => {
    if (!isLost) onNotice?.(`Lost the Redis at ${address}. Waiting for it to come back.`);
    isLost = true;
  });
  redis.on('ready', () => {
    if (isLost) onNotice?.(`The Redis at ${address} is back.`);
    isLost = false;
  });
}

/** The first connection must succeed at once. After that, commands wait for Redis to come back. */
export async function connect(
  url: string,
  onNotice?: OnNotice,
  signal?: AbortSignal,
): Promise<Connection> {
  const address = addressOf(url);
  const [{ Redis }, bull] = await loadLibraries();
  const redis = new Redis(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: (tries) => Math.min(100 * tries, 2000),
  });
  const failed = new Promise<never>((_, reject) => {
    redis.on('error', reject);
    void after(SILENCE_MILLISECONDS).then(() => reject(new Error('it does not answer')));
  });
  async function probe(): Promise<boolean> {
    await redis.connect().catch(() => failed);
    await redis.eval(PROBE, 2, ...Object.values(keysOf('probe')));
    return redis.info('server').then(
      () => false,
      () => true,
    );
  }
  try {
    const skipVersionCheck = await unlessAborted(Promise.race([failed, probe()]), signal);
    watch(redis, address, onNotice);
    return { redis, bull, address, settings: { connection: redis, skipVersionCheck } };
  } catch (error) {
    redis.disconnect();
    signal?.throwIfAborted();
    throw unusable(address, error);
  }
}

/** A command to a Redis that is away never settles, so an abort must not wait for it. */
export function unlessAborted<Value>(work: Promise<Value>, signal?: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason as Error);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    void work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}
