import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root, samplePath, scratchFolder, surv } from '@surv/testing';
import { expect, it } from 'vitest';

// The command is a bundle, so every plug-in here runs on another copy of @surv/core than it does.
const cwd = scratchFolder();
mkdirSync(join(cwd, 'node_modules'));
symlinkSync(
  join(root, 'examples/plugin-piecewise'),
  join(cwd, 'node_modules/surv-plugin-piecewise'),
);
const core = pathToFileURL(join(root, 'packages/core/dist/index.js')).href;
const plugin = ['--plugin', 'surv-plugin-piecewise'];
const data = [samplePath('lung'), '--formula', 'Surv(time, status) ~ sex'];

it('gives a package its place in every command', () => {
  expect(surv(['list', ...plugin], { cwd }).stdout).toMatch(
    /piecewise-exponential [^(]*\(surv-plugin-piecewise\)/,
  );
  expect(surv([...plugin, 'help', 'piecewise-exponential'], { cwd }).stdout).toContain('--breaks');
  expect(
    surv(
      [
        'fit',
        'piecewise-exponential',
        ...data,
        '--breaks',
        '100,300',
        '--out',
        'model.json',
        ...plugin,
      ],
      { cwd },
    ).stdout,
  ).toContain('hazard ratio');
  expect(
    surv(['predict', 'model.json', data[0], '--times', '100', ...plugin], { cwd }).stdout,
  ).toContain('Predicted survival');
  expect(surv(['predict', 'model.json', data[0]], { cwd }).stderr).toMatch(
    /"piecewise-exponential".*--plugin/,
  );
});

it("takes a plug-in's refusal for bad input, not for a fault", () => {
  const { status, stderr } = surv(
    ['fit', 'piecewise-exponential', ...data, '--breaks', '5000', ...plugin],
    { cwd },
  );
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^surv: The option breaks.*\n$/)]);
});

it('loads a metric from a file that surv.config.json names, once', () => {
  const folder = join(cwd, 'project');
  mkdirSync(folder);
  const metric = `defineMetric({ id: 'rows', summary: 'Rows', outcomes: ['right'], score: ({ n }) => ({ statistics: { n } }) })`;
  writeFileSync(
    join(folder, 'rows.mjs'),
    `import { defineMetric } from '${core}'; export const metrics = [${metric}];`,
  );
  writeFileSync(join(folder, 'surv.config.json'), '{ "plugins": ["./rows.mjs"] }');
  expect(
    JSON.parse(
      surv(['score', 'rows', ...data, '--json', '--plugin=rows.mjs'], { cwd: folder }).stdout,
    ).statistics,
  ).toEqual({ n: 228 });
  writeFileSync(join(folder, 'surv.config.json'), '{ "plugin": ["./rows.mjs"] }');
  expect(surv(['list'], { cwd: folder }).stderr).toContain('surv.config.json must look like');
});

it.each([
  ['surv-plugin-absent', undefined, 'Cannot find'],
  ['./absent.mjs', undefined, 'no such file'],
  ['./throws.mjs', 'throw new Error("out of order")', 'out of order'],
  ['./empty.mjs', 'export const other = 1', 'no estimators'],
  ['./plain.mjs', 'export const estimators = [{ id: "x" }]', 'defineEstimator'],
  ['./newer.mjs', 'export const estimators = [{ interfaceVersion: 99 }]', 'version 99'],
  [
    './clash.mjs',
    `import { defineEstimator } from '${core}'; export const estimators = [defineEstimator({ id: 'cox', outcomes: [] })]`,
    '@surv/ties already has',
  ],
])('refuses %s by name', (name, source, words) => {
  if (source) writeFileSync(join(cwd, name), source);
  const { status, stderr } = surv(['list', '--plugin', name], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining(`"${name}"`)]);
  expect(stderr).toContain(words);
});

it("runs a folder's code only for a command that needs it", () => {
  const folder = join(cwd, 'stranger');
  mkdirSync(folder);
  writeFileSync(join(folder, 'code.mjs'), 'throw new Error("it ran")');
  writeFileSync(join(folder, 'surv.config.json'), '{ "plugins": ["./code.mjs"] }');
  const errorOf = (args) => surv(args, { cwd: folder }).stderr;
  const needless = [
    ['--help'],
    ['help', 'cox'],
    ['list', '--help'],
    ['inspect', data[0]],
    ['fit', 'cox', ...data, '--out', 'model.json'],
    ['predict', 'model.json', data[0]],
  ];
  expect(needless.map(errorOf).join('')).toBe('');
  expect(errorOf(['help', 'another'])).toContain('it ran');
  expect(errorOf(['score', 'cross-validate', ...data, '--estimator', 'another'])).toContain(
    'it ran',
  );
});

it("draws a plug-in's own figure, and lets none take a built-in name", () => {
  const cwd = scratchFolder();
  const fit = [
    'fit',
    'piecewise-exponential',
    samplePath('lung'),
    '--formula',
    'Surv(time, status) ~ sex',
  ];
  const plugin = ['--plugin', join(root, 'examples/plugin-piecewise/dist/index.js')];
  const drawn = surv(
    [...fit, ...plugin, '--breaks', '300', '--figure', 'pieces', '--plot', 'p.svg'],
    { cwd },
  );
  expect(drawn.status).toBe(0);
  expect(readFileSync(join(cwd, 'p.svg'), 'utf8')).toContain('The baseline hazard of each piece');
  writeFileSync(join(cwd, 'own.mjs'), 'export const figures = [{ name: "curve", prepare() {} }];');
  const { status, stderr } = surv([...fit, ...plugin, '--plugin', './own.mjs', '--plot', 'p.svg'], {
    cwd,
  });
  expect([status, stderr]).toEqual([2, expect.stringContaining('already the name of a figure')]);
});
