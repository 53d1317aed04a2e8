import { gzipSync } from 'node:zlib';
import { toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import fc from 'fast-check';
import Papa from 'papaparse';
import { describe, expect, it } from 'vitest';
import { readTable } from '../index';
import { bytesOf, doubtsOf, expectRefused, read, rowsOf } from '../reading.fixture';

// Short files are read as strings, and long ones by the byte scanner, so each form is tried at both sizes.
describe.each([6, 3000])('a file of %i rows', (count) => {
  const rows = Array.from({ length: count }, (_, row) => ({
    site: ['Zürich', 'Œuvre €'][row % 2],
    time: 10.25 + row,
    age: 40 + (row % 7),
  }));
  const lines = (separator = ',', cell = String) =>
    [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) =>
      cells.map(cell).join(separator),
    );
  const clean = lines().join('\n');
  const quoted = (value) => `"${value}"`;
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const sums = ['time', 'age'].map((name) => rows.reduce((total, row) => total + row[name], 0));

  it.each([
    ['a byte-order mark and CRLF', `\uFEFF${lines().join('\r\n')}\r\n`],
    ['CR alone', lines().join('\r')],
    ['UTF-16 with its mark', utf16(`\uFEFF${clean}`)],
    ['UTF-16, big-endian', utf16(`\uFEFF${clean}`).swap16()],
    ['gzip', gzipSync(clean)],
    ['tabs', lines('\t').join('\n')],
    ['bars', lines('|').join('\n')],
    ['semicolons and decimal commas', lines(';').join('\n').replaceAll('.', ',')],
    ['quoted decimal commas', lines(',', quoted).join('\n').replaceAll('.', ',')],
    ['a line sep=', `sep=:\n${lines(':').join('\n')}`],
    [
      'runs of spaces',
      lines('   ', quoted)
        .map((line) => ` ${line} `)
        .join('\n'),
    ],
    ['spaces around cells and quotes', lines(' , ', (value) => `" ${value}\u00a0"`).join('\n')],
    ['decomposed letters', clean.normalize('NFD')],
    ['blank lines and bare separators', `\n${lines().join('\n\n,,\n')}\n,,\n\n`],
    [
      'empty columns',
      lines()
        .map((line) => `${line},,`)
        .join('\n'),
    ],
    ['a separator after every row but the header', clean.replace(/\d$/gm, '$&,')],
    [
      'row names',
      lines()
        .map((line, row) => `${row || ''},${line}`)
        .join('\n'),
    ],
    [
      'row names with no heading',
      lines()
        .map((line, row) => (row ? `"r${row}",${line}` : line))
        .join('\n'),
    ],
  ])('is the same with %s', async (_, content) => {
    expect(await rowsOf(content)).toEqual(rows);
    expect(await doubtsOf(content)).toEqual([]);
  });

  it.each([
    ['titles', `Trial 7,,\n# exported, twice\n${clean}`],
    ['units', clean.replace('\n', '\n,days,years\n')],
    ['a labelled total and mean', `${clean}\nTotal,1,2\nMean,1,2\n${',,\n'.repeat(20_000)}`],
    ['an unlabelled total', `${clean}\n,${sums}`],
    ['footnotes', `${clean}\nSource: us\n\nNote,,`],
    ['a code fence', `\`\`\`csv\n${clean}\n\`\`\``],
  ])('skips %s, and says so', async (_, content) => {
    expect(await rowsOf(content)).toEqual(rows);
    expect(await doubtsOf(content)).toContain('skipped-rows');
  });

  it('refuses what is not UTF-8 until its encoding is given', async () => {
    const bytes = Buffer.from(clean.replaceAll('Œ', '\x8c').replaceAll('€', '\x80'), 'latin1');
    await expectRefused(bytes, ['line 2', '--encoding windows-1252', 'CSV UTF-8']);
    await expectRefused(utf16(clean), ['--encoding utf-16le']);
    expect(await rowsOf(utf16(clean), { encoding: 'utf-16le' })).toEqual(rows);
    expect(await rowsOf(`\uFEFF${clean}`, { encoding: 'windows-1252' })).toEqual(rows);
    expect([
      await rowsOf(bytes, { encoding: 'windows-1252' }),
      await doubtsOf(bytes, { encoding: 'latin1' }),
    ]).toEqual([rows, []]);
    await expectRefused(bytes, ['encoding', '"klingon"'], { encoding: 'klingon' });
  });

  it('ends its guessing when told', async () => {
    const content = `a,b,c\n${clean}\nTotal,1,2`;
    expect([
      await rowsOf(content, { headerLine: 2, footerLines: 1 }),
      await doubtsOf(content, { headerLine: 2, footerLines: 1 }),
    ]).toEqual([rows, []]);
    expect((await read(content, { columns: ['TIME'], footerLines: 0 })).rowCount).toBe(count + 1);
  });

  it('keeps a last row whose label is a level', async () => {
    expect((await read(`${clean.replace('Zürich', 'Total hip')}\nTotal hip,1,2`)).rowCount).toBe(
      count + 1,
    );
  });

  it('refuses damage by its line', async () => {
    const damaged = (line) => lines().with(3, line).join('\n');
    await expectRefused(damaged('a,1,5,2'), ['line 4 has 4 fields, the header 3']);
    await expectRefused(damaged('a,1'), ['line 4 has 2 fields']);
    await expectRefused(damaged('"a,1,2'), ['quote', 'line 4']);
    await expectRefused(damaged('"a,1,2\n"b",1,2'), ['quote', 'line 4']);
    await expectRefused(gzipSync(clean).subarray(0, -9), ['gzip']);
  });

  it('keeps the spelling of numbers in a column that turns out to be text', async () => {
    const cells = ['1.50', '007', '-0.5', '2,25', '1e5', '12345678901234567890'];
    const content = `id;n\n${Array.from({ length: count }, (_, row) => `${cells[row % 6]};1`).join('\n')}`;
    expect((await read(content)).columns.get('id').levels.toSorted()).toEqual(cells.toSorted());
  });
});

