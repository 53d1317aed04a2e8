import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expectClose, samplePath, scratchFolder, surv } from '@surv/testing';
import { expect, it } from 'vitest';

const cwd = scratchFolder();
const run = (...args) => surv(args, { cwd });
const lung = samplePath('lung');

it('shares a model that predicts within the change that it prints', () => {
  run('fit', 'cox', lung, '--formula', 'Surv(time, status) ~ age + sex', '--out', 'exact.json');
  const { status, stdout } = run('share', 'exact.json', '--out', 'public.json');
  expect(status).toBe(0);
  const change = Number(/more\s+than\s+(0\.\d+)/.exec(stdout)[1]);
  const [exact, shared] = ['exact.json', 'public.json'].map((file) =>
    JSON.parse(
      run('predict', file, lung, '--times', '100,700', '--json').stdout,
    ).tables.predictions.map(({ estimate }) => estimate),
  );
  expectClose(shared, exact, change);
  expect(shared).not.toEqual(exact);
  const isPrivate = (file) => (statSync(join(cwd, file)).mode & 0o077) === 0;
  expect(['exact.json', 'public.json'].map(isPrivate)).toEqual([
    true,
    (process.umask() & 0o066) === 0o066,
  ]);
  expect(run('share', 'exact.json', '--out', 'exact.json').status).toBe(2);
  expect(run('share', 'exact.json').stderr).toContain('--out');
});
