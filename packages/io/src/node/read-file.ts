import { type FileHandle, open, stat } from 'node:fs/promises';
import type { Frame } from '@surv/core';
import { collect, type RandomAccess, type Source } from '../bytes/stream';
import type { ReadOptions } from '../options';
import { readSource } from '../read';
import { pastLimit } from '../refusals';
import { fileError } from './file-errors';

/** About the most that a JavaScript string holds. */
const MAX_TEXT_BYTES = 500_000_000;

/** The most that Node reads in one call is under 2 GB. */
const LONGEST_READ = 2 ** 30;

function randomAccess(handle: FileHandle, byteLength: number): RandomAccess {
  return {
    byteLength,
    async slice(from, to = byteLength) {
      const bytes = new Uint8Array(Math.max(Math.min(to, byteLength) - from, 0));
      for (let filled = 0; filled < bytes.length;) {
        const length = Math.min(bytes.length - filled, LONGEST_READ);
        const { bytesRead } = await handle.read(bytes, filled, length, from + filled);
        if (bytesRead === 0) throw new Error('it grew shorter while it was read');
        filled += bytesRead;
      }
      return bytes.buffer;
    },
  };
}

/** Hands the file's bytes to `read`, and closes it whatever happens. */
async function withFile<Value>(
  path: string,
  read: (source: Source) => Promise<Value>,
): Promise<Value> {
  let stream: (Source['chunks'] & { destroy(): void }) | undefined;
  let handle: FileHandle | undefined;
  try {
    handle = path === '-' ? undefined : await open(path);
    stream = handle
      ? handle.createReadStream({ highWaterMark: 2 ** 20, autoClose: false })
      : process.stdin;
    const found = await handle?.stat();
    const file = handle && found?.isFile() ? randomAccess(handle, found.size) : undefined;
    return await read({ chunks: stream, size: file?.byteLength, file });
  } catch (error) {
    throw fileError(error, 'read', path);
  } finally {
    stream?.destroy();
    await handle?.close();
  }
}

/** Reads a data file of any format, or a folder of Parquet parts, into a frame. The path `-` is standard input. */
export async function readFile(path: string, options: ReadOptions = {}): Promise<Frame> {
  if (path !== '-' && (await stat(path).catch(() => undefined))?.isDirectory()) {
    const { readParts } = await import('./parts');
    return readParts(path, options).catch((error: unknown) => {
      throw fileError(error, 'read', path);
    });
  }
  return withFile(path, (source) => readSource(source.chunks, source, options));
}

/** Reads a file of UTF-8, such as a saved model. */
export function readText(path: string): Promise<string> {
  const limit = {
    bytes: MAX_TEXT_BYTES,
    refusal: () => pastLimit(`over ${MAX_TEXT_BYTES} bytes of text`),
  };
  return withFile(path, async ({ chunks, size = 0 }) => {
    if (size > limit.bytes) throw limit.refusal();
    return new TextDecoder().decode(await collect(chunks, limit));
  });
}
