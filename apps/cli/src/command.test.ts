import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sample, samplePath, scratchFolder, surv } from '@surv/testing';
import { cox } from '@surv/ties';
import { expect, it } from 'vitest';
import { flagOf } from './flags';
import { listingHelp } from './help';
import { progressLine } from './progress';

const folder = scratchFolder();
const lung = samplePath('lung');
const formula = 'Surv(time, status) ~ age + factor(sex)';
const fit = (...flags) => surv(['fit', 'cox', lung, '--formula', formula, ...flags]);

it('prints what the library gives, with flags over --options', async () => {
  const { stdout } = fit(
    '--options',
    '{"ties": "efron", "robust": true, "residuals": true}',
    '--ties',
    'breslow',
    '--no-robust',
    '--init=-0.01,0',
    '--json',
  );
  const expected = cox.fit(await sample('lung'), formula, {
    ties: 'breslow',
    residuals: true,
    init: [-0.01, 0],
  });
  expect(JSON.parse(stdout)).toEqual(expected.result);
});

it('saves a model and predicts from it, with warnings on standard error', () => {
  const [model, table] = ['model.json', 'predictions.csv'].map((name) => join(folder, name));
  expect(fit('--out', model).stdout).toMatch(/hazard ratio[^]*Concordance/);
  const { stdout, stderr } = surv(['predict', '--times', '365,5000', model, lung, '--out', table]);
  expect([stdout, stderr]).toEqual(['', expect.stringContaining('extrapolation')]);
  expect(readFileSync(table, 'utf8')).toMatch(/^row,time,estimate,se,lower,upper\n1,365,0\.268756/);
});

it('scores, and prints one table', () => {
  expect(
    surv([
      'score',
      'concordance',
      lung,
      '--formula',
      'Surv(time, status) ~ age',
      '--table',
      'concordance',
    ]).stdout,
  ).toMatch(/^term,estimate.*\nage,0\.55/);
});

it('lists and explains every estimator from its declaration', () => {
  expect(surv(['list']).stdout).toMatch(/kaplan-meier[^]*cox[^]*concordance/);
  expect(surv(['fit', 'cox', '--help']).stdout).toMatch(/--out <FILE>[^]*--max-iterations <N>/);
  expect(surv(['help', 'predict']).stdout).toContain('--out');
  expect(surv([])).toMatchObject({ status: 0, stdout: surv(['--help']).stdout });
});

it('shows the flag of every option, and the whole left side', () => {
  const listings = JSON.parse(surv(['list', '--json']).stdout);
  for (const listing of listings) {
    const { options, predictOptions, simulateOptions = [] } = listing;
    const shown = listingHelp(listing).match(/(?<=^ {2})--[\w-]+/gm);
    const flags = [...options, ...predictOptions, ...simulateOptions].map(({ name }) =>
      flagOf(name),
    );
    expect(shown).toEqual(expect.arrayContaining(flags));
  }
  const leftSide = (id) => /formula: (.*)/.exec(surv(['help', id]).stdout)[1];
  expect(['joint-frailty', 'neural-em', 'odds-ratio'].map(leftSide)).toEqual([
    'y + Surv(time, status)',
    'Surv(time1, status1) + Surv(time2, status2)',
    'cbind(yes1, no1) + cbind(yes2, no2)',
  ]);
});

it.each([
  [['fti'], 'Did you mean fit?'],
  [['fit', 'cocks', lung], '"cox"'],
  [['fit', 'concordance', lung], 'surv score'],
  [['fit', 'cox', lung], '--formula'],
  [['fit', 'cox', 'absent.csv', '--formula', formula], 'absent.csv'],
  [['fit', 'cox', lung, '--formula', formula, '--tise', 'efron'], '--ties'],
  [['fit', 'cox', lung, '--formula', formula, '--level', 'high'], '"high"'],
  [['fit', 'cox', lung, '--formula', formula, '--options', '{'], 'JSON'],
  [['predict', lung, lung], 'saved model'],
])('refuses %j in one line, with status 2', (args, word) => {
  const { status, stdout, stderr } = surv(args);
  expect([status, stdout, stderr.trim().split('\n').length]).toEqual([2, '', 1]);
  expect(stderr).toContain(word);
});

it('never damages an existing --out file', () => {
  const path = join(folder, 'kept.csv');
  writeFileSync(path, 'time\n1\n');
  expect(fit('--out', path, '--subset', 'age > 999').status).toBe(2);
  expect(fit('--out', path, '--table', 'absent').status).toBe(2);
  expect(
    surv(['fit', 'kaplan-meier', path, '--formula', 'Surv(time) ~ 1', '--out', path]).stderr,
  ).toContain('overwrite');
  expect(readFileSync(path, 'utf8')).toBe('time\n1\n');
});

it('draws progress with the time left', () => {
  expect(progressLine({ label: 'chains', done: 1, total: 4 }, 10)).toBe(
    '[######..................] chains 1/4, 30 s left',
  );
});

it('writes the completed data of an imputation, and never over its input', () => {
  const [input, output] = ['gaps.csv', 'filled.csv'].map((name) => join(folder, name));
  writeFileSync(input, 'name,y\na,1\nb,\nc,3\n');
  const impute = (path) =>
    surv(['fit', 'ml-imputation', input, '--formula', 'y ~ 1', '--completed', path]);
  expect(impute(output).status).toBe(0);
  expect(readFileSync(output, 'utf8')).toMatch(/^name,y\na,1\nb,(2|1\.9{14}|2\.0{14})\d*\nc,3\n$/);
  expect(impute(input).stderr).toContain('overwrite');
});
