import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Frame } from '@surv/core';
import { type Chunks, collect } from '../bytes/stream';
import type { ReadOptions } from '../options';
import { readSource } from '../read';
import { pastLimit } from '../refusals';
import { fileError } from './file-errors';

/** About the most that a JavaScript string holds. */
const MAX_TEXT_BYTES = 500_000_000;

/** Hands the file's bytes to `read`, and closes it whatever happens. */
async function withFile<Value>(
  path: string,
  read: (chunks: Chunks, size?: number) => Promise<Value>,
): Promise<Value> {
  let stream: (Chunks & { destroy(): void }) | undefined;
  try {
    const found = path === '-' ? undefined : await stat(path);
    stream = found ? createReadStream(path, { highWaterMark: 2 ** 20 }) : process.stdin;
    return await read(stream, found?.isFile() ? found.size : undefined);
  } catch (error) {
    throw fileError(error, 'read', path);
  } finally {
    stream?.destroy();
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
  return withFile(path, (chunks, size) => readSource(chunks, size, options));
}

/** Reads a file of UTF-8, such as a saved model. */
export function readText(path: string): Promise<string> {
  const limit = {
    bytes: MAX_TEXT_BYTES,
    refusal: () => pastLimit(`over ${MAX_TEXT_BYTES} bytes of text`),
  };
  return withFile(path, async (chunks, size = 0) => {
    if (size > limit.bytes) throw limit.refusal();
    return new TextDecoder().decode(await collect(chunks, limit));
  });
}
