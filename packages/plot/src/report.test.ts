import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { toRows } from '@surv/core';
import * as tables from '@surv/tables';
import { root, sample, samplePath, scratchFolder, surv } from '@surv/testing';
import { cox } from '@surv/ties';
import { expect, it } from 'vitest';
import { createReport } from './index';

const folder = scratchFolder();
const formula = 'Surv(time, status) ~ age + ph.ecog';
const lung = await sample('lung');
const words = (html) =>
  html
    .replace(/<svg[^]*?<\/figure>/g, '')
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ');
const captions = (html) => [...html.matchAll(/<figcaption>(.*?)</g)].map(([, caption]) => caption);
const reportOf = async (data, settings, own = formula) =>
  (await createReport(cox, data, own, { tables, ...settings })).html;

it("has R's counts, quartiles and tests for the lung data, and no other column", async () => {
  const html = await reportOf(lung, { by: 'sex' }, 'Surv(time, status) ~ age + factor(ph.ecog)');
  const text = words(html);
  expect(text).toMatch(
    /Read 228 .* Dropped 1 \(ph.ecog lacks 1\) Used 227 Events 164 Follow-up median 588/,
  );
  expect(text).toMatch(/Rows 228 138 90 age median \(quartiles\) 63 \(56 to 69\) 64 \(57 to 70\)/);
  expect(text).toMatch(/ph.ecog 0 63 \(27.8%\) 36 \(26.3%\) 27 \(30.0%\) .* missing 1 1 0/);
  expect(text).toMatch(/Log-rank[^]*Proportional hazards/i);
  expect(captions(html)).toEqual(
    expect.arrayContaining(['Curves over time', 'Scaled Schoenfeld residuals']),
  );
  expect(html).not.toMatch(/wt\.loss|meal\.cal|karno/);
});

it("has R's log-rank test of all patients, though the model drops 47", async () => {
  const text = words(await reportOf(lung, { by: 'sex' }, 'Surv(time, status) ~ meal.cal'));
  expect(text).toMatch(/Used 181 .* Kaplan-Meier .* 228 rows, 165 events.* Log-rank .* 10\.3/);
});

it('draws no mark for a single patient', async () => {
  const html = await reportOf(lung);
  expect(captions(html)).toContain('Scaled Schoenfeld residuals');
  expect(html).not.toMatch(/r="1.4"|"rug"|dfbetas|Baseline/);
});

it('reads the status as the model does, in a subset where everyone has the same one', async () => {
  const text = words(await reportOf(lung, { options: { subset: 'status == 2 & sex == 2' } }));
  expect(text).toMatch(
    /weight of 0 175 .* Events 53 .* Rows 53 .* Kaplan-Meier .* 53 rows, 53 events/,
  );
});

it('has a checksum of the values that it names, and of nothing else', async () => {
  const checksum = async (rows) => /[\da-f]{64}/.exec(await reportOf(rows))[0];
  const [first, ...rest] = toRows(lung);
  expect(await checksum([{ ...first, inst: -1 }, ...rest])).toBe(await checksum(lung));
  expect(await checksum([{ ...first, age: 75 }, ...rest])).not.toBe(await checksum(lung));
});

it('says why diagnostics are left out, and gives no median follow-up for episodes', async () => {
  expect(words(await reportOf(lung, { options: { penalty: 'ridge', lambda: 0.1 } }))).toContain(
    'There are no diagnostics',
  );
  const rows = { start: [0, 2, 0, 0], stop: [2, 5, 3, 4], event: [0, 1, 1, 0], x: [0, 1, 0, 1] };
  expect(words(await reportOf(rows, {}, 'Surv(start, stop, event) ~ x'))).toContain(
    'Follow-up 12 in all',
  );
});

it.each([
  ['aft', 'lung', [], 'Curves over time'],
  ['fine-gray', 'pbc', ['--cause', '2'], 'Causes or states over time'],
  [
    'piecewise-exponential',
    'lung',
    ['--plugin', join(root, 'examples/plugin-piecewise/dist/index.js')],
    'Curves over time',
  ],
])('is written by the command for %s', (id, data, flags, first) => {
  const out = join(folder, `${id}.html`);
  const { stderr } = surv([
    'report',
    id,
    samplePath(data),
    '--formula',
    'Surv(time, status) ~ age',
    '--by',
    'sex',
    '--out',
    out,
    ...flags,
  ]);
  expect(stderr).toBe('');
  expect(captions(readFileSync(out, 'utf8')).slice(0, 2)).toEqual([
    first,
    'Estimates with their intervals',
  ]);
});

it('refuses the flags of a figure before it fits, and keeps the fit when a figure does not apply', () => {
  const fit = (...flags) =>
    surv(['fit', 'cox', samplePath('lung'), '--formula', formula, ...flags], { cwd: folder });
  expect(fit('--figure', 'forest')).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('needs --plot'),
  });
  expect(fit('--plot', 'a.png')).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('.svg'),
  });
  expect(fit('--plot', 'a.svg', '--figure', 'schoenfeld', '--out', 'model.json').stderr).toContain(
    'option residuals',
  );
  expect(cox.load(readFileSync(join(folder, 'model.json'), 'utf8')).result.n).toBe(227);
});
