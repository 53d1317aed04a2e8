// The rules for cells that need a formula, and the same rules for the data of a program.
import { toFrame, toRows } from '@surv/core';
import { checkEpisodes, mergeEpisodes } from '@surv/core/episodes';
import { kaplanMeier } from '@surv/tables';
import { expectRefusal, warningCodes } from '@surv/testing';
import { cox } from '@surv/ties';
import { tableFromIPC } from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import { from } from 'arquero';
import { describe, expect, it } from 'vitest';
import { read } from './reading.fixture';

const COUNT = 24;
const base = Array.from({ length: COUNT }, (_, row) => ({
  time: 1 + ((row * 7) % 31),
  age: 40 + ((row * 5) % 17),
}));
/** The rows with a column `x`, whose cells repeat. */
const withX = (cells) => base.map((row, index) => ({ ...row, x: cells[index % cells.length] }));
const asFile = (rows, options?) =>
  read(
    [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join('\t')).join('\n'),
    options,
  );
const estimates = (...call) => cox.fit(...call).result.coefficients.map(({ estimate }) => estimate);
const terms = (...call) => cox.fit(...call).result.coefficients.map(({ term }) => term);
const count = (data, subset) => kaplanMeier.fit(data, 'Surv(time) ~ 1', { subset }).result.n;
const linear = (model, rows) => [
  ...model.predict(rows, { type: 'linear' }).table('predictions').estimate,
];

