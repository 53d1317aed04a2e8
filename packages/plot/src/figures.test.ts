import { defineEstimator, floats } from '@surv/core';
import { sample } from '@surv/testing';
import { cox } from '@surv/ties';
import { expect, it } from 'vitest';
import { splineSmooth } from './figures/smooth';
import { plot } from './index';
import { labelled, parseSvg, readPanels } from './marks.fixture';

const rounded = (points) =>
  points.map((point) => point.map((value) => Number(value.toFixed(2)) + 0)).join(' ');
const highest = (points) => Number(Math.max(...points.map(([, y]) => y)).toFixed(2));

/** The panels that a plug-in with these tables gets. */
function draw(figure, tables, { logAxes = '', statistics = {} } = {}) {
  const sources = Object.entries(tables).map(([name, table]) => [name, () => table]);
  const fit = () => ({
    state: new Float64Array(),
    statistics,
    tables: Object.fromEntries(sources),
  });
  const plugIn = defineEstimator({
    id: 'plug-in',
    summary: '',
    outcomes: ['right'],
    state: floats,
    fit,
  });
  return readPanels(plot(plugIn.fit({ t: [1, 4] }, 'Surv(t) ~ 1'), { figure }), logAxes);
}

const veteran = await sample('veteran');
const model = cox.fit(veteran, 'Surv(time, status) ~ celltype + karno', {
  residuals: true,
  phTest: 'identity',
});

it('draws ratios on a log axis, with the reference level and a line at 1', () => {
  const [{ dots, rules, texts }] = readPanels(plot(model), 'x');
  const near = (values) => values.map((value) => expect.closeTo(value, 2));
  const { ratios } = model.result.tables;
  expect(dots[0].map(([x]) => x)).toEqual(near([1, ...ratios.map(({ estimate }) => estimate)]));
  expect(rules[0][0][0]).toBeCloseTo(1, 2);
  expect(rules[1].map(([from, , to]) => [from, to])).toEqual(
    ratios.map(({ lower, upper }) => near([lower, upper])),
  );
  expect(texts).toEqual(
    expect.arrayContaining(['celltype', 'adeno', 'reference', '0.969', '<0.001']),
  );
});

it('draws a ratio along a column, with its band and a rug', () => {
  const data = { celltype: ['adeno', 'adeno', 'adeno'], karno: [40, 50, 70] };
  const prediction = model.predict(data, { type: 'risk', versus: { karno: 50 } });
  const [{ lines, areas, strokes }] = readPanels(plot(prediction, { data }), 'y');
  const slope = model.result.coefficients.at(-1).estimate;
  expect(rounded(lines[0])).toBe(rounded(data.karno.map((x) => [x, Math.exp(slope * (x - 50))])));
  expect([areas[0].length, rounded(strokes('rug'))]).toEqual([6, '40,50,70']);
});

it('draws Schoenfeld residuals around the estimate, under the p of their test', () => {
  const { rules, texts, lines, areas, dots } = readPanels(plot(model, { figure: 'schoenfeld' })).at(
    -1,
  );
  const scaled = model.result.tables.schoenfeld
    .filter(({ term }) => term === 'karno')
    .map((row) => row.scaled);
  expect(rules[0][0][1]).toBeCloseTo(model.result.coefficients.at(-1).estimate, 3);
  expect(texts[0]).toBe(`karno, p = ${model.result.tables.phTest[1].p.toFixed(3)}`);
  expect([lines.length, areas.length, highest(dots[0])]).toEqual([
    1,
    1,
    Number(Math.max(...scaled).toFixed(2)),
  ]);
});

it('smooths a line into itself, and two values into their means', () => {
  const x = Float64Array.from({ length: 30 }, (_, row) => row ** 1.5);
  const line = splineSmooth(
    x,
    x.map((value) => 3 - 2 * value),
  );
  expect([...line.upper]).toEqual([...line.x].map((value) => expect.closeTo(3 - 2 * value, 6)));
  // Each mean is of three values with a pooled variance of 1.
  const pair = splineSmooth(Float64Array.of(0, 0, 0, 1, 1, 1), Float64Array.of(1, 2, 3, 5, 6, 7));
  expect([pair.y[0], pair.upper.at(-1)]).toEqual([
    expect.closeTo(2, 9),
    expect.closeTo(6 + 1.959964 / Math.sqrt(3), 5),
  ]);
});

it('draws an effect as one line, whatever other columns lack and within the subset', async () => {
  const data = await sample('lung');
  const fit = cox.fit(data, 'Surv(time, status) ~ age + meal.cal', { subset: 'age < 70' });
  const svg = plot(fit, { figure: 'effect', along: 'age', data });
  expect(labelled(parseSvg(svg), 'line')[0].children[0].attributes.d.match(/M/g)).toHaveLength(1);
  expect(readPanels(svg)[0].lines[0].at(-1)[0]).toBeCloseTo(69, 1);
});

it.each([{ type: 'linear' }, { times: [100] }])(
  'gives each group its line along a column: %j',
  (options) => {
    const data = ['adeno', 'large'].flatMap((celltype) =>
      [40, 60, 80].map((karno) => ({ celltype, karno })),
    );
    const draw = (rows) =>
      readPanels(plot(model.predict(rows, options), { data: rows, along: 'karno' }))[0];
    const { estimate } = model.predict(data, options).table('predictions');
    expect(draw(data).lines.map((line) => line.map(([, y]) => y))).toEqual(
      [0, 3].map((first) => [0, 1, 2].map((k) => expect.closeTo(estimate[first + k], 2))),
    );
    expect(draw(data.slice(1, 4)).lines).toEqual([]);
  },
);

