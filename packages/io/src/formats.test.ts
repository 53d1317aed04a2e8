import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { isSurvError, toFrame, toRows } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import { writeTable } from './index';
import { bytesOf, expectRefused, read, rowsOf } from './reading.fixture';

const fixture = (extension) =>
  new Uint8Array(readFileSync(new URL(`binary/fixtures/trial.${extension}`, import.meta.url)));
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
    '{"a": 1, "id": 9007199254740993}\r\n\n{"b": 2.5, "id": 7}',
  ])('reads %s', async (content) => expect(await rowsOf(content)).toEqual(rows));

  it('refuses a fault by its line, and a nested cell only if it is used', async () => {
    await expectRefused('[{"a": 1},\n{"a" 2}]', ['line 2']);
    await expectRefused('{"a": 1}\n{"a": 2}\n{"a": }', ['line 3']);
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

describe('a workbook', () => {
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

  it('keeps text from running in a spreadsheet or a page', async () => {
    const table = { term: ['=1+1', '<b>|'], n: Float64Array.of(-0.5, NaN) };
    const text = async (options) => Buffer.from(await writeTable(table, options)).toString();
    expect(await text({ excel: true })).toBe(`\uFEFFterm,n\n'=1+1,-0.5\n"<b>|",\n`);
    expect(await text({ format: 'markdown' })).toBe(
      '| term | n |\n| --- | ---: |\n| =1+1 | -0.5 |\n| \\<b\\>\\| |  |\n',
    );
  });
});

it.each(['csv', 'json', 'jsonl', 'gzip', 'xlsx', 'parquet', 'arrow'])(
  'gives a frame or a SurvError for damaged %s',
  async (kind) => {
    const made = { json: writeTable, jsonl: writeTable, gzip: () => gzipSync(fixture('csv')) }[
      kind
    ];
    const whole = made ? await made(await read(fixture('csv')), { format: kind }) : fixture(kind);
    const random = createRandom(1);
    let refusals = 0;
    for (let round = 0; round < 150; round++) {
      const bytes = Uint8Array.from(
        whole.subarray(0, round % 3 === 0 ? random.integer(whole.length) : undefined),
      );
      for (let hits = round % 3 === 0 ? 0 : 1 + random.integer(4); hits > 0; hits--)
        bytes[random.integer(bytes.length)] = random.integer(256);
      await read(bytes, { columns }).catch((error) =>
        isSurvError(error) ? refusals++ : Promise.reject(error),
      );
    }
    expect(refusals).toBeGreaterThan(0);
  },
);
