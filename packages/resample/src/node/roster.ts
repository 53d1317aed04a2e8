// The workers that are alive, as a sorted set of the times until which each has vouched for itself.
// BullMQ's own count reads CLIENT LIST, which many servers deny and which spans all database numbers.
import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';

const KEY = 'surv:workers';
const RENEW_MILLISECONDS = 2000;
const VALID_SECONDS = 10;

/** By the clock of Redis, since those of the machines may differ. */
const now = async (redis: Redis) => Number((await redis.time())[0]);

/** Keeps a worker's threads on the roster, until the function returned is called. */
export async function enrol(redis: Redis, threads: number): Promise<() => Promise<unknown>> {
  const member = `${threads}:${randomUUID()}`;
  async function renew(): Promise<void> {
    const time = await now(redis);
    await redis.zadd(KEY, time + VALID_SECONDS, member);
    await redis.zremrangebyscore(KEY, 0, time);
    await redis.expire(KEY, VALID_SECONDS);
  }
  await renew();
  const timer = setInterval(() => {
    if (redis.status === 'ready') renew().catch(() => undefined);
  }, RENEW_MILLISECONDS);
  return () => {
    clearInterval(timer);
    return redis.zrem(KEY, member);
  };
}

export async function countThreads(redis: Redis): Promise<number> {
  const members = await redis.zrangebyscore(KEY, await now(redis), '+inf');
  return members.reduce((total, member) => total + parseInt(member), 0);
}
