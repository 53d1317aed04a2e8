import { type Stats, writeFileSync } from 'node:fs';
import { open, realpath, rename, rm, stat, writeFile as writeChunks } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Frame, Table } from '@surv/core';
import { formatOfName, streamTable, type WriteOptions } from '../write/write';
import { fileError } from './file-errors';

type Chunks = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

interface WholeOptions {
  signal?: AbortSignal;
  /** The permissions of a new file, which it has from its first byte. A rewritten file keeps its own. */
  mode?: number;
}

/** The descriptor that a path such as /dev/stdout or /dev/fd/3 stands for. */
function descriptorOf(path: string): number | undefined {
  const standard = ['/dev/stdin', '/dev/stdout', '/dev/stderr'].indexOf(path);
  const numbered = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path);
  return numbered ? Number(numbered[1]) : standard < 0 ? undefined : standard;
}

/**
 * Writes a file whole or not at all: into a new file beside it, which then takes its name. If
 * anything fails or the signal aborts, a file that was there is untouched.
 */
export async function writeWhole(
  path: string,
  chunks: Chunks,
  options: WholeOptions = {},
): Promise<void> {
  try {
    const existing = await stat(path).catch(() => undefined);
    const descriptor = descriptorOf(path);
    // A pipe or a device must be written to, never replaced.
    if (existing && !existing.isFile()) await writeChunks(path, chunks, { signal: options.signal });
    // So must a file that the shell has opened, perhaps to append to it.
    else if (descriptor !== undefined)
      for await (const chunk of chunks) writeFileSync(descriptor, chunk);
    else await replace(existing ? await realpath(path) : path, chunks, existing, options);
  } catch (error) {
    throw fileError(error, 'write', path);
  }
}

async function replace(
  path: string,
  chunks: Chunks,
  existing: Stats | undefined,
  { signal, mode }: WholeOptions,
): Promise<void> {
  const temporary = join(
    dirname(path),
    `.${basename(path).slice(0, 100)}.${Math.random().toString(36).slice(2)}.tmp`,
  );
  const file = await open(temporary, 'wx', existing ? 0o600 : mode);
  try {
    try {
      if (existing) {
        // Only root may give a file away, and some file systems have neither owners nor modes.
        await file.chown(-1, existing.gid).catch(() => undefined);
        await file.chown(existing.uid, -1).catch(() => undefined);
        await file.chmod(existing.mode).catch(() => undefined);
      }
      await writeChunks(file, chunks, { signal });
      await file.sync();
    } finally {
      await file.close();
    }
    signal?.throwIfAborted();
    await rename(temporary, path);
  } finally {
    await rm(temporary, { force: true });
  }
}

/** Writes a frame, or a table of a result, whole or not at all. The name's extension picks the format. */
export async function writeFile(
  path: string,
  data: Frame | Table,
  options: WriteOptions = {},
): Promise<void> {
  const named = formatOfName(path);
  const terminal = (await stat(path).catch(() => undefined))?.isCharacterDevice();
  await writeWhole(
    path,
    streamTable(data, { terminal, ...options, format: options.format ?? named }),
  );
}
