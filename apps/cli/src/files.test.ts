import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { toRows } from '@surv/core';
import { readFile } from '@surv/io/node';
import { root, samplePath, scratchFolder, surv } from '@surv/testing';
import { describe, expect, it } from 'vitest';

const cwd = scratchFolder();
const main = join(root, 'apps/cli/dist/main.js');
const curve = (path, ...flags) => [
  'fit',
  'kaplan-meier',
  path,
  '--formula',
  'Surv(time) ~ 1',
  ...flags,
];
const write = (name, content) => (writeFileSync(join(cwd, name), content), name);
const long = write(
  'long.csv',
  `time\n${Array.from({ length: 300_000 }, (_, row) => row + 1).join('\n')}`,
);

it('reads standard input, with the flags of reading', () => {
  const { stdout } = surv(curve('-', '--decimal', ',', '--na', '-99', '--json'), {
    input: gzipSync('time;x\n1,500;a\n-99;b\n'),
  });
  expect(JSON.parse(stdout)).toMatchObject({
    n: 1,
    dropped: 1,
    tables: { curve: [{ time: 1.5 }] },
  });
});

it('inspects a file', () => {
  const { stdout } = surv(['inspect', write('odd.csv', 'Title\nage;arm\n50,5;a\n?;A\n')], { cwd });
  expect(stdout).toMatch(
    /semicolons, header on line 2, decimal commas[^]*age +number +1 +50.5 to 50.5[^]*A \(1\), a \(1\)[^]*skipped-rows[^]*missing-spelling[^]*similar-levels/,
  );
});

it.each(['csv', 'json', 'parquet', 'arrow'])('saves a table as %s', async (extension) => {
  surv(curve(samplePath('aml'), '--table', 'groups', '--out', `groups.${extension}`), { cwd });
  expect(toRows(await readFile(join(cwd, `groups.${extension}`)))).toEqual([
    { stratum: 'all', n: 23, events: 23, personTime: 678 },
  ]);
});

it('writes predictions wide, beside the new rows', () => {
  surv(curve(samplePath('aml'), '--out', 'aml.json'), { cwd });
  expect(
    surv(['predict', 'aml.json', write('new.csv', 'id\nA\n'), '--times', '0,1', '--wide'], { cwd })
      .stdout,
  ).toBe('id,s0,s1\nA,1,1\n');
});

it('takes a closed pipe for no error', () => {
  const script = '"$@" | head -c 10 >/dev/null; echo "${PIPESTATUS[0]}"';
  const { stdout, stderr } = spawnSync(
    'bash',
    ['-c', script, 'bash', process.execPath, main, ...curve(long, '--json')],
    { cwd, encoding: 'utf8' },
  );
  expect([stdout, stderr]).toEqual(['0\n', '']);
});

describe('an existing --out file', () => {
  const folder = scratchFolder();
  const path = join(folder, 'curve.csv');
  const args = [main, ...curve(long, '--table', 'curve', '--out', path)];
  const expectUntouched = () =>
    expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['curve.csv'], 'old']);
  writeFileSync(path, 'old');

  it('survives running out of room', () => {
    const { status, stderr } = spawnSync(
      'bash',
      ['-c', 'trap "" XFSZ; ulimit -f 64; exec "$@"', 'bash', process.execPath, ...args],
      { cwd, encoding: 'utf8' },
    );
    expect([status, stderr]).toEqual([2, expect.stringContaining('Cannot write')]);
    expectUntouched();
  });

  it('survives Ctrl-C in the middle of writing', async () => {
    const child = spawn(process.execPath, args, { cwd, stdio: 'ignore' });
    while (readdirSync(folder).length === 1 && child.exitCode === null) await setTimeout(2);
    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
    expectUntouched();
  });
});

describe('past a limit, under a cap on memory and time', () => {
  const names = Array.from({ length: 40 }, (_, j) => `x${j}`);
  const wide = write(
    'wide.csv',
    `time,${names}\n${Array(50)
      .fill(`1,${names.map((_, j) => j)}`)
      .join('\n')}`,
  );
  const blanks = gzipSync(Buffer.alloc(2 ** 24, '1\n'));

  it.each([
    ['bytes', () => curve(long, '--max-bytes', '1000')],
    [
      'unpacked bytes',
      () =>
        curve(
          write('bomb.gz', Buffer.concat([gzipSync('time\n'), ...Array(200).fill(blanks)])),
          '--max-bytes',
          '5000000',
        ),
    ],
    [
      'columns',
      () => curve(write('columns.csv', `${Array.from({ length: 100_002 }, (_, j) => `c${j}`)}\n`)),
    ],
    ['a cell', () => curve(write('cell.csv', `time,note\n1,${'x'.repeat(2 ** 23)}\n`))],
    ['nested JSON', () => curve(write('deep.json', `[{"time": ${'['.repeat(2 ** 22)}`))],
    ['terms', () => ['fit', 'cox', wide, '--formula', 'Surv(time) ~ .^20']],
    [
      'cells of a design',
      () => [
        'fit',
        'cox',
        long,
        '--formula',
        'Surv(0, time, 1) ~ factor(time %% 997):factor(time %% 991)',
      ],
    ],
    [
      'predictions',
      () => (
        surv(curve(samplePath('aml'), '--out', 'limit.json'), { cwd }),
        ['predict', 'limit.json', long, '--times', String([...Array(500).keys()])]
      ),
    ],
  ])('%s are refused', (_, args) => {
    const { status, stderr } = surv(args(), {
      cwd,
      timeout: 60_000,
      env: { ...process.env, NODE_OPTIONS: '--max-old-space-size=150' },
    });
    expect([status, stderr]).toEqual([2, expect.stringContaining('limit')]);
  });
});

it('takes the encoding from the configuration, and adds up the flags --na', () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'surv.config.json'), '{ "encoding": "windows-1250" }');
  const input = Buffer.from('site,age\n\xa3\xf3d\x9f,-1\nx,5\n', 'latin1');
  const args = ['inspect', '-', '--json', '--na', 'x', '--na', 'age=-1'];
  expect(JSON.parse(surv(args, { cwd: folder, input }).stdout).columns).toMatchObject([
    { missing: 1, levels: [{ level: 'Łódź' }] },
    { missing: 1 },
  ]);
});

it('keeps the text of the columns that pass through', () => {
  const formula = ['--formula', 'Surv(time, status) ~ age'];
  surv(['fit', 'aft', samplePath('lung'), ...formula, '--out', 'through.json'], { cwd });
  const rows = write('through.csv', 'zip,age,code\n02139,60.50,1.10\n');
  for (const [command, ...flags] of [['predict', '--wide', '--times', '9'], ['simulate']])
    expect(surv([command, 'through.json', rows, ...flags], { cwd }).stdout).toContain(
      '\n02139,60.50,1.10,',
    );
});
