import { spawnSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  linkSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { samplePath, scratchFolder, shell } from '@surv/testing';
import { expect, it } from 'vitest';
import { print } from './terminal';

const cwd = scratchFolder();
const at = (name) => join(cwd, name);
const read = (name) => readFileSync(at(name), 'utf8');
const sh = (script) => shell(script, { cwd });
const formula = '--formula "Surv(time, status) ~ age"';
const fit = `surv fit cox lung.csv ${formula}`;

const lung = readFileSync(samplePath('lung'), 'utf8');
for (const name of ['lung.csv', 'other']) copyFileSync(samplePath('lung'), at(name));
symlinkSync('other', at('link.svg'));
linkSync(at('other'), at('hard'));
symlinkSync('new.json', at('ahead.svg'));
sh(`${fit} --out model.json`);

it('loses no file and no warning to a reader that leaves', () => {
  const predict = 'surv predict model.json lung.csv --times $(seq -s, 50 50 5000)';
  for (const [name, flags] of [
    ['a.svg', '--json'],
    ['b.svg', '--out /dev/stdout'],
  ]) {
    const { status, stderr } = sh(`set -o pipefail; ${predict} ${flags} --plot ${name} | head -c1`);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^Warning \(extrapolation/)]);
    expect(read(name)).toMatch(/<\/svg>\n$/);
  }
});

it('writes the other outputs when one cannot be made', () => {
  const { status, stdout } = sh(`${fit} --table absent --out absent.csv --plot kept.svg`);
  expect([status, existsSync(at('absent.csv')), existsSync(at('kept.svg'))]).toEqual([
    2,
    false,
    true,
  ]);
  expect(stdout).toContain('hazard ratio');
});

it.each([
  `surv fit deep-cox lung.csv ${formula} --test other --out other`,
  `surv fit deep-cox lung.csv ${formula} --options '{"test": "other"}' --out hard`,
  `surv bootstrap deep-cox lung.csv ${formula} --options '{"estimatorOptions": {"test": "other"}}' --out other`,
  `surv score cross-validate lung.csv ${formula} --estimator cox --test other --plot link.svg`,
  `surv report deep-cox lung.csv ${formula} --test other --out other`,
  `surv fit cox - ${formula} --out other < other`,
  `${fit} --rug other --plot link.svg`,
  'surv predict model.json lung.csv --out model.json',
  'surv simulate - lung.csv --out model.json < model.json',
])('overwrites no input in %s', (line) => {
  expect(sh(line)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('overwrite an input'),
  });
  expect([read('other'), JSON.parse(read('model.json')).estimator]).toEqual([lung, 'cox']);
});

// The data are not there, so a refusal for another reason shows that none were read.
it.each([
  ['--out new.json --plot ahead.svg', 'the same file'],
  ['--out log >> log', 'Give two files'],
  ['--out t.docx', 'asks for docx'],
  ['--table ratios --out t.docx', 'asks for docx'],
  ['--out model.csv', 'End the name in .json'],
  ['--table ratios --as word', 'markdown'],
  ['--out lung.csv/x.json', '"lung.csv" is a file'],
  ['--out lung.csv/a/x.json', 'folder does not exist'],
  ['--out .', 'it is a folder'],
])('refuses %s before any work', (flags, words) => {
  const { status, stderr } = sh(`surv fit cox absent.csv ${formula} ${flags}`);
  expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
});

it('appends to a log that the shell has opened', () => {
  writeFileSync(at('run.log'), 'earlier\n');
  sh(`${fit} --table ratios --out /dev/stdout >> run.log; ${fit} --out /dev/fd/3 3>> run.log`);
  expect(read('run.log')).toMatch(/^earlier\nterm,estimate[^]*hazard ratio[^]*\n\{.*\}\n$/);
});

it('gives a new model to its owner alone, and a rewritten file its old mode', () => {
  writeFileSync(at('shared.json'), '');
  chmodSync(at('shared.json'), 0o664);
  sh(`umask 022; ${fit} --out own.json --plot own.svg; ${fit} --out shared.json
    surv tune cox lung.csv ${formula} --grid '{"ties": ["efron"]}' --folds 2 --out tuned.json`);
  expect(
    ['own.json', 'tuned.json', 'own.svg', 'shared.json'].map(
      (name) => statSync(at(name)).mode & 0o777,
    ),
  ).toEqual([0o600, 0o600, 0o644, 0o664]);
});

const steering = 'a\u001b[2J\u009b2J\u0007';

it.each([
  [true, 'a\\u001b[2J\\u009b2J\\u0007\n'],
  [false, `${steering}\n`],
])('escapes control characters where isTTY is %s', async (isTTY, expected) => {
  let text = '';
  const write = (chunk, _, done) => done(null, (text += chunk));
  await print([Buffer.from(`${steering}\n`)], Object.assign(new Writable({ write }), { isTTY }));
  expect(text).toBe(expected);
});

it.runIf(process.platform === 'linux' && spawnSync('script', ['-V']).status === 0)(
  'passes no escape code of the data on to a terminal',
  () => {
    writeFileSync(at('odd.csv'), `time,g\n1,${steering}\n2,b\n3,${steering}\n4,b\n`);
    const curves = 'surv fit kaplan-meier odd.csv --formula "Surv(time) ~ g"';
    const lines = [
      `${curves} --table curve`,
      `${curves} --table curve --as markdown --out /dev/tty`,
      `${curves} --json`,
      'surv fit cox odd.csv --formula "Surv(time) ~ g"',
      'surv fit cox odd.csv --formula "Surv(g) ~ time"',
      'surv inspect odd.csv',
    ];
    writeFileSync(at('lines.sh'), lines.join('\n'));
    const { stdout } = sh('export -f surv; SHELL=bash script -qc "bash lines.sh" /dev/null');
    expect(stdout.match(/u009b2J/g).length).toBeGreaterThanOrEqual(lines.length);
    expect(stdout.replaceAll('\u001b[2K', '')).not.toMatch(/[^\P{Cc}\r\n]/u);
  },
);
