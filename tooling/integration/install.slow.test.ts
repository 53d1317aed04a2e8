// Installs as users do, outside the checkout. It needs the npm registry.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import getReleasePlan from '@changesets/get-release-plan';
import { root, samplePath, scratchFolder } from '@surv/testing';
import { expect, it } from 'vitest';
import { libraries, publicEntries } from '../build/packages';

const scratch = scratchFolder();
// The variables that npm sets for a script would point these installs back at the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_((local_)?prefix|loglevel)|package|lifecycle)/.test(name),
  ),
);
function run(cwd, program, ...args) {
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')}\n${stdout}${stderr}`);
  return stdout;
}
const tool = (name, ...args) => run(root, join(root, 'node_modules/.bin', name), ...args);
const fit = [samplePath('lung'), '--formula', 'Surv(time, status) ~ sex'];

const release = join(scratch, 'release');
tool('jiti', 'tooling/release/pack.ts', release);
const packed = readdirSync(release).map((file) => join(release, file));

function project(name, ...packages) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  run(folder, 'npm', 'install', '--prefer-offline', ...packages);
  return folder;
}

it.each(packed.map((path) => [path.slice(release.length + 1), path]))(
  '%s passes publint and are-the-types-wrong',
  (name, path) => {
    expect(tool('publint', 'run', '--strict', path)).toContain('All good');
    // The command has no types to be wrong.
    if (!name.startsWith('surv-cli'))
      expect(
        JSON.parse(tool('attw', path, '--profile', 'esm-only', '--format', 'json')).analysis.types,
      ).toBeTruthy();
  },
);

it('fits a model with core, metrics and ties alone', () => {
  const folder = project(
    'library',
    ...packed.filter((path) => /surv-(core|metrics|ties)-\d/.test(path)),
  );
  writeFileSync(
    join(folder, 'fit.js'),
    `import { cox } from '@surv/ties'; console.log(cox.fit({ t: [1, 2, 3], x: [0, 1, 0] }, 'Surv(t) ~ x').summary());`,
  );
  expect(run(folder, 'node', 'fit.js')).toContain('hazard ratio');
  expect(readdirSync(join(folder, 'node_modules/@surv')).sort()).toEqual([
    'core',
    'metrics',
    'ties',
  ]);
});

const everything = project('everything', ...packed);

it('runs the command with the plug-in, from all the packed files', () => {
  expect(
    run(
      everything,
      'node_modules/.bin/surv',
      'fit',
      'piecewise-exponential',
      ...fit,
      '--plugin',
      'surv-plugin-piecewise',
    ),
  ).toContain('hazard ratio');
});

// The build writes the types without checking them.
it("has types that pass a user's strict check", () => {
  const lines = publicEntries().map(
    ({ specifier }, index) => `export * as entry${index} from '${specifier}';`,
  );
  const use = `import { cox } from '@surv/ties';
    // @ts-expect-error
    cox.fit({}, '', { ties: 'none' });`;
  writeFileSync(join(everything, 'use.ts'), [...lines, use].join('\n'));
  const types = ['--typeRoots', join(root, 'node_modules/@types'), '--types', 'node'];
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2023', ...types];
  expect(tool('tsc', ...flags, join(everything, 'use.ts'))).toBe('');
});

const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

it('takes no later core, however small the step, for the one that it was built with', () => {
  const later = join(scratch, 'later-core');
  const { name, version } = manifestOf(join(root, 'packages/core'));
  mkdirSync(later);
  const patched = version.replace(/\d+$/, (patch) => Number(patch) + 1);
  writeFileSync(join(later, 'package.json'), JSON.stringify({ name, version: patched }));
  const others = packed.filter((path) => /surv-(metrics|ties)-\d/.test(path));
  // It would need a second core from a registry. To accept the empty one would crash on import.
  expect(() => project('mixed', '--offline', later, ...others)).toThrow(/@surv(.|%2f)core/);
  for (const { name: own } of libraries()) {
    const { dependencies } = manifestOf(join(everything, 'node_modules', own));
    for (const sibling of Object.keys(dependencies).filter((key) => key.startsWith('@surv/')))
      expect(dependencies[sibling]).toBe(
        manifestOf(join(everything, 'node_modules', sibling)).version,
      );
  }
});

// Release 0.1.0 accepts any 0.1.x of its siblings, and imports what they no longer export.
it('releases no further 0.1.x of core or metrics', async () => {
  const { releases } = await getReleasePlan(root);
  const accepted = releases.filter(({ newVersion }) => newVersion.startsWith('0.1.'));
  expect(accepted.map(({ name }) => name)).not.toContain('@surv/core');
  expect(accepted.map(({ name }) => name)).not.toContain('@surv/metrics');
});

const address = `git+${pathToFileURL(root).href.replace(/\/$/, '')}#${run(root, 'git', 'rev-parse', 'HEAD').trim()}`;

it('runs the command from a git address', () => {
  const folder = project('git', address);
  expect(run(folder, 'node_modules/.bin/surv', 'fit', 'cox', ...fit)).toContain('hazard ratio');
});

it('does so under pnpm too', () => {
  const folder = project('git-pnpm');
  run(
    folder,
    'npx',
    '--yes',
    manifestOf(root).packageManager,
    'add',
    `--allow-build=surv@${address}`,
    address,
  );
  expect(run(folder, 'node_modules/.bin/surv', 'fit', 'cox', ...fit)).toContain('hazard ratio');
});
