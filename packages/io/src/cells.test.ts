import { cox } from '@surv/ties';
import { expectRefusal, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { doubtsOf, read, rowsOf } from './reading.fixture';

const file = (cells, other = '1') =>
  `x;other\n${cells.map((cell) => `${cell};${other}`).join('\n')}`;
const cellsOf = async (...call) => (await rowsOf(...call)).map(({ x }) => x);

describe('numbers', () => {
  it.each([
    [
      ['12.0', '1E+03', '.5', '+3', '007', '−2', '１２', 'inf'],
      [12, 1000, 0.5, 3, 7, -2, 12, Infinity],
    ],
    [
      ['12,5', '1.234,5', '1 234,5', '1.234'],
      [12.5, 1234.5, 1234.5, 1234],
    ],
    [
      ['1,234.5', "1'234.5", '1,234'],
      [1234.5, 1234.5, 1234],
    ],
    [
      ['0x10', '12%', '$5', '<0.1'],
      ['0x10', '12%', '$5', '<0.1'],
    ],
    [
      ['9007199254740993', '9007199254740992'],
      ['9007199254740993', '9007199254740992'],
    ],
    [
      ['TRUE', 'false', 'True'],
      [true, false, true],
    ],
    [
      ['T', 'F'],
      ['T', 'F'],
    ],
  ])('%j', async (cells, expected) => expect(await cellsOf(file(cells))).toEqual(expected));

  it('take their decimal mark from any column, or from the option', async () => {
    expect(await doubtsOf('x,y\n"1,234",1\n2,1')).toEqual(['ambiguous-decimal']);
    expect(await cellsOf(file(['1,234', '2']))).toEqual([1.234, 2]);
    expect(await doubtsOf(file(['1.234', '2']))).toEqual(['ambiguous-decimal']);
    expect(await cellsOf(file(['1,234'], '0,5'), { columns: ['x'] })).toEqual([1.234]);
    expect(await cellsOf(file(['1,234']), { decimal: '.' })).toEqual([1234]);
  });
});

it('gives each column the decimal mark that its own cells show', async () => {
  expect(await rowsOf('months;marker\n5.15811;2,967\n3.1;1,699')).toEqual([
    { months: 5.15811, marker: 2.967 },
    { months: 3.1, marker: 1.699 },
  ]);
  expect(await doubtsOf('a\tb\tc\n0.5\t0,5\t1.234')).toEqual(['ambiguous-decimal']);
});

it.each([
  ['157 days', 157],
  ['1 day, 12:00:00', 1.5],
  ['-1 days +18:00:00', -0.25],
  ['P400DT6H0M0S', 400.25],
  ['9600:00:00', 400],
])('reads %s as a duration in days', async (cell, days) =>
  expect(await cellsOf(file([cell]))).toEqual([days]),
);

describe('missing values', () => {
  const spellings = ['.', '.z', 'n/a', 'NULL', '\\N', '<NA>', '--', '?', '#DIV/0!', 'NaN'];

  it('have many spellings among numbers, and are levels among words', async () => {
    expect(await cellsOf(file(['1', 'NA', ...spellings]))).toEqual([1, ...Array(11).fill(null)]);
    expect(await cellsOf(file(['+', '-', 'None', 'NA']))).toEqual(['+', '-', 'None', null]);
    expect([await doubtsOf(file(['1', '.'])), await doubtsOf(file(['+', '-']))]).toEqual([
      ['missing-spelling'],
      ['missing-spelling'],
    ]);
  });

  it('among words are the nulls of other programs, unless the column is taken as text', async () => {
    const cells = ['a', 'NULL', '\\N', '#N/A', '<NA>', 'nan', 'NA'];
    expect(await cellsOf(file(cells))).toEqual(['a', ...Array(6).fill(null)]);
    expect(await doubtsOf(file(cells))).toEqual(['missing-spelling']);
    expect(await cellsOf(file([...cells, '']), { asText: 'x' })).toEqual([...cells, null]);
  });

  it('may be listed for one column', async () => {
    expect(await rowsOf('x,y\n9,9\n1,2', { na: 'X=9' })).toEqual([
      { x: null, y: 9 },
      { x: 1, y: 2 },
    ]);
  });

  it('may be listed, beside the usual ones', async () => {
    expect(await cellsOf(file(['1', 'NA', '-99']), { na: -99 })).toEqual([1, null, null]);
    expect(await cellsOf(file(['1', '-99.0', 'unknown']), { na: [-99, 'unknown'] })).toEqual([
      1,
      null,
      null,
    ]);
  });
});

describe('dates', () => {
  const third = new Date('2020-04-03');

  it.each([
    '2020-04-03',
    '2020/04/03',
    '3.4.2020',
    '3 Apr 2020',
    '03-Apr-2020',
    '03APR2020',
    'April 3, 2020',
    '03-Apr-20',
    '3.4.20',
    '2020-04-03T02:00:00+02:00',
    '2020-04-03 12:00 AM',
  ])('%s is the third of April', async (cell) =>
    expect(await cellsOf(file([cell]))).toEqual([third]),
  );

  it('with two digits for the year are of 1969 to 2029, or from firstYear on', async () => {
    const years = async (...call) => (await cellsOf(...call)).map((date) => date.getUTCFullYear());
    expect(await years(file(['12/31/69', '01/01/29']))).toEqual([1969, 2029]);
    expect(await doubtsOf(file(['12/31/68', '01/01/29']))).toEqual(['ambiguous-date']);
    expect(await years(file(['12/31/45', '01/01/24', '01/01/25']), { firstYear: 1925 })).toEqual([
      1945, 2024, 1925,
    ]);
  });

  it('take their order from the whole file, never cell by cell', async () => {
    expect(await cellsOf(file(['03/04/2020'], '25/12/1960'), { columns: ['x'] })).toEqual([third]);
    expect(await cellsOf(file(['04-03-2020']), { dateOrder: 'mdy' })).toEqual([third]);
    expect([
      await doubtsOf(file(['03/04/2020'])),
      await doubtsOf(file(['13/04/2020', '04/13/2020'])),
    ]).toEqual([['ambiguous-date'], ['ambiguous-date']]);
  });
});

it('keeps levels that look alike apart, and says so', async () => {
  expect([
    await cellsOf(file(['Aa', 'AA', ' Aa\u200b'])),
    await doubtsOf(file(['Aa', 'AA'])),
  ]).toEqual([['Aa', 'AA', 'Aa'], ['similar-levels']]);
  for (const other of ['a  b', 'a b.', 'ａ b', '\x1b[32ma b\x1b[0m'])
    expect(await doubtsOf(file(['a b', other]))).toEqual(['similar-levels']);
});

describe('in a fit', async () => {
  const rows = Array.from({ length: 28 }, (_, row) => {
    const day = String(row + 1).padStart(2, '0');
    return [
      row + 1,
      row === 4 ? 'ca. 900' : `${(row * 7) % 23},5`,
      row === 4 ? '' : row % 3,
      `2020-01-${day}`,
      44_000 + row,
      `${day}/01/45`,
      row % 2 ? '-' : '+',
    ];
  });
  const frame = await read(
    ['time;cost;z;seen;serial;short;sign', ...rows.map((row) => row.join(';'))].join('\n'),
  );

  it('a doubt about a column is raised only if the column is used', () => {
    expect([
      warningCodes(cox.fit(frame, 'Surv(time) ~ z').result),
      warningCodes(cox.fit(frame, 'Surv(time) ~ sign').result),
    ]).toEqual([[], ['missing-spelling']]);
  });

  it('a dirty cell is refused, even in a row that is dropped', () => {
    for (const formula of ['Surv(time) ~ cost', 'Surv(time) ~ cost + z', 'Surv(cost) ~ z'])
      expectRefusal(() => cox.fit(frame, formula), 'cost', '"ca. 900"', 'row 5');
  });

  it('dates are kept from their traps', () => {
    expectRefusal(() => cox.fit(frame, 'Surv(serial - seen) ~ z'), 'serial');
    expectRefusal(() => cox.fit(frame, 'Surv(seen - short) ~ z'), 'firstYear');
    expect(warningCodes(cox.fit(frame, 'Surv(seen) ~ z').result)).toEqual(['date-as-time']);
  });

  it('the summary says what was guessed', () => {
    expect(cox.fit(frame, 'Surv(time) ~ z').summary()).toContain(
      'separated by semicolons, decimal commas',
    );
  });
});
