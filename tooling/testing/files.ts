import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Frame } from '@surv/core';
import { readFile } from '@surv/io/node';
import { afterAll } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export function samplePath(name: string): string {
  return join(root, 'examples/data', `${name}.csv`);
}

/** A data set of `examples/data`. */
export function sample(name: string): Promise<Frame> {
  return readFile(samplePath(name));
}

/** A new folder that is removed after the tests of the file. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'surv-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs the built command. */
export function surv(args: string[], options: SpawnSyncOptions = {}) {
  return spawnSync(process.execPath, [join(root, 'apps/cli/dist/main.js'), ...args], {
    maxBuffer: 2 ** 28,
    // Node reads any extra certificates at every start, which can take longer than a fit.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
    ...options,
    encoding: 'utf8',
  });
}

/** Runs a script in bash, in which `surv` is the built command. */
export function shell(script: string, options: SpawnSyncOptions = {}) {
  const main = join(root, 'apps/cli/dist/main.js');
  return spawnSync('bash', ['-c', `surv() { "$NODE" "$MAIN" "$@"; }; ${script}`], {
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE: process.execPath, MAIN: main },
    ...options,
    encoding: 'utf8',
  });
}