it('reads every number to the same bits as Number', async () => {
  const random = createRandom(1);
  const spellings = [
    String,
    (x) => x.toPrecision(17),
    (x) => x.toPrecision(19),
    (x) => x.toFixed(random.integer(12)),
    (x) => x.toExponential(),
  ];
  const cells = Array.from({ length: 100_000 }, (_, row) =>
    spellings[row % 5](random.normal() * 10 ** (random.integer(24) - 12)),
  );
  const { values } = (await read(`x\n${cells.join('\n')}`)).columns.get('x');
  expect(cells.filter((cell, row) => !Object.is(values[row], Number(cell)))).toEqual([]);
});

it('splits fields as papaparse does', async () => {
  const cell = fc
    .string({ unit: fc.constantFrom('a', 'é', ',', '"', '\n', ' ', '1') })
    .map((text) => `x${text}x`);
  const property = fc.asyncProperty(
    fc.array(fc.record({ a: cell, b: cell }), { minLength: 1 }),
    async (some) => {
      const text = Papa.unparse(Array(300).fill(some).flat(), { newline: '\n' });
      expect(await rowsOf(text, { separator: ',' })).toEqual(
        Papa.parse(text, { header: true }).data,
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

it.each([
  ['small', 40, 7],
  ['large', 300_000, 700_000],
])('gives the same frame however a %s file is cut into chunks', async (_, count, most) => {
  const bytes = bytesOf(
    `n,note\r\n${Array.from({ length: count }, (_, row) => `${row}.5,"é ""${row % 9}""\r\nend"`).join('\r\n')}`,
  );
  const random = createRandom(2);
  async function* chunks() {
    for (let from = 0; from < bytes.length;)
      yield bytes.subarray(from, (from += 1 + random.integer(most)));
  }
  const { columns } = await readTable(chunks());
  expect(columns.get('n').values.every((value, row) => value === row + 0.5)).toBe(true);
  expect([columns.get('n').values.length, columns.get('note').levels.length]).toEqual([count, 9]);
});

it('keeps only the named columns, under any names', async () => {
  const frame = await read('__proto__,constructor,c\n007,__proto__,2', {
    columns: ['__proto__', 'Constructor'],
    asText: '__proto__',
  });
  expect([JSON.stringify(toRows(frame)), frame.unread]).toEqual([
    '[{"__proto__":"007","constructor":"__proto__"}]',
    ['c'],
  ]);
});

it.each([
  ['', ['empty']],
  ['\n\n', ['empty']],
  ['a,b\n', ['rows']],
  ['1,2\n3,4', ['header']],
  ['a,b,a\n1,2,3', ['column', '"a"']],
  ['<stata_dta><header>', ['Stata', 'CSV', '(missing = .)']],
  ['$FL2@(#)', ['SPSS', '/MISSING=RECODE']],
  ['HEADER RECORD*******LIBRARY', ['SAS', 'if missing(n) then n = .']],
  ['RDX3\nX\n', ['write.csv']],
  ['%PDF-1.7', ['PDF']],
  ['<!DOCTYPE html>', ['HTML']],
])('refuses %j', (content, words) => expectRefused(content, words));

it('takes no number split by its comma for a row name', async () => {
  await expectRefused('sex,bili\n1,2,5\n', ['line 2 has 3 fields']);
  await expectRefused('dose\n1,5\n2,5\n3,5\n', ['line 2 has 2 fields', 'separator'], {
    columns: ['dose'],
  });
  expect(await rowsOf('dose\n1,5\n', { separator: ';' })).toEqual([{ dose: 1.5 }]);
  expect(await rowsOf('dose\n1 7\n2 8\n3 9\n', { separator: 'space', columns: ['dose'] })).toEqual(
    [7, 8, 9].map((dose) => ({ dose })),
  );
  expect(await rowsOf('a,b\n1,4,7\n2,5,8\n3,6,9\n')).toEqual(
    [4, 5, 6].map((a) => ({ a, b: a + 3 })),
  );
});

it('keeps the row of a lone empty cell in quotes, as pandas writes a missing value', async () => {
  const part = '""\n1\n\n""\r\n2\n';
  for (const times of [1, 3000]) {
    const doses = (await rowsOf(`dose\n${part.repeat(times)}""`)).map(({ dose }) => dose);
    expect(doses).toEqual([...Array(times).fill([null, 1, null, 2]).flat(), null]);
  }
  expect(await rowsOf('a,b\n""\n1,2\n"",""\n')).toEqual([{ a: 1, b: 2 }]);
});
