import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { build } from 'esbuild';
import { ESLint } from 'eslint';
import { describe, expect, it } from 'vitest';
import { libraries, root } from '../build/packages';

const forBrowser = (settings) =>
  build({
    bundle: true,
    write: false,
    platform: 'browser',
    tsconfigRaw: {},
    logLevel: 'silent',
    ...settings,
  });

describe.each(libraries())('the build of $name', ({ folder, entries }) => {
  it('has a README, and no side effects', () => {
    expect([
      existsSync(join(folder, 'README.md')),
      JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).sideEffects,
    ]).toEqual([true, false]);
  });

  it('gives the same exports to require() as to import', () => {
    // Node adds `__esModule` to a required module that has a default export.
    const script = `(async () => { for (const name of process.argv.slice(1)) console.log(Object.keys(require(name)).filter((key) => key !== '__esModule').join() === Object.keys(await import(name)).join()) })()`;
    const output = execFileSync(
      process.execPath,
      ['-e', script, ...entries.map(({ specifier }) => specifier)],
      { cwd: folder, encoding: 'utf8' },
    );
    expect(output).toBe('true\n'.repeat(entries.length));
  });

  it('bundles for a browser with no shims, but for its Node entry', async () => {
    const entryPoints = entries
      .filter(({ specifier }) => !/\/(node|worker)$/.test(specifier))
      .map(({ built }) => built);
    // Split chunks import one another only to fix their order, which a bundler may rightly ignore.
    const logOverride = { 'ignored-bare-import': 'silent' };
    const { warnings } = await forBrowser({
      entryPoints,
      format: 'esm',
      outdir: 'unwritten',
      logOverride,
    });
    expect(warnings.map(({ text }) => text)).toEqual([]);
  });
});

it('fits a model with none of the globals of Node', async () => {
  const contents = `import { cox } from './packages/ties/dist/index.js';
    globalThis.score = cox.fit({ t: [1, 2, 3], x: [0, 1, 0] }, 'Surv(t) ~ x').result.statistics.score;`;
  const page = { atob, btoa, TextDecoder, TextEncoder };
  runInNewContext(
    (await forBrowser({ stdin: { contents, resolveDir: root } })).outputFiles[0].text,
    page,
  );
  // U = -1/3 + 1/2 and I = 2/9 + 1/4.
  expect(page.score).toBeCloseTo(1 / 17, 12);
});

it.each([
  ['packages/core/src/index.ts', '@surv/metrics'],
  ['packages/core/src/linalg/index.ts', '../frame/frame'],
  ['packages/metrics/src/index.ts', '@surv/ties'],
  ['packages/ties/src/index.ts', '@surv/tables'],
  ['packages/ties/src/index.ts', '../../tables/src/index'],
  ['packages/io/src/index.ts', 'node:fs'],
])('does not let %s import %s', async (file, specifier) => {
  const config = await new ESLint({ cwd: root }).calculateConfigForFile(file);
  const overrideConfig = {
    files: ['**/*.ts'],
    rules: { 'no-restricted-imports': config.rules['no-restricted-imports'] },
  };
  const [{ messages }] = await new ESLint({
    cwd: root,
    overrideConfigFile: true,
    overrideConfig,
  }).lintText(`import '${specifier}';`, { filePath: file });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(['no-restricted-imports']);
});