describe.each([
  ['a file', asFile],
  ['strings', (rows, options?) => (options ? toFrame(rows, options) : rows)],
])('in %s', (_, load) => {
  it('numbers and dates are typed', async () => {
    const rows = base.map(({ time, age }) => ({
      start: '2020-01-01',
      end: new Date(Date.UTC(2020, 0, 1 + time)).toISOString().slice(0, 10),
      age: ` ${age}`,
    }));
    const expected = estimates(base, 'Surv(time) ~ age');
    expect(estimates(await load(rows), 'Surv(end - start) ~ age')).toEqual(expected);
    const packed = rows.map((row) => ({
      ...row,
      start: 20191231,
      end: row.end.replaceAll('-', ''),
    }));
    expect(estimates(await load(packed), 'Surv(end - start) ~ age')).toEqual(expected);
    for (const time of ['end - start', 'pmin(end, 20210101) - 20191231']) {
      const { result } = kaplanMeier.fit(await load(packed), `Surv(${time}) ~ 1`);
      expect(result.table('curve').time[0]).toBe(2);
    }
  });

  it('any column settles the order of day and month', async () => {
    const rows = withX(['03/04/2020']).map((row) => ({ ...row, born: '25/12/1960' }));
    expect(count(await load(rows), 'x == "2020-04-03"')).toBe(COUNT);
  });

  it('a format overrules the rules for dates', async () => {
    const data = await load(withX(['20-03-04', '21-03-04', '']));
    expect(count(data, 'as.Date(x, "%y-%m-%d") == "2020-03-04"')).toBe(8);
    const either = await load(withX(['03/04/2020', '04/03/2020', '05/03/2020', '']));
    expect(cox.fit(either, 'Surv(time) ~ as.Date(x, "%m/%d/%Y")').result.n).toBe(18);
    expectRefusal(() => cox.fit(either, 'Surv(time) ~ x'), 'dateOrder');
  });

  it('codes with leading zeros are named and cut as they were written', async () => {
    const data = await load(withX(['02139', '10001', '02445']));
    expect(count(data, 'substr(x, 1, 2) == "02"')).toBe(16);
    expect(cox.fit(data, 'Surv(time) ~ factor(x, c("10001", "02139"))').result.n).toBe(16);
    expect(terms(data, 'Surv(time) ~ factor(x)', { reference: { x: '02445' } })).toEqual([
      'factor(x)2139',
      'factor(x)10001',
    ]);
  });

  it('a column can be kept as text', async () => {
    const data = await load(withX(['1', '2', 'NA']), { asText: 'x' });
    expect(terms(data, 'Surv(time) ~ x')).toEqual(['x2', 'xNA']);
  });

  it.each([999, -99])(
    '%i for unknown is refused as a number, until na settles it',
    async (code) => {
      const rows = base.with(4, { time: 3, age: code });
      const data = await load(rows);
      for (const right of ['age', 'I(age > 50)', 'ns(age, 2)', 'offset(age/1000)'])
        expectRefusal(
          () => cox.fit(data, `Surv(time) ~ ${right}`),
          'age',
          `${code}`,
          'row 5',
          '--na',
        );
      const fit = 'Surv(time) ~ age';
      const expected = estimates(base.toSpliced(4, 1), fit);
      expect(estimates(await load(rows, { na: `age=${code}` }), fit)).toEqual(expected);
      expect(estimates(data, fit, { subset: `age != ${code}` })).toEqual(expected);
      expect(cox.fit(await load(rows, { na: 'age=' }), fit).result.n).toBe(COUNT);
      expect(kaplanMeier.fit(data, fit).result.n).toBe(COUNT);
      const model = cox.fit(base, fit);
      expectRefusal(() => model.predict(data), 'age', `${code}`);
      expect(linear(model, await load(rows.slice(0, 9)))).toHaveLength(9);
    },
  );

  it('999 is a value among others as large, and -99 among other negatives', async () => {
    for (const cells of [
      [999, 400, 3],
      [-99, -1, 3],
    ])
      expect(terms(await load(withX(cells)), 'Surv(time) ~ x')).toEqual(['x']);
  });

  it('labels are told apart by their zeros, in new rows too', async () => {
    const data = await load(withX(['1.1', '1.10', '7', '007', '7.0', '1.1']));
    const model = cox.fit(data, 'Surv(time) ~ factor(x)');
    const { coefficients } = model.result;
    expect(coefficients.map(({ term }) => term.slice(9))).toEqual(['1.10', '7', '007']);
    for (const [index, x] of ['1.10', '7.0', '007'].entries())
      expect(linear(model, await load([{ x }]))).toEqual([coefficients[index].estimate]);
    expect([
      count(data, 'x == "007"'),
      count(data, 'x %in% c("1.10", "7")'),
      count(data, 'x == 7'),
    ]).toEqual([4, 12, 12]);
    expect(terms(await load(withX(['0.50', '1.00'])), 'Surv(time) ~ factor(x)')).toEqual([
      'factor(x)1',
    ]);
  });

  it('new rows match the levels of a column of text', async () => {
    const levels = ['007', '1,5', '2020-04-03T00:00', 'NA', 'true'];
    const model = cox.fit(toFrame(withX(['-', ...levels]), { asText: 'x' }), 'Surv(time) ~ x');
    for (const [index, x] of levels.entries())
      expect(linear(model, await load([{ x, other: 1 }]))).toEqual([
        model.result.coefficients[index].estimate,
      ]);
    const plain = cox.fit(withX(['a', 'b']), 'Surv(time) ~ x');
    expect(linear(plain, await load([{ x: 'NA' }, { x: 'a' }]))).toEqual([NaN, 0]);
  });

  it('long identifiers are compared digit by digit', async () => {
    const ids = ['12345678901234501', '12345678901234502', '-12345678901234501'];
    for (const suffix of ['', '.0']) {
      const data = await load(withX(ids.map((id) => id + suffix)));
      const subsets = [
        `x != ${ids[0]}`,
        `x == ${ids[2]}`,
        `x %in% c(${ids[1]}, 5)`,
        `x > ${ids[0]}`,
      ];
      expect(subsets.map((subset) => count(data, subset))).toEqual([16, 8, 8, 8]);
    }
  });

  it('levels that look alike are refused until they are listed or merged', async () => {
    const data = await load(withX(['Aa', 'AA', 'b']));
    for (const formula of ['Surv(time) ~ x', 'Surv(time) ~ age + strata(x)'])
      expectRefusal(() => cox.fit(data, formula), '"Aa" (8)', '"AA" (8)', 'levels');
    expectRefusal(
      () => cox.fit(data, 'Surv(time, x) ~ age', { censorLevel: 'b', cause: 'Aa' }),
      '"AA"',
    );
    expect(terms(data, 'Surv(time) ~ x', { levels: { x: ['b', 'Aa', 'AA'] } })).toEqual([
      'xAa',
      'xAA',
    ]);
    expect(terms(data, 'Surv(time) ~ tolower(x)')).toEqual(['tolower(x)b']);
    for (const right of ['age + cluster(x)', 'I(x == "Aa")', 'I(x %in% c("Aa"))'])
      expect(warningCodes(cox.fit(data, `Surv(time) ~ ${right}`).result)).toContain(
        'similar-levels',
      );
  });

  it('amounts are no levels', async () => {
    const data = await load(withX(base.map((_, row) => `$${row}.62`)));
    expectRefusal(() => cox.fit(data, 'Surv(time) ~ x'), '"$0.62"', 'row 1', 'signs');
  });
});