it('draws residuals along a column, and names the row of most influence', () => {
  const panels = readPanels(plot(model, { figure: 'residuals', along: 'age', data: veteran }));
  const own = model.result.tables.influence.filter(({ term }) => term === 'karno');
  const [{ row }] = own.sort((a, b) => Math.abs(b.dfbetas) - Math.abs(a.dfbetas));
  expect(Math.max(...panels[0].dots[0].map(([x]) => x))).toBeCloseTo(81, 0);
  expect(panels.at(-1).texts).toContain(`row ${row}`);
});

const limits = { estimate: [0.2, 0.6], lower: [0.1, 0.3], upper: [0.4, 0.9] };
const term = ['x', 'x'];

it.each([
  [
    'time-effects',
    { timeEffects: { term, from: [0, 1], to: [1, Infinity], ...limits } },
    '0,0.2 1,0.2 1,0.6 4,0.6 4,0.6',
  ],
  [
    'smooth-effects',
    { effects: { term, level: ['a', 'b'], from: [1, 2], to: [2, 3], ...limits } },
    '1,0.2 2,0.2 2,0.6 3,0.6 3,0.6',
  ],
  ['quantile-effects', { quantiles: { term, prob: [0.25, 0.75], ...limits } }, '0.25,0.2 0.75,0.6'],
  ['score', { auc: { time: [1, 2], ...limits } }, '1,0.2 2,0.6'],
])('draws %s with a band', (figure, tables, expected) => {
  const [{ lines, areas }] = draw(figure, tables);
  expect([rounded(lines[0]), highest(areas[0])]).toEqual([expected, 0.9]);
});

it.each([
  [
    'score',
    { brier: { time: [1, 2], estimate: [0.1, 0.2], nullModel: [0.15, 0.25] } },
    ['1,0.1 2,0.2', '1,0.15 2,0.25'],
  ],
  [
    'history',
    { history: { epoch: [1, 2], loss: [3, 2], validationLoss: [3.5, 3] } },
    ['1,3 2,2', '1,3.5 2,3'],
  ],
  [
    'experts',
    { expertCurves: { expert: [1, 2], time: [2, 2], survival: [0.3, 0.7] } },
    ['0,1 2,1 2,0.3', '0,1 2,1 2,0.7'],
  ],
  [
    'decision',
    {
      netBenefit: {
        time: [1, 1],
        threshold: [0.1, 0.5],
        estimate: [0.3, 0.1],
        treatAll: [0.25, -0.2],
      },
    },
    ['0.1,0.3 0.5,0.1', '0.1,0.25 0.5,-0.2', '0.1,0 0.5,0'],
  ],
])('draws each line of %s', (figure, tables, expected) => {
  expect(draw(figure, tables)[0].lines.map(rounded)).toEqual(expected);
});

it.each([
  ['random-effects', 'randomEffects', 'level', ''],
  ['cluster-ratios', 'clusterRatios', 'level', 'x'],
  ['areas', 'areas', 'area', ''],
])('ranks and names the intervals of %s', (figure, table, column, logAxes) => {
  const rows = {
    [column]: ['high', 'low'],
    estimate: [0.6, 0.2],
    lower: [0.3, 0.1],
    upper: [0.9, 0.4],
  };
  const [{ rules, texts }] = draw(figure, { [table]: rows }, { logAxes });
  expect(rounded(rules.at(-1).map(([from, , to]) => [from, to]))).toBe('0.1,0.4 0.3,0.9');
  expect(texts.filter((text) => rows[column].includes(text))).toEqual(['low', 'high']);
});

it('marks the chosen penalty, and draws DIC against the precision', () => {
  const path = { lambda: [1, 0.1, 0.01], cvLogLik: [-3, -1, -2] };
  const [{ dots, rules }] = draw('path', { path }, { logAxes: 'x', statistics: { lambda: 0.1 } });
  expect([rounded(dots[0]), rules[0][0][0]]).toEqual([
    '0.01,-2 0.1,-1 1,-3',
    expect.closeTo(0.1, 3),
  ]);
  expect(
    rounded(
      draw('selection', { selection: { precision: [1, 2], dic: [5, 4] } }, { logAxes: 'x' })[0]
        .dots[0],
    ),
  ).toBe('1,5 2,4');
});

it('draws calibration with limits, its smooth and the diagonal', () => {
  const points = { time: [1, 1], expected: [0.2, 0.6], observed: [0.3, 0.5] };
  const [{ rules, lines }] = draw('calibration', {
    bins: { ...points, se: [0.05, 0.1] },
    smooth: points,
  });
  expect(rounded(rules[0])).toBe('0.2,0.2,0.2,0.4 0.6,0.3,0.6,0.7');
  expect(lines.map(rounded)).toEqual(['0.2,0.3 0.6,0.5', '0,0 1,1']);
});

it('draws each chain, and a density that is flat for uniform draws', () => {
  const rows = [...new Array(400).keys()];
  const draws = {
    '.chain': rows.map((row) => 1 + (row >= 200)),
    '.iteration': rows.map((row) => 1 + (row % 200)),
    b: rows.map((row) => (row % 200) / 100),
  };
  const [trace, density] = draw('trace', { draws });
  expect([trace.lines.map(highest), density.lines.map(highest)]).toEqual([
    [1.99, 1.99],
    [0.5, 0.5],
  ]);
});

it('prints the share of each group in each expert', () => {
  const [{ texts }] = draw('routing', {
    testRouting: { expert: [1, 1], group: ['a', 'b'], share: [0.25, 0.75] },
  });
  expect(texts).toEqual(expect.arrayContaining(['a', 'b', '0.25', '0.75']));
});
