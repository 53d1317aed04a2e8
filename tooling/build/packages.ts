import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export interface Entry {
  /** As it is imported, such as `@surv/core/linalg`. */
  specifier: string;
  source: string;
  built: string;
}

export interface Library {
  name: string;
  folder: string;
  entries: Entry[];
}

/** The package in a folder, with the entries of its exports map. */
export function library(folder: string): Library {
  const { name, exports } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as {
    name: string;
    exports: Record<string, { default?: string }>;
  };
  const entries = Object.entries(exports).flatMap(([path, { default: target }]) =>
    target
      ? [
          {
            specifier: name + path.slice(1),
            built: join(folder, target),
            source: join(folder, target.replace('dist', 'src').replace(/js$/, 'ts')),
          },
        ]
      : [],
  );
  return { name, folder, entries };
}

/** Every package in `packages/`. */
export function libraries(): Library[] {
  return readdirSync(join(root, 'packages')).map((base) => library(join(root, 'packages', base)));
}

/** The entries that users are offered. */
export function publicEntries(): Entry[] {
  return libraries()
    .flatMap(({ entries }) => entries)
    .filter(({ specifier }) => !specifier.endsWith('/worker'));
}
