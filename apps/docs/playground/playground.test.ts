import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deepCox } from '@surv/deep';
import {
  chromiumPath,
  launchChromium,
  root,
  sample,
  scratchFolder,
  serveFolder,
} from '@surv/testing';
import { cox } from '@surv/ties';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { builtIns } from '../../cli/src/built-ins';
import { runExamples } from '../scripts/examples';
import { buildPlayground } from '../scripts/playground';

if (!chromiumPath && process.env.CI) throw new Error('CI must have chromium.');
if (!chromiumPath)
  console.warn(
    'Left out: the tests of the playground and of the report in a browser, since chromium is not installed.',
  );

it('can name the export of every estimator from its id', async () => {
  for (const load of Object.values(builtIns)) {
    const provider = await load();
    for (const estimator of provider.estimators ?? [])
      expect(
        provider[estimator.id.replace(/-(.)/g, (_, letter) => letter.toUpperCase())],
        estimator.id,
      ).toBe(estimator);
  }
});

describe.runIf(chromiumPath)('the playground', () => {
  const folder = scratchFolder();
  const site = join(folder, 'site');
  let browser, server, page, requests, faults;

  beforeAll(async () => {
    mkdirSync(site);
    await buildPlayground(site);
    [browser, server] = await Promise.all([launchChromium(), serveFolder(site)]);
  });
  afterAll(async () => {
    await browser?.close();
    server?.close();
  });
  beforeEach(async () => {
    page = await browser.newPage({ permissions: ['clipboard-read', 'clipboard-write'] });
    [requests, faults] = [[], []];
    page.context().on('request', (request) => requests.push(request));
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => faults.push(dialog.message()));
    await page.goto(`${server.origin}/index.html`);
  });
  afterEach(async () => {
    await page.close();
    const isOwnFile = (request) =>
      request.method() === 'GET' &&
      new RegExp(`^(blob:.*|${server.origin}/[\\w.-]+)$`).test(request.url());
    expect([
      faults,
      requests.filter((request) => !isOwnFile(request)).map((request) => request.url()),
    ]).toEqual([[], []]);
  });

  const textOf = (selector) => page.locator(`${selector}:visible`).first().textContent();
  const choose = (name, contents) =>
    page.setInputFiles('#file', { name, mimeType: '', buffer: Buffer.from(contents) });
  async function fit(id, formula) {
    await page.selectOption('#estimator', id);
    await page.fill('#formula', formula);
    await page.click('#fit');
  }
  async function downloaded(button) {
    const [download] = await Promise.all([page.waitForEvent('download'), page.click(button)]);
    return readFileSync(await download.path(), 'utf8');
  }
  async function copied(button) {
    await page.click(button);
    await page.getByText('Copied.').waitFor();
    return page.evaluate(() => navigator.clipboard.readText());
  }

  it('fits as the library does, loads only what it needs, and hands over tables, figure and model', async () => {
    const formula = 'Surv(time, status) ~ celltype + karno + age';
    await page.selectOption('#sample', 'veteran.csv');
    expect(await textOf('#inspection')).toContain('137 rows');
    await page.getByText('Options', { exact: true }).click();
    await page.selectOption('[name=ties]', 'breslow');
    await page.click('#fit');
    const model = cox.fit(await sample('veteran'), formula, { ties: 'breslow' });
    expect(await textOf('#summary')).toBe(model.summary());
    expect(await textOf('#figure > svg')).toContain('Hazard ratio');
    await page.selectOption('#table-name', 'ratios');
    expect(await downloaded('#save-table')).toMatch(/^term,estimate.*\ncelltypelarge,0\.4/);
    expect(await downloaded('#save-figure')).toMatch(/^<svg xmlns/);
    expect(cox.load(await downloaded('#save-model')).summary()).toBe(model.summary());

    const paths = requests
      .map((request) => new URL(request.url()).pathname)
      .filter((path) => path.endsWith('.js'));
    const loaded = paths.map((path) => readFileSync(join(site, path), 'utf8')).join();
    expect([
      /id:"cox",summary:"[^"]*",outcomes:\["right"/.test(loaded),
      /id:"frailty",summary:"[^"]*",outcomes:\["right"/.test(loaded),
    ]).toEqual([true, false]);
  });

  it('trains a network to the same figures as Node', async () => {
    const formula = 'Surv(time, status) ~ net(karno + age) + trt';
    await page.selectOption('#sample', 'veteran.csv');
    await textOf('#inspection');
    await fit('deep-cox', formula);
    const { result } = deepCox.fit(await sample('veteran'), formula);
    expect(await textOf('#summary')).toBe(result.summary({ warnings: false }));
  });

  it('lets neither the page nor its worker connect, even to its own server', async () => {
    await page.selectOption('#sample', 'lung.csv');
    await textOf('#inspection');
    const tryToFetch = (url) =>
      fetch(url).then(
        () => 'sent',
        () => 'refused',
      );
    const url = `${server.origin}/style.css`;
    expect([
      await page.evaluate(tryToFetch, url),
      await page.workers()[0].evaluate(tryToFetch, url),
    ]).toEqual(['refused', 'refused']);
  });

  it('keeps markup in names as text: in the page, the figure, the report and the copied code', async () => {
    const name = '<img src=x onerror=alert(1)>';
    const level = `${name}'$(exit 1)`;
    const lines = Array.from(
      { length: 36 },
      (_, row) => `${row + 1},1,${row % 3 ? level : 'plain'}`,
    );
    const [file, contents] = [`${name}.csv`, [`time,status,${name}`, ...lines].join('\n')];
    writeFileSync(join(folder, 'data.csv'), contents);
    await choose(file, contents);
    await page.selectOption('#estimator', 'cox');
    await page.fill('#formula', 'Surv(time, status) ~ ');
    await page.getByRole('button', { name }).click();
    await page.getByText('Options', { exact: true }).click();
    await page.fill('[name=reference]', JSON.stringify({ [name]: level }));
    await page.click('#fit');
    expect(await textOf('#figure > svg')).toContain(level);
    expect(await page.locator('img').count()).toBe(0);

    const summary = `${await textOf('#summary')}\n`;
    const examples = [
      {
        language: 'sh',
        code: `cp '${join(folder, 'data.csv')}' '${file}'\n${await copied('#copy-command')}`,
      },
      { language: 'ts', code: await copied('#copy-program') },
    ];
    expect((await runExamples(examples)).map(({ text }) => text)).toEqual([summary, summary]);

    await page.selectOption('#by', name);
    writeFileSync(join(site, 'report.html'), await downloaded('#save-report'));
    requests.length = 0;
    await page.setViewportSize({ width: 360, height: 700 });
    await page.goto(`${server.origin}/report.html`);
    expect(await textOf('thead')).toContain(`${name} = ${level}`);
    expect([await page.locator('img, script').count(), requests.length]).toEqual([0, 1]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });

  it('reads a dropped workbook, once it is told which sheet', async () => {
    const bytes = [...readFileSync(join(root, 'packages/io/src/binary/fixtures/trial.xlsx'))];
    await page.evaluate((own) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(own)], 'study.xlsx'));
      document.body.dispatchEvent(
        new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }),
      );
    }, bytes);
    const [, sheet] = /"(\w+)"/.exec(await textOf('#data-error'));
    await page.getByText('How to read the file').click();
    await page.fill('[name=sheet]', sheet);
    await page.keyboard.press('Enter');
    expect(await textOf('#inspection')).toContain('Read as xlsx');
  });

  it('shows the message of a bad file or formula, and loses nothing that was typed', async () => {
    await page.selectOption('#estimator', 'cox');
    await page.fill('#formula', 'Surv(time, status) ~ agee');
    await page.getByText('Options', { exact: true }).click();
    await page.fill('[name=subset]', 'age > 50');
    await choose('empty.csv', '');
    expect(await textOf('#data-error')).toBe('The file is empty.');
    await page.selectOption('#sample', 'lung.csv');
    await page.selectOption('#estimator', 'aft');
    await page.selectOption('#estimator', 'cox');
    await textOf('#inspection');
    await page.click('#fit');
    expect(await textOf('#fit-error')).toMatch(/no column "agee".*"age"/);
    expect([await page.inputValue('#formula'), await page.inputValue('[name=subset]')]).toEqual([
      'Surv(time, status) ~ agee',
      'age > 50',
    ]);
  });

  it('shows the progress of a long fit, cancels it, and fits again', async () => {
    await page.selectOption('#sample', 'kidney.csv');
    await page.selectOption('#estimator', 'gamma-wear');
    await page.getByText('Options', { exact: true }).click();
    await page.fill('[name=warmup]', '10000000');
    await fit('gamma-wear', 'Surv(time, status) ~ sex');
    await page.getByText('Working:').waitFor();
    await page.click('#cancel');
    expect(await textOf('#status')).toBe('Cancelled.');
    await fit('cox', 'Surv(time, status) ~ sex');
    expect(await textOf('#summary')).toContain('76 rows');
  });

  it("works by keyboard alone, in dark mode, on a phone's width", async () => {
    await page.setViewportSize({ width: 360, height: 700 });
    await page.emulateMedia({ colorScheme: 'dark' });
    for (const key of ['Tab', 'Tab', 'Tab', 'ArrowDown']) await page.keyboard.press(key);
    await textOf('#inspection');
    for (const key of ['Tab', 'Tab', 'Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
    expect(await textOf('#figure > svg')).toContain('Number at risk');
    const seen = await page.evaluate(() => [
      document.activeElement.id,
      document.documentElement.scrollWidth,
      getComputedStyle(document.body).backgroundColor,
    ]);
    expect(seen).toEqual(['results-heading', 360, 'rgb(27, 27, 31)']);
  });
});
