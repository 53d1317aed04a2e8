import { aalenJohansen, kaplanMeier } from '@surv/tables';
import { sample } from '@surv/testing';
import { cox } from '@surv/ties';
import { expect, it } from 'vitest';
import { listFigures, plot } from './index';
import { findAll, labelled, parseSvg, readPanels, textsOf } from './marks.fixture';

const rounded = (points) =>
  points.map((point) => point.map((value) => Number(value.toFixed(2)) + 0));
const distinct = (points) => [
  ...new Map(rounded(points).map((point) => [String(point), point])).values(),
];

// By hand: 4/5 after time 1, a censoring at 2, 8/15 after 3, 4/15 after 4, and a censoring at 5.
const five = { time: [1, 2, 3, 4, 5], status: [1, 0, 1, 1, 0] };
const curve = kaplanMeier.fit(five, 'Surv(time, status) ~ 1', { confType: 'log' });

it('draws steps from time 0, with a mark at each censoring', () => {
  const [{ lines, strokes }] = readPanels(plot(curve));
  expect(distinct(lines[0]).join(' ')).toBe('0,1 1,1 1,0.8 3,0.8 3,0.53 4,0.53 4,0.27 5,0.27');
  expect(rounded(strokes('censored'))).toEqual([[2, 5]]);
});

it("draws the band at Greenwood's limits, and turns it over for 1 - survival", () => {
  const lower = 0.8 * Math.exp(-1.959964 * Math.sqrt(1 / 20));
  expect(distinct(readPanels(plot(curve))[0].areas[0])).toContainEqual(rounded([[1, lower]])[0]);
  const [{ lines, areas }] = readPanels(plot(curve, { complement: true }));
  expect(distinct(lines[0]).slice(0, 3).join(' ')).toBe('0,0 1,0 1,0.2');
  expect(distinct(areas[0])).toContainEqual(rounded([[1, 1 - lower]])[0]);
  expect(readPanels(plot(curve, { bands: false }))[0].areas).toEqual([]);
});

it.each([1, 365.25])('counts those at risk under each tick, in units of %s', async (timeUnit) => {
  const lung = await sample('lung');
  const [time, sex] = ['time', 'sex'].map((name) => lung.columns.get(name).values);
  const [{ ticks, atRisk }] = readPanels(
    plot(kaplanMeier.fit(lung, 'Surv(time, status) ~ sex'), { timeUnit }),
  );
  const counted = (group) =>
    ticks.map(({ pixel, value }) => ({
      pixel,
      count: time.filter((own, row) => sex[row] === group && own >= value * timeUnit).length,
    }));
  expect(ticks.length).toBeGreaterThan(4);
  expect(atRisk).toEqual([counted(1), counted(2)]);
});

it('gives twelve groups twelve styles, in which neighbours differ in dash', () => {
  const rows = Array.from({ length: 48 }, (_, row) => ({ time: row + 1, group: row % 12 }));
  const lines = labelled(parseSvg(plot(kaplanMeier.fit(rows, 'Surv(time) ~ group'))), 'line');
  const dashes = lines.map(({ attributes }) => attributes['stroke-dasharray']);
  expect(
    new Set(lines.map(({ attributes }, index) => attributes.stroke + dashes[index])).size,
  ).toBe(12);
  expect(dashes.filter((dash, index) => index > 0 && dash === dashes[index - 1])).toEqual([]);
});

it('thins a long curve without moving it', () => {
  const n = 100_000;
  const time = Float64Array.from({ length: n }, (_, row) => (row + 1) / n);
  const [{ lines }] = readPanels(plot(kaplanMeier.fit({ time }, 'Surv(time) ~ 1')));
  expect(lines[0].length).toBeLessThan(3000);
  expect(Math.max(...lines[0].map(([x, y]) => Math.abs(1 - x - y)))).toBeLessThan(0.005);
});

it('draws a line for each cause, or stacks them', () => {
  const causes = aalenJohansen.fit(
    { time: [1, 2, 3, 4], status: [1, 2, 2, 0] },
    'Surv(time, status) ~ 1',
  );
  expect(readPanels(plot(causes))[0].lines.map((line) => rounded(line).at(-1))).toEqual([
    [4, 0.25],
    [4, 0.5],
  ]);
  const tops = readPanels(plot(causes, { stacked: true }))[0].areas.map((area) =>
    Math.max(...rounded(area).map(([, y]) => y)),
  );
  expect(tops).toEqual([0.25, 0.75]);
});

