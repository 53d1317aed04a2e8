import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { defineCoverage, holds } from './coverage';
import { renderPages } from './page';
import { parseCells } from './published';
import { loadStudies } from './studies';
import { compare, coverageRows } from './tables';

it('has pages that say what the kept runs do', async () => {
  for (const [path, text] of renderPages(await loadStudies()))
    expect(readFileSync(path, 'utf8')).toBe(text);
});

it('marks a figure that is more than three errors of the difference away', () => {
  const run = {
    replicates: 100,
    rows: [{ cell: 0, fit: 'f', term: 'x', count: 100, figures: { mean: [1, 0.1] } }],
  };
  const table = (mean) =>
    compare('s', { replicates: 100, cells: [[{}, { f: { x: { mean } } }]] }, run).text;
  // The limit is 3 x 0.1 x sqrt(2) = 0.424.
  expect([1.42, 1.44].map((mean) => table(mean).includes('**'))).toEqual([false, true]);
});

it('counts the figures that agree, and gives a coverage of 1 an error', () => {
  const cells = Array.from({ length: 13 }, (_, k) => [
    { k },
    { f: { x: { coverage: k === 0 ? 0.5 : 0.95 } } },
  ]);
  const rows = cells.map((_, cell) => ({
    cell,
    fit: 'f',
    term: 'x',
    count: 30,
    figures: { coverage: [1, 0] },
  }));
  expect(compare('s', { replicates: 500, cells }, { replicates: 30, rows })).toMatchObject({
    agreeing: 12,
    compared: 13,
  });
});

it('reads published figures by heading or by a column of terms', () => {
  expect(parseCells('law,n,fit,x at 1 mean,y sd\nt,5,a,0.5,\nt,5,b,?,2')).toStrictEqual([
    [
      { law: 't', n: 5 },
      { a: { 'x at 1': { mean: 0.5 } }, b: { 'x at 1': { mean: undefined }, y: { sd: 2 } } },
    ],
  ]);
  expect(parseCells('fit,term,mean\na,x,1\na,y,2')).toEqual([
    [{}, { a: { x: { mean: 1 }, y: { mean: 2 } } }],
  ]);
  expect(() => parseCells('fit,x mean\na,1,2')).toThrow('2 entries');
});

it('counts an open end as holding, and marks coverage that is clearly off', () => {
  expect(
    [{ lower: 0, upper: null }, { lower: 2, upper: 3 }, {}].map((row) => holds(row, 1)),
  ).toEqual([1, 0, null]);
  const study = defineCoverage([
    { estimator: { id: 'f', kind: 'estimator' }, formula: '', design: '' },
  ]);
  const cell = (share) =>
    coverageRows(study, {
      replicates: 9,
      rows: [{ cell: 0, fit: 'f', term: 'x', count: 9, figures: { mean: [share, 0.01] } }],
    })[0][3];
  expect([0.91, 0.89].map(cell)).toEqual(['`x` 91.0 ±1.0', '`x` **89.0 ±1.0**']);
});
