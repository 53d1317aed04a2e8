import { expectRefusal, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { build, patients } from './design.fixture';

const surv = 'Surv(time, status) ~';
const changed = (name, row, value) => ({
  ...patients,
  [name]: patients[name].with(row - 1, value),
});

describe('rows', () => {
  it('tells removed rows from dropped ones', () => {
    const built = build(
      `${surv} a`,
      { ...changed('a', 2, null), w: [1, 1, 0, 1, 1, 1, 1, 2] },
      { subset: 'time > 1', weights: 'w' },
    );
    expect(built.counts).toEqual({
      read: 8,
      removed: 2,
      dropped: 1,
      missing: [{ column: 'a', count: 1 }],
    });
    expect([...built.design.rowNumbers]).toEqual([1, 5, 6, 7, 8]);
    expect([built.design.needsRobust, warningCodes(built)]).toEqual([false, ['many-dropped']]);
  });

  it('takes a row with a missing value for no row at all', () => {
    const formula = `${surv} ns(a, df = 2) + I(scale(c)^2) + g + b`;
    const shorter = Object.fromEntries(
      Object.entries(patients).map(([name, cells]) => [name, cells.slice(1)]),
    );
    expect(build(formula, changed('b', 1, NaN)).design.x).toEqual(build(formula, shorter).design.x);
  });

  it('reads row objects as it reads columns, whatever the names', () => {
    const rows = JSON.parse(
      '[{"t": 1, "__proto__": "constructor"}, {"t": 2, "__proto__": "b"}, {"t": 3}]',
    );
    const { design } = build('Surv(T) ~ __proto__', rows);
    expect([design.n, design.names]).toEqual([2, ['__proto__constructor']]);
  });

  it('drops empty intervals with a warning', () => {
    const built = build('Surv(pmin(time, 2), time, status) ~ a');
    expect([built.design.n, built.counts.dropped, warningCodes(built)]).toEqual([
      6,
      2,
      ['empty-interval'],
    ]);
  });
});

describe('levels', () => {
  const levels = (cells, options) =>
    build('y ~ factor(f)', { y: cells.map(() => 1), f: cells }, options).design.terms[0].levels;

  it('sort without regard to case or locale, and numbers by value', () => {
    expect(levels(['Obs', 'lev', 'Lev+5FU', 'Alt', '>50', '20-50'])).toEqual([
      '20-50',
      '>50',
      'Alt',
      'lev',
      'Lev+5FU',
      'Obs',
    ]);
    expect(levels([10, 9, 0.1 + 0.2, 0.3])).toEqual(['0.3', '9', '10']);
  });

  it('follow reference and levels', () => {
    expect(levels([1, 2, 3], { reference: { f: 3 } })).toEqual(['3', '1', '2']);
    expect(levels(['l', 's', 'm'], { levels: { f: ['s', 'unused', 'm', 'l'] } })).toEqual([
      's',
      'm',
      'l',
    ]);
  });

  it('warn of a word among a few numbers, and refuse one among many', () => {
    expect(warningCodes(build('y ~ f', { y: [1, 2, 3], f: ['1', '2', '3a'] }))).toEqual([
      'mostly-numeric',
    ]);
    const many = Array.from({ length: 12 }, (_, row) => String(row)).with(4, '<0.1');
    expectRefusal(() => build('y ~ f', { y: many.map(() => 1), f: many }), 'f', '"<0.1"', 'row 5');
  });
});

describe('the status', () => {
  const read = (status, options, causes) =>
    build(`${surv} 1`, { time: status.map(() => 1), status }, options, {
      causes,
      rightSide: 'groups',
    }).design.outcome;

  it.each([
    [[true, false], {}, 'one', [1, 0]],
    [[1, 2], {}, 'one', [0, 1]],
    [[1, 2], {}, 'all', [1, 2]],
    [[1, 2], { cause: 1 }, 'one', [1, 0]],
    [[0, 5, 2], {}, 'all', [0, 2, 1]],
    [[0, 5, 2], { cause: 'all' }, 'one-or-all', [0, 2, 1]],
    [[1, 2], { subset: 'status == 1' }, 'one', [0]],
    [['dead', 'alive'], { censorLevel: 'alive' }, 'one', [1, 0]],
    [[1, 2, 3], { censorLevel: 2 }, 'all', [1, 0, 2]],
  ])('%j with %j for %s cause is %j', (status, options, causes, expected) => {
    expect([...read(status, options, causes).status]).toEqual(expected);
  });

  it('marks the other causes', () => {
    expect([...read([0, 1, 2], { cause: 2 }).competing]).toEqual([0, 1, 0]);
  });
});

describe('outcomes', () => {
  it('open the missing ends of intervals', () => {
    const { design, events } = build('Surv(l, r, type = "interval2") ~ 1', {
      l: [1, null, 2, null, 3],
      r: [1, 4, null, null, Infinity],
    });
    expect([[...design.outcome.left], [...design.outcome.right], events]).toEqual([
      [1, -Infinity, 2, 3],
      [1, 4, Infinity, Infinity],
      2,
    ]);
    expect(build('Surv(time, status, type = "left") ~ 1').design.outcome.left.slice(0, 2)).toEqual(
      Float64Array.of(5, -Infinity),
    );
  });

  it('may be several', () => {
    const { outcomes } = build(
      'log(a) + cbind(a, time) + Surv(event = status, time = time) ~ 1',
      patients,
      {},
      { responses: [1, 3] },
    ).design;
    expect(outcomes.map(({ kind }) => kind)).toEqual(['plain', 'counts', 'right']);
  });

  it.each([1, 1e-12, 1e9])('tie 0.1 + 0.2 with 0.3 in units of %d', (unit) => {
    const distinct = (options) =>
      new Set(
        build(
          'Surv(t) ~ 1',
          { t: [(0.1 + 0.2) * unit, 0.3 * (1 - 1e-15) * unit, 0.31 * unit] },
          options,
        ).design.outcome.time,
      ).size;
    expect([distinct({}), distinct({ timefix: false })]).toEqual([2, 3]);
  });
});

describe('specials', () => {
  it('reach their places in the design', () => {
    const { design } = build(
      `${surv} strata(f) + strata(b > 0) + offset(a) + offset(b) + cluster(g) + tt(g) + s(a + 1) + net(a, b*f) + spatial(a, b)`,
    );
    expect(design.strata.labels).toEqual([
      'f=no, b > 0=FALSE',
      'f=no, b > 0=TRUE',
      'f=Yes, b > 0=FALSE',
      'f=Yes, b > 0=TRUE',
    ]);
    expect([design.offset[0], design.cluster.count, design.needsRobust]).toEqual([3, 3, true]);
    expect(
      ['tt', 's', 'net', 'spatial'].map((name) => design.specials[name][0].names.join()),
    ).toEqual(['gv,gw', 'a + 1', 'a,b,fYes,b:fYes', 'a,b']);
  });

  it('expand random terms as lme4 does', () => {
    const { random } = build(`${surv} (1 | f/g) + (a | b) + (0 + a | g) + ar1(f)`).design;
    expect(
      random.map(({ kind, name, names, groups }) => [kind, name, names.join(), groups.count]),
    ).toEqual([
      ['random', 'f', '(Intercept)', 2],
      ['random', 'f:g', '(Intercept)', 5],
      ['random', 'b', '(Intercept),a', 7],
      ['random', 'g', 'a', 3],
      ['ar1', 'f', '(Intercept)', 2],
    ]);
  });

  it('may be new', () => {
    expect(
      build(`${surv} cure(a + f)`, patients, {}, { specials: ['cure'] }).design.specials.cure[0]
        .names,
    ).toEqual(['a', 'fYes']);
  });
});

it('leaves out columns that repeat earlier ones, the constant or the strata', () => {
  const built = build(
    `${surv} a + I(0.1 + 0 * a) + b + I(2 * a - b + 1e6) + f + c + strata(f)`,
    patients,
    {},
    { keepAliased: false },
  );
  expect([built.design.names, warningCodes(built)]).toEqual([['a', 'b', 'c'], ['aliased']]);
});

describe('refusals', () => {
  it.each([
    [`${surv} aa`, patients, {}, ['column', '"aa"', '"a"']],
    [`${surv} a - bb`, patients, {}, ['column', '"bb"']],
    [`${surv} sqr(a)`, patients, {}, ['function', '"sqrt"']],
    [`${surv} log(b)`, patients, {}, ['log(b)', 'finite', 'row 2']],
    [`${surv} I(sqrt(b) > 1)`, patients, {}, ['finite', 'row 2']],
    [`${surv} a`, changed('a', 3, Infinity), {}, ['finite', 'row 3']],
    [`${surv} I(g + 1)`, patients, {}, ['column g', '"u"', 'row 1']],
    [`${surv} f`, patients, { subset: 'f == "no"' }, ['f', 'level']],
    [`${surv} f`, patients, { reference: { f: 'maybe' } }, ['"maybe"', 'level']],
    [`${surv} a`, patients, { reference: { a: 1 } }, ['factor(a)']],
    [`${surv} g`, patients, { levels: { g: ['u', 'v'] } }, ['"w"', 'row 3']],
    [`${surv} a`, patients, { weights: 'b' }, ['b', 'negative', 'row 2']],
    [`${surv} a`, patients, { subset: 'a > 99' }, ['rows']],
    [`${surv} a`, patients, { subset: 'a' }, ['subset']],
    [`${surv} a`, patients, { subset: 'status == 0' }, ['events']],
    [`${surv} a`, changed('time', 4, -1), {}, ['time', 'negative', 'row 4']],
    [`${surv} a`, changed('time', 4, Infinity), {}, ['time', 'finite', 'row 4']],
    [`${surv} a`, changed('status', 2, 0.5), {}, ['status', '0.5', 'row 2']],
    [`${surv} a`, changed('status', 2, 2), {}, ['status', 'cause']],
    [`${surv} a`, patients, { cause: 7 }, ['cause', '7']],
    ['Surv(time, f) ~ a', patients, {}, ['censorLevel', '"Yes"']],
    ['Surv(a, time, status) ~ b', patients, {}, ['start', 'stop', 'row 4']],
    ['Surv(a, time, type = "interval2") ~ b', patients, {}, ['left', 'right', 'row 4']],
    ['a + b ~ c', patients, {}, ['I(a + b)']],
    [`${surv} a:cluster(g)`, patients, {}, ['interaction']],
    [`${surv} cluster(f) + cluster(g)`, patients, {}, ['only one']],
    [`${surv} a + 1 | g`, patients, {}, ['parentheses']],
    [
      'y ~ factor(y)',
      { y: Array.from({ length: 1001 }, (_, row) => row) },
      {},
      ['factor(y)', '1000'],
    ],
    ['y ~ x', { y: [1, 2], x: [1] }, {}, ['"x"', '1 values']],
  ])('%s (case %#)', (formula, data, options, words) => {
    expectRefusal(() => build(formula, data, options), ...words);
  });

  it('name what the estimator does accept', () => {
    expectRefusal(
      () => build(`${surv} net(a)`, patients, {}, { specials: ['strata'] }),
      'net()',
      'strata()',
    );
    expectRefusal(
      () => build('time ~ a', patients, {}, { outcomes: ['right'] }),
      'plain',
      'Surv(time, status)',
    );
  });
});
