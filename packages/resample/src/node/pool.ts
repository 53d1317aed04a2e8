import type { Piscina } from 'piscina';

/** Piscina is loaded only when threads are started, since it cannot be bundled and is slow to load. */
export async function startPool(modules: readonly string[], threads: number): Promise<Piscina> {
  const { Piscina } = await import('piscina');
  const filename = new URL('worker.js', import.meta.url).href;
  return new Piscina({
    filename,
    minThreads: threads,
    maxThreads: threads,
    // Node would reserve 512 MB of addresses for the compiled code of each thread.
    resourceLimits: { codeRangeSizeMb: 64 },
    workerData: { modules },
  });
}

/** Memory that every thread can read, so that a batch is not copied for each chunk. */
export function share(bytes: Uint8Array): SharedArrayBuffer {
  const shared = new SharedArrayBuffer(bytes.length);
  new Uint8Array(shared).set(bytes);
  return shared;
}