it("takes the difference of pandas' dates in JSON as days", async () => {
  const rows = base.map(({ time }) => ({ start: -864e5, end: (time - 1) * 864e5 }));
  const curve = (...call) => kaplanMeier.fit(...call).result.table('curve').time;
  expect(curve(await read(JSON.stringify(rows)), 'Surv(end - start) ~ 1')).toEqual(
    curve(base, 'Surv(time) ~ 1'),
  );
});

it('keeps the subjects 7 and 007 apart in episodes', () => {
  const subjects = { id: ['7', '007'], time: [5, 5] };
  const merged = mergeEpisodes(
    subjects,
    { id: ['007'], time: [2], x: [1] },
    { id: 'id', time: 'time' },
  );
  expect(toRows(merged).map(({ stop }) => stop)).toEqual([5, 2, 5]);
  expect(checkEpisodes(merged, 'Surv(start, stop, event)', 'id').rowCount).toBe(0);
});

describe("another library's table", () => {
  const rows = withX(['b', 'a', 'NA']).map((row, index) => ({
    ...row,
    age: index === 2 ? null : row.age,
    start: new Date(0),
    end: new Date(row.time * 864e5),
    id: 2n ** 60n + BigInt(index),
  }));
  const formula = 'Surv(end - start) ~ age + x + cluster(id)';
  const table = arrow.tableFromJSON(rows);
  const expected = (levels) =>
    cox.fit(toFrame(rows, { asText: 'x' }), formula, { levels: { x: levels } });

  it.each([
    ['apache-arrow', table.slice(0, 10).concat(table.slice(10))],
    ['flechette', tableFromIPC(arrow.tableToIPC(table), { useBigInt: true })],
  ])('from %s keeps its nulls and its order of levels', (_, data) => {
    const [model, same] = [cox.fit(data, formula), expected(['b', 'a', 'NA'])];
    expect(model.result.coefficients).toEqual(same.result.coefficients);
    expect(linear(model, data)).toEqual(linear(same, rows));
    const scored = cox.fit(data, 'Surv(time) ~ as.numeric(x)');
    expect(linear(scored, { x: 'a' })).toEqual([2 * scored.result.coefficients[0].estimate]);
  });

  it('from arquero keeps its filter and its order', () => {
    const data = from(rows).filter('d => d.time > 5').orderby('time');
    const kept = rows.filter(({ time }) => time > 5).sort((a, b) => a.time - b.time);
    expect(toRows(toFrame(data))).toEqual(toRows(toFrame(kept)));
    expect(estimates(data, formula)).toEqual(estimates(kept, formula));
  });
});

it('takes one row as a plain object, and no promise', () => {
  const model = cox.fit(base, 'Surv(time) ~ age');
  expect(linear(model, { age: 60, kind: 'frame', tags: ['a'] })).toEqual(
    linear(model, [{ age: 60 }]),
  );
  expectRefusal(() => model.predict(Promise.resolve(base)), 'await');
});
