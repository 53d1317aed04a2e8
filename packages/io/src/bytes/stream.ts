import type { SurvError } from '@surv/core';
import { decoding, pastMaxBytes } from '../refusals';

export type Chunks = AsyncIterable<Uint8Array>;

/** A stream of bytes. `size` is a guess at their number, to allocate columns once. */
export interface Source {
  chunks: Chunks;
  size?: number;
  /** The same bytes, if any part of them can be read without the rest. */
  file?: RandomAccess;
}

export interface RandomAccess {
  byteLength: number;
  slice(from: number, to?: number): ArrayBuffer | Promise<ArrayBuffer>;
}

/** No reader ever has to hold more than this of its input at once. */
const CHUNK_BYTES = 2 ** 22;

export async function* limited(chunks: Iterable<Uint8Array> | Chunks, maxBytes: number): Chunks {
  let total = 0;
  for await (const chunk of chunks) {
    total += chunk.length;
    if (total > maxBytes) throw pastMaxBytes(maxBytes);
    for (let from = 0; from < chunk.length; from += CHUNK_BYTES)
      yield chunk.subarray(from, from + CHUNK_BYTES);
  }
}

export function concatenate(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
  return whole;
}

/** The first `count` bytes, and the stream again from its start. */
export async function peek(
  chunks: Chunks,
  count: number,
): Promise<{ head: Uint8Array; chunks: Chunks }> {
  const iterator = chunks[Symbol.asyncIterator]();
  const taken: Uint8Array[] = [];
  for (let length = 0; length < count;) {
    const step = await iterator.next();
    if (step.done) break;
    taken.push(step.value);
    length += step.value.length;
  }
  async function* again(): Chunks {
    try {
      yield* taken.splice(0);
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return {
    head: concatenate(taken.map((chunk) => chunk.subarray(0, count))).subarray(0, count),
    chunks: again(),
  };
}

export async function collect(
  chunks: Chunks,
  limit?: { bytes: number; refusal: () => SurvError },
): Promise<Uint8Array<ArrayBuffer>> {
  const parts: Uint8Array[] = [];
  let total = 0;
  for await (const chunk of chunks) {
    total += chunk.length;
    if (limit && total > limit.bytes) throw limit.refusal();
    parts.push(chunk);
  }
  return concatenate(parts);
}

/** Packed bytes go in by small pieces, since each can unpack to a thousand times its size. */
export const PACKED_PIECE = 2 ** 14;

export async function* gunzip(chunks: Chunks): Chunks {
  const { readable, writable } = new DecompressionStream('gzip');
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  let inputError: { error: unknown } | undefined;
  async function feed(): Promise<void> {
    for await (const chunk of chunks) {
      for (let from = 0; from < chunk.length; from += PACKED_PIECE)
        await writer.write(chunk.slice(from, from + PACKED_PIECE));
    }
    await writer.close();
  }
  feed()
    .catch((error: unknown) => writer.abort((inputError = { error }).error))
    .catch(() => undefined);
  try {
    for (;;) {
      const step = await decoding('gzip', () =>
        reader
          .read()
          .catch((error: unknown) => Promise.reject((inputError?.error ?? error) as Error)),
      );
      if (step.done) return;
      yield step.value;
    }
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}
