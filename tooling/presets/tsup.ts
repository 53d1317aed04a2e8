import { readFileSync } from 'node:fs';
import type { Options } from 'tsup';

interface Manifest {
  exports: Record<string, string | { default: string }>;
}

/**
 * The modules that the index of a package of estimators or metrics names. As entries they get chunks
 * of their own, which a user's bundler can leave out whole.
 */
function declarations(): string[] {
  const named = [...readFileSync('src/index.ts', 'utf8').matchAll(/from '\.\/(.+)';/g)].map(
    ([, name]) => name,
  );
  return named.some((name) => /\/(estimator|metric)$/.test(name)) ? named : [];
}

function entriesOf(names: string[]): Record<string, string> {
  return Object.fromEntries(names.map((name) => [name, `src/${name}.ts`]));
}

/**
 * Builds the package in the current folder with one entry for each line of its exports map:
 * `./dist/NAME.js` comes from `src/NAME.ts`.
 */
export function library(): Options {
  const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as Manifest;
  const names = Object.values(manifest.exports)
    .filter((target) => typeof target !== 'string')
    .map((target) => target.default.slice('./dist/'.length, -'.js'.length));
  return {
    entry: entriesOf([...names, ...declarations()]),
    format: 'esm',
    target: 'es2023',
    platform: 'neutral',
    external: [/^node:/],
    removeNodeProtocol: false,
    tsconfig: '../../tooling/presets/tsconfig.json',
    clean: true,
    silent: true,
  };
}

/** Bundles a Node program with all that it imports, split so that it loads only what it uses. */
export function program(entry: string[]): Options {
  return {
    entry,
    format: 'esm',
    target: 'node20',
    platform: 'node',
    tsconfig: '../../tsconfig.json',
    // These start threads or load files of their own, which a bundle would lose.
    external: ['piscina', 'bullmq', 'ioredis', 'playwright-core'],
    removeNodeProtocol: false,
    // Bundled CommonJS dependencies call `require` for Node's own modules.
    banner: {
      js: "import { createRequire as bundleRequire } from 'node:module'; const require = bundleRequire(import.meta.url);",
    },
    clean: true,
    silent: true,
  };
}
