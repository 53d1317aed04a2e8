import { readFileSync } from 'node:fs';
import { expectClose, expectRefusal, sample } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { takeRows, withColumns } from '../frame/frame';
import { toColumn, toFrame } from '../frame/from-data';
import { build, patients } from './design.fixture';
import { encodingSchema } from './encoding';
import { Encoder } from './new-rows';

const surv = 'Surv(time, status) ~';
const rows = [...Array(228).keys()];
const dates = rows.map((row) =>
  new Date(Date.UTC(2000, 0, 1 + 5 * row)).toISOString().slice(0, 10),
);
const added = {
  g: rows.map((row) => 'abc'[row % 3]),
  d: dates,
  e: dates.map((date) => date.split('-').reverse().join('/')),
};
const lung = withColumns(
  await sample('lung'),
  Object.entries(added).map(([name, cells]) => [name, toColumn(name, cells)]),
);

function encodeAnew(formula, encoding, frame) {
  const saved = encodingSchema.parse(JSON.parse(JSON.stringify(encoding)));
  const encoder = new Encoder('probe', formula, { outcomes: ['right'] }, saved);
  return encoder.encode(
    encoder.scope(encoder.conform(frame, true), () => undefined),
    true,
  );
}

// From model.matrix of R 4.2.2: the right side, its rows, its names, and for each column the sum of
// its values times sin(row). R's names are changed only in 1e+05, 1e-04 and a space before Inf.
const matrices = JSON.parse(
  readFileSync(new URL('fixtures/model-matrices.json', import.meta.url), 'utf8'),
);

it.each(matrices)('encodes %s as R does, and new rows as the old', (right, n, names, sums) => {
  const { design, encoding } = build(`${surv} ${right}`, lung);
  expect([design.n, design.names]).toEqual([n, names]);
  const weigh = (x) => x.reduce((sum, value, k) => sum + value * Math.sin(design.rowNumbers[k]), 0);
  expectClose(design.x.map(weigh), sums);
  const few = takeRows(
    lung,
    design.rowNumbers.slice(3, 5).map((row) => row - 1),
  );
  const { x } = encodeAnew(`${surv} ${right}`, encoding, few);
  expectClose(
    x.flatMap((column) => [...column]),
    design.x.flatMap((column) => [...column.slice(3, 5)]),
  );
});

describe('what is learnt', () => {
  it.each([
    'I(age - mean(age))',
    'cut(age, 3)',
    'cut(age, quantile(age))',
    'cut(age, quantile(age, 0:3/3), include.lowest = TRUE)',
    'bs(age, knots = median(age))',
  ])('comes from the rows used in %s', (term) => {
    const formula = `${surv} ${term} + meal.cal`;
    const used = build(`${surv} meal.cal`, lung, { subset: 'age > 50' }).design.rowNumbers;
    const alone = build(
      formula,
      takeRows(
        lung,
        used.map((row) => row - 1),
      ),
    ).design;
    const { x, names } = build(formula, lung, { subset: 'age > 50' }).design;
    expect({ x, names }).toEqual({ x: alone.x, names: alone.names });
  });

  it('reads cut() as a model of format 1 meant it', () => {
    const term = 'cut(a, c(0, 11, 182.5), FALSE)';
    const { encoding } = build(`${surv} a`);
    const old = { ...encoding, levels: [[term, ['[0,11)', '[11,183)']]] };
    const { x } = encodeAnew(`${surv} ${term}`, old, toFrame(patients));
    expect([...x[0]]).toEqual([0, 0, 0, 0, 1, 1, 1, 0]);
  });
});

it.each([
  ['a + frailty(g)', '(1 | g)'],
  ['a + frailty.gaussian(g)', '(1 | g)'],
  ['rms::rcs(a, 4)', 'ns(a, df = 3)'],
  ['ridge(a, b, theta = 1)', 'penalty'],
  ['data$a', 'by itself'],
  ['I(a > 2 & status == T)', 'TRUE'],
  ['cut(a, c(0, 5, 30), FALSE)', 'right = FALSE'],
  ['cut(a, 3, labels = c("x", "y"))', '2 labels for 3'],
  ['relevel(factor(g), "z")', 'not a level'],
  ['relevel(a, 2)', 'factor(a)'],
  ['factor(g, levels = 1:3)', 'no level'],
  ['I(a - quantile(a))', '5 numbers'],
  ['I(a/diff(3, 1))', 'too many'],
  ['scale(a, 1, Inf)', 'finite'],
  ['max(a, b)', 'pmax'],
  ['as.Date(g)', 'row 1'],
  ['pspline(a, df = 0)', 'df'],
])('refuses %s, with what to write', (right, words) => {
  expectRefusal(() => build(`${surv} ${right}`), words);
});

