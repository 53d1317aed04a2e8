import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { CFB, utils, write } from '@e965/xlsx';
import { isSurvError, toFrame, toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { scratchFolder } from '@surv/testing';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import { inspect, writeTable } from './index';
import { readFile, writeFile } from './node';
import { bytesOf, expectRefused, read, rowsOf } from './reading.fixture';

const fixture = (extension, name = 'trial') =>
  new Uint8Array(readFileSync(new URL(`binary/fixtures/${name}.${extension}`, import.meta.url)));
const columns = ['start', 'end', 'days', 'dead', 'age', 'cost', 'site'];

describe('JSON', () => {
  const rows = [
    { a: 1, b: null, id: '9007199254740993' },
    { a: null, b: 2.5, id: '7' },
  ];

  it.each([
    '[{"a": 1, "id": 9007199254740993}, {"b": "2.5", "a": NaN, "id": 7}]',
    '{"a": [1, null], "b": [null, 2.5], "id": [9007199254740993, 7]}',
    '{"a": {"0": 1}, "b": {"1": 2.5}, "id": {"0": 9007199254740993, "1": 7}}',
    '{"0": {"a": 1, "id": 9007199254740993}, "1": {"b": 2.5, "id": 7}}',
    '{"columns": ["a", "b", "id"], "index": [0, 1], "data": [[1, null, 9007199254740993], [null, 2.5, 7]]}',
    '[["a", "b", "id"], [1, null, 9007199254740993], [null, 2.5, 7]]',
    '{"schema": {"fields": [{"name": "index"}, {"name": "a"}, {"name": "b"}, {"name": "id"}], "primaryKey": ["index"]}, "data": [{"index": 0, "a": 1, "id": 9007199254740993}, {"index": 1, "b": 2.5, "id": 7}]}',
    '{"a": 1, "id": 9007199254740993}\r\n\n{"b": 2.5, "id": 7}',
  ])('reads %s', async (content) => expect(await rowsOf(content)).toEqual(rows));

  it('refuses a fault by its line, and a nested cell only if it is used', async () => {
    await expectRefused('[{"a": 1},\n{"a" 2}]', ['line 2']);
    await expectRefused('{"a": 1}\n{"a": 2}\n{"a": }', ['line 3']);
    await expectRefused('```json\n{"a": 1, "b": 2}\n```', ['JSON', 'line 1', '```']);
    await expectRefused('[[1, 2], [3, 4]]', ['header', 'records']);
    await expectRefused('[{"a": 1, "a": 2}]', ['"a"', 'twice']);
    await expectRefused(`[{"a": ${'['.repeat(100_000)}`, ['nested', 'limit']);
    expect((await read('[{"a": 1, "b": {"c": []}}]')).columns.get('b').refusal.message).toContain(
      '"b"',
    );
  });
});

it.each(['xlsx', 'parquet', 'arrow'])(
  "reads another program's %s as the CSV of the same data",
  async (extension) => {
    const asNumbers = (rows) => rows.map((row) => ({ ...row, dead: Number(row.dead) }));
    const kept = { columns: extension === 'arrow' ? ['days', 'dead'] : columns };
    const expected = await rowsOf(fixture('csv'), kept);
    // The Parquet file was given one null.
    if (extension === 'parquet') expected.find(({ cost }) => cost === 876.42).cost = null;
    for (const bytes of [fixture(extension), gzipSync(fixture(extension))])
      expect(asNumbers(await rowsOf(bytes, kept))).toEqual(expected);
  },
);

describe('a zip of one file', () => {
  const zip = (content, level = 6) =>
    zipSync({ 'data/a': content, '__MACOSX/._a': bytesOf('x') }, { level });

  it.each(['csv', 'xlsx', 'parquet'])('is read as the %s in it', async (extension) => {
    const expected = await rowsOf(fixture(extension), { columns });
    expect(await rowsOf(zip(fixture(extension)), { columns })).toEqual(expected);
  });

  it('is refused if it is cut, has a changed digit, or unpacks past the limit', async () => {
    const stored = Buffer.from(zip(bytesOf('x\n1234\n'), 0));
    await expectRefused(stored.subarray(0, -30), ['zip', 'cut short']);
    await expectRefused(stored.with(stored.indexOf('1234'), 57), ['zip', 'checksum']);
    await expectRefused(zip(bytesOf('1\n'.repeat(10_000))), ['maxBytes'], { maxBytes: 5000 });
  });
});

describe('Parquet and Arrow', () => {
  const levelsOf = (frame, name) =>
    inspect(frame)
      .columns.find((column) => column.name === name)
      .levels.map(({ level }) => level);

  it('from polars have checksums in their LZ4, and dictionaries after the batch', async () => {
    const frame = await read(fixture('arrow', 'polars'));
    expect(toRows(frame)).toMatchObject([
      { e: 'low', c: 'z', dec: 1.25, id: '1152921504606846977' },
      { e: 'high', c: 'a', dec: null, id: '1152921504606846978' },
      { e: 'placebo', s: 'NA', dec: -3.5, f: 3 },
    ]);
    expect(levelsOf(frame, 'e')).toEqual(['placebo', 'low', 'high']);
  });

  it('from pandas keep the order of levels, and only null is missing', async () => {
    const frame = await read(fixture('parquet', 'pandas'));
    expect(levelsOf(frame, 'arm')).toEqual(['placebo', 'low', 'high']);
    expect(levelsOf(frame, 'g')).toEqual(['1', '2', '3']);
    expect(toRows(frame).map(({ r, t }) => [r, t])).toEqual([
      ['NA', 1.5],
      ['EU', 157],
      [null, null],
      ['', -2],
    ]);
  });

  it('from DuckDB have intervals, long decimals, and strings that would merge as numbers', async () => {
    const row = { id: '12345678901234567891', whole: -5, dose: 1.25, span: 367.75, clock: 0.5 };
    expect(await rowsOf(fixture('parquet', 'duckdb'))).toEqual([
      { ...row, chart: '7' },
      { ...row, chart: '007' },
    ]);
  });

  it('may be a folder of parts, whose subfolders name a column', async () => {
    const folder = scratchFolder();
    for (const [site, part] of [
      ['b', 1],
      ['a%20b', 10],
      ['a%20b', 9],
    ]) {
      mkdirSync(join(folder, `site=${site}`), { recursive: true });
      await writeFile(join(folder, `site=${site}`, `part-${part}.parquet`), { part: [part] });
    }
    writeFileSync(join(folder, '_SUCCESS'), '');
    expect(toRows(await readFile(folder))).toEqual([
      { part: 9, site: 'a b' },
      { part: 10, site: 'a b' },
      { part: 1, site: 'b' },
    ]);
    await writeFile(join(folder, 'other.parquet'), { other: [1] });
    await expect(readFile(folder)).rejects.toThrow('"other"');
    writeFileSync(join(folder, 'notes.txt'), '');
    await expect(readFile(folder)).rejects.toThrow('is a folder');
  });
});

/** A table of one row, after a hidden sheet that has the same columns. */
function workbook(bookType, cells) {
  const book = utils.book_new();
  const names = Object.keys(cells);
  utils.book_append_sheet(book, utils.aoa_to_sheet([names, names.map(() => 0)]), 'old');
  utils.book_append_sheet(book, utils.aoa_to_sheet([names, Object.values(cells)]), 'data');
  book.Workbook = { Sheets: [{ Hidden: 1 }, { Hidden: 0 }] };
  return new Uint8Array(write(book, { type: 'array', bookType }));
}

describe('a workbook', () => {
  it.each(['xlsx', 'xls', 'ods'])('in %s has dates, elapsed times and text', async (bookType) => {
    const bytes = workbook(bookType, {
      seen: { t: 'n', v: 43_924.5, z: 'yyyy-mm-dd hh:mm' },
      elapsed: { t: 'n', v: 400.5, z: '[h]:mm:ss' },
      typed: '12,5',
    });
    expect(await rowsOf(bytes, { sheet: 'data' })).toEqual([
      { seen: new Date('2020-04-03T12:00Z'), elapsed: 400.5, typed: 12.5 },
    ]);
  });

  it('gives its visible sheet, with errors missing and long identifiers whole', async () => {
    const files = unzipSync(
      workbook('xlsx', { id: 77, error: { t: 'e', v: 7 }, sum: { t: 'n', v: 2, f: '1+1' } }),
    );
    const name = 'xl/worksheets/sheet2.xml';
    files[name] = strToU8(strFromU8(files[name]).replace('>77<', '>12345678901234501<'));
    const frame = await read(zipSync(files));
    expect(toRows(frame)).toEqual([{ id: '12345678901234501', error: null, sum: 2 }]);
    expect(inspect(frame).warnings).toEqual([]);
  });

  it('is refused if it is locked', async () => {
    const container = CFB.utils.cfb_new();
    CFB.utils.cfb_add(container, '/EncryptionInfo', new Uint8Array(64));
    CFB.utils.cfb_add(container, '/EncryptedPackage', new Uint8Array(64));
    await expectRefused(Uint8Array.from(CFB.write(container, { type: 'buffer' })), [
      'locked',
      'CSV',
    ]);
  });

  it('is refused before its repeated rows are laid out', async () => {
    const files = unzipSync(workbook('ods', { x: 1 }));
    const repeated = strFromU8(files['content.xml']).replaceAll(
      '<table:table-row',
      '$& table:number-rows-repeated="90000000"',
    );
    await expectRefused(zipSync({ ...files, 'content.xml': strToU8(repeated) }), ['limit']);
  });

  const edited = (name, change) => {
    const files = unzipSync(fixture('xlsx'));
    return zipSync({ ...files, [name]: strToU8(change(strFromU8(files[name]))) });
  };

  it('needs its sheet named if several could be meant', async () => {
    await expectRefused(fixture('xlsx'), ['sheet']);
    await expectRefused(fixture('xlsx'), ['sheet', '"absent"'], { sheet: 'absent' });
  });

  it('follows either date system', async () => {
    const from1900 = edited('xl/workbook.xml', (xml) => xml.replace('date1904="1"', ''));
    const [[earlier], [given]] = await Promise.all(
      [from1900, fixture('xlsx')].map((bytes) => rowsOf(bytes, { columns })),
    );
    expect((given.start - earlier.start) / 86_400_000).toBe(1462);
  });

  it('is refused if it is another zip, or spans too many cells', async () => {
    await expectRefused(zipSync({ 'a.csv': bytesOf('a\n1'), 'b.csv': bytesOf('a\n2') }), [
      'zip',
      'CSV',
    ]);
    await expectRefused(
      edited('xl/worksheets/sheet1.xml', (xml) => xml.replace('r="A1"', 'r="XFD1048576"')),
      ['limit'],
    );
    await expectRefused(fixture('xlsx'), ['maxBytes'], { maxBytes: fixture('xlsx').length });
  });
});

describe('writing', () => {
  const frame = toFrame({
    '=name': ['=1+1', 'a,"b"\nc', "'@x", null, null],
    number: [0.1 + 0.2, -1e300, Infinity, -0.5, null],
    logical: [true, false, null, true, null],
    date: [
      new Date('1969-12-31'),
      new Date('2020-02-29T12:30:00Z'),
      null,
      new Date('2000-01-01'),
      null,
    ],
  });

  it.each(['csv', 'json', 'jsonl', 'parquet', 'arrow'])(
    'gives %s that reads back equal',
    async (format) => {
      const sameText =
        format === 'csv'
          ? frame
          : toFrame(
              toRows(frame).map((row) => ({ ...row, '=name': row['=name']?.replace("'", '') })),
            );
      expect(await rowsOf(await writeTable(sameText, { format }))).toEqual(toRows(sameText));
    },
  );

  const textOf = async (...call) => Buffer.from(await writeTable(...call)).toString();

  it.each([3, 3000])('keeps the text of the %i rows that were read', async (count) => {
    const text = `zip,code,seen,region,either\n${'02139,1.10,25/04/2020,NA,"1,234"\n10001,1.1,26/04/2020,EU,2\n'.repeat(count)}`;
    const table = await read(text, { decimal: '.' });
    expect(await textOf(table)).toBe(text.replaceAll('"1,234"', '1234'));
    expect(JSON.parse(await textOf(table, { format: 'json' }))[0]).toMatchObject({
      zip: '02139',
      code: '1.10',
      either: 1234,
    });
  });

  it('writes a decimal comma as a point, and a cell in doubt as it was', async () => {
    expect(await textOf(await read('a;b\n1,50;1.234,5'))).toBe('a,b\n1.50,1234.5\n');
    expect(await textOf(await read('a,b\n"1,234",03/04/2020'))).toBe('a,b\n"1,234",03/04/2020\n');
  });

  it('leaves signs and numbers as they are', async () => {
    expect(await textOf({ x: ['+', '-', '-5', '-x'] })).toBe("x\n+\n-\n-5\n'-x\n");
  });

  it.each(['csv', 'markdown', 'jsonl'])(
    'sends no control character to a terminal in %s',
    async (format) => {
      const text = await textOf({ 'a\x07': ['\x1b[2J\x9b\r'] }, { format, terminal: true });
      expect([/(?!\n)\p{Cc}/u.test(text), text.includes('u001b')]).toEqual([false, true]);
    },
  );

  it('refuses a name that promises another format', async () => {
    for (const options of [{}, { format: 'csv' }])
      await expect(writeFile(join(scratchFolder(), 't.docx'), frame, options)).rejects.toThrow(
        'docx',
      );
  });

  it('keeps text from running in a spreadsheet or a page', async () => {
    const table = { term: ['=1+1', '<b>|'], n: Float64Array.of(-0.5, NaN) };
    const text = async (options) => Buffer.from(await writeTable(table, options)).toString();
    expect(await text({ excel: true })).toBe(`\uFEFFterm,n\n'=1+1,-0.5\n"<b>|",\n`);
    expect(await text({ format: 'markdown' })).toBe(
      '| term | n |\n| --- | ---: |\n| =1+1 | -0.5 |\n| \\<b\\>\\| |  |\n',
    );
  });
});

it.each(['csv', 'json', 'jsonl', 'gzip', 'zip', 'xlsx', 'xls', 'parquet', 'arrow', 'polars'])(
  'gives a frame or a SurvError for damaged %s',
  async (kind) => {
    const made = {
      json: writeTable,
      jsonl: writeTable,
      gzip: () => gzipSync(fixture('csv')),
      zip: () => zipSync({ a: fixture('csv') }),
      xls: () => workbook('xls', { age: 1, site: 'a' }),
      polars: () => fixture('arrow', 'polars'),
    }[kind];
    const whole = made ? await made(await read(fixture('csv')), { format: kind }) : fixture(kind);
    const random = createRandom(1);
    let refusals = 0;
    for (let round = 0; round < 150; round++) {
      const bytes = Uint8Array.from(
        whole.subarray(0, round % 3 === 0 ? random.integer(whole.length) : undefined),
      );
      for (let hits = round % 3 === 0 ? 0 : 1 + random.integer(4); hits > 0; hits--)
        bytes[random.integer(bytes.length)] = random.integer(256);
      await read(bytes, kind === 'polars' ? {} : { columns }).catch((error) =>
        isSurvError(error) ? refusals++ : Promise.reject(error),
      );
    }
    expect(refusals).toBeGreaterThan(0);
  },
);