it('draws log(-log S) against log time', () => {
  const [{ lines }] = readPanels(plot(curve, { figure: 'log-log' }), 'x');
  expect(rounded([lines[0][0], lines[0].at(-1)])).toEqual(
    rounded([
      [1, Math.log(-Math.log(0.8))],
      [5, Math.log(-Math.log(4 / 15))],
    ]),
  );
});

it('draws predictions and the baseline of a model', () => {
  const model = cox.fit({ ...five, x: [0, 1, 1, 0, 1] }, 'Surv(time, status) ~ x');
  const prediction = model.predict([{ x: 0 }], { times: [1, 3] });
  const expected = prediction.tables.predictions.map(({ time, estimate }) => [time, estimate]);
  expect(rounded(readPanels(plot(prediction))[0].dots[0])).toEqual(rounded(expected));
  expect(distinct(readPanels(plot(model, { figure: 'baseline' }))[0].lines[0])).toContainEqual(
    rounded([[3, -Math.log(expected[1][1])]])[0],
  );
});

it('draws the whole of a predicted curve, however few times were asked for', () => {
  const model = cox.fit({ ...five, x: [0, 1, 1, 0, 1] }, 'Surv(time, status) ~ x');
  const at = (times) => model.predict([{ x: 0 }], { times });
  const [{ lines, dots }] = readPanels(plot(at([4.5])));
  const heightAt = (time) => lines[0].findLast(([x]) => x <= time)[1];
  const times = [0.9, 1.1, 2.9, 3.1, 4.1];
  expect(times.map(heightAt)).toEqual(
    at(times).tables.predictions.map(({ estimate }) => expect.closeTo(estimate, 2)),
  );
  expect(dots[0]).toHaveLength(1);
  const untraced = { ...at([4.5]), table: at([4.5]).table };
  expect(readPanels(plot(untraced))[0]).toMatchObject({ lines: [], dots });
});

it.each([kaplanMeier, aalenJohansen])(
  'counts under late entry only those who have entered',
  (estimator) => {
    const rows = Array.from({ length: 60 }, (_, row) => {
      const start = row < 8 ? 0 : 40 + (row % 7) * 5;
      return {
        start,
        stop: row < 8 ? 12 + row : 75 + (row % 25),
        status: row % 3 > 0 ? 1 : 0,
        g: row % 2,
      };
    });
    const model = estimator.fit(rows, 'Surv(start, stop, status) ~ g');
    const [{ ticks, atRisk }] = readPanels(plot(model));
    const count = (g, time) =>
      rows.filter((row) => row.g === g && row.start < (time || 1) && time <= row.stop).length;
    expect(atRisk.map((cells) => cells.map((cell) => cell.count))).toEqual(
      [0, 1].map((g) => ticks.map(({ value }) => count(g, value))),
    );
    expect(readPanels(plot(estimator.load(JSON.stringify(model))))[0].atRisk).toEqual([]);
  },
);

it.each([[[{ time: 1 }]], [five], [undefined], ['{}']])('refuses to draw %j', (input) => {
  expect(() => plot(input)).toThrow(/Fit the rows first/);
});

it('keeps the names of the data, and a title, as text', () => {
  const name = '<img src=x onerror=alert(1)>';
  const fit = kaplanMeier.fit(
    { ...five, g: [name, name, 'a&b', 'a&b', '"'] },
    'Surv(time, status) ~ g',
  );
  const svg = parseSvg(plot(fit, { title: name }));
  expect(findAll(svg, ({ tag }) => tag === 'img')).toEqual([]);
  expect(textsOf(svg)).toEqual(expect.arrayContaining([name, `g=${name}`, 'g=a&b', 'g="']));
});

it('says what a figure needs, and which ones there are', () => {
  expect(listFigures(curve).map(({ name }) => name)).toEqual(['curve', 'log-log']);
  expect(() => plot(curve, { figure: 'forest' })).toThrow(/needs coefficients.*curve, log-log/);
  expect(() => plot(curve, { figure: 'forrest' })).toThrow(/"forest"/);
  expect(() => plot(curve, { xLimits: [1] })).toThrow(/xLimits.*two numbers/);
});