it('keeps T and F as columns where a column is meant', () => {
  const { design } = build('Surv(time = T, event = F) ~ a', {
    ...patients,
    T: patients.time,
    F: patients.status,
  });
  expect([...design.outcome.time]).toEqual(patients.time);
});

it('splits a double bar into independent terms', () => {
  const { random } = build(`${surv} a + (a + b || g)`).design;
  expect(random.map(({ names }) => names)).toEqual([['(Intercept)'], ['a'], ['b']]);
});

describe('outcomes', () => {
  it('reads intervals by their code, and the second time only where it is 3', () => {
    const data = { t: [1, 2, 3, 4, 5], u: [null, 9, null, 6, null], code: [0, 1, 2, 3, 3] };
    const formula = 'Surv(t, u, code, type = "interval") ~ 1';
    const { left, right } = build(formula, data).design.outcome;
    expect([...left, ...right]).toEqual([1, 2, -Infinity, 4, Infinity, 2, 3, 6]);
    expectRefusal(() => build(formula, { ...data, code: [0, 4, 1, 1, 1] }), 'row 2');
  });

  it('takes the first level of a listed factor as censored', () => {
    const data = { time: [1, 2, 3], end: [2, 0, 1] };
    const formula = 'Surv(time, factor(end, 0:2, c("none", "pcm", "death"))) ~ 1';
    const { status, causes } = build(formula, data, {}, { causes: 'all' }).design.outcome;
    expect([[...status], causes]).toEqual([
      [2, 0, 1],
      ['pcm', 'death'],
    ]);
  });

  it('takes 0 as the event on request, and every other code as censoring', () => {
    const data = { time: [1, 2, 3, 4], CNSR: [0, 1, 2, 0] };
    const { outcome } = build('Surv(time, CNSR) ~ 1', data, { cause: 0 }).design;
    expect([[...outcome.status], outcome.competing]).toEqual([[1, 0, 0, 1], undefined]);
    const coded = build('Surv(time, CNSR) ~ 1', data, { cause: 0, censorLevel: 2 }).design.outcome;
    expect([...coded.competing]).toEqual([0, 1, 0, 0]);
    expectRefusal(() => build('Surv(time, CNSR) ~ 1', { ...data, CNSR: [0, 1, 1, 0] }), 'cause');
    expect(build('Surv(time, 1 - CNSR) ~ 1', { ...data, CNSR: [0, 1, 1, 0] }).events).toBe(2);
  });

  it('never merges or matches two whole numbers', () => {
    const time = [0, 0.5, 1, 25].map((seconds) => 1.7e9 + seconds);
    const { outcome } = build('Surv(time) ~ 1', { time }).design;
    expect([...outcome.time].map((value) => value - 1.7e9)).toEqual([0, 0, 1, 25]);
    expect(outcome.tolerance).toBeLessThan(1);
    const onGrid = build('Surv(time) ~ 1', { time: [1.7e9 + 1] }, {}, { timeGrid: 10 });
    expect(onGrid.design.outcome.time[0]).toBe(1.7e9 + 10);
  });
});

describe("a term in the outcome's own time", () => {
  const data = { ...patients, entry: patients.time.map((time) => time / 3) };
  it.each([
    `${surv} a + I(a * log(time))`,
    `${surv} a:TIME`,
    `${surv} a + strata(time > 4)`,
    `${surv} a + offset(log(time))`,
    'Surv((time - entry)/365.25, status) ~ time',
    'Surv(pmin(time, 5), status) ~ ns(time, 2)',
  ])('is refused in %s', (formula) => {
    expectRefusal(() => build(formula, data), 'tt(');
  });

  it.each([
    'Surv(time - entry, status) ~ entry',
    'Surv(a + time, status) ~ a',
    'Surv(entry, time, status) ~ a:log(time) + entry',
    `${surv} . - time`,
  ])('is not found in %s', (formula) => {
    expect(build(formula, data, { subset: 'time > 0' }).design.n).toBe(8);
  });
});

it('keeps a cubic in calendar year, and still finds what repeats it', () => {
  const data = { time: rows, year: rows.map((row) => 2005 + ((7 * row) % 16)) };
  const right = 'year + I(year^2) + I(year^3) + I((year - 2012)^3) + I(year/3 + 1e11)';
  const { encoding } = build(`Surv(time) ~ ${right}`, data, {}, { keepAliased: false });
  expect(encoding.aliased).toEqual(['I((year - 2012)^3)', 'I(year/3 + 100000000000)']);
});
