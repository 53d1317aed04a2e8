import { badOption, type Frame, tableRows } from '@surv/core';
import { formatP, quote } from '@surv/core/authoring';
import { take } from '@surv/core/linalg';
import { countAtMost } from '@surv/core/risk-sets';
import { cloud, guide, lineWithBand, notes } from '../chart/layers';
import type { Panel } from '../chart/panel';
import { type Part, partOf } from '../parts';
import { type Figure, type Source, valuesAt } from '../source';
import { risingOrder } from './series';
import { splineSmooth } from './smooth';

/** The broken line through some rising points. */
function through(x: Float64Array, y: Float64Array): (value: number) => number {
  return (value) => {
    const next = Math.max(1, Math.min(countAtMost(x, value), x.length - 1));
    const width = x[next] - x[next - 1];
    return width > 0
      ? y[next - 1] + ((value - x[next - 1]) / width) * (y[next] - y[next - 1])
      : y[next - 1];
  };
}

/** The test of the formula's term that a column such as `sizelarge` or `ns(age, df = 3)1` belongs to. */
function testOf(column: string, source: Source): string {
  const parts = column.split(':');
  const owns = (term: string) => {
    const names = term.split(':');
    return (
      names.length === parts.length && names.every((name, index) => parts[index].startsWith(name))
    );
  };
  const test = tableRows(source.table('phTest', 'term', 'p') ?? {})
    .map(({ term, p }) => ({ term: String(term), p: formatP(p as number | null) }))
    .filter(({ term }) => owns(term))
    .sort((a, b) => b.term.length - a.term.length)
    .at(0);
  if (!test) return '';
  return `, p ${test.p.startsWith('<') ? test.p.replace('<', '< ') : `= ${test.p}`}${test.term === column ? '' : ' (whole term)'}`;
}

function schoenfeldPanel(part: Part, source: Source): Panel {
  const order = risingOrder(part.numbers('time'));
  const [time, scaled] = [take(part.numbers('time'), order), take(part.numbers('scaled'), order)];
  const given = part.numbers('transformed');
  const transformed = given.length > 0 ? take(given, order) : time;
  const smooth = splineSmooth(transformed, scaled, source.result?.layout.level);
  const [term] = part.texts('term');
  const estimate = source.result?.coefficients.find((row) => row.term === term)?.estimate;
  return {
    title: term + testOf(term, source),
    x: {
      label: 'Time',
      time: true,
      scale: given.length > 0 ? through(time, transformed) : undefined,
    },
    y: { label: 'Coefficient' },
    layers: [
      cloud(time, scaled),
      guide('y', estimate ?? NaN),
      ...lineWithBand({ ...smooth, x: smooth.x.map(through(transformed, time)) }),
    ],
  };
}

export const schoenfeld: Figure<'schoenfeld'> = {
  name: 'schoenfeld',
  title: 'Scaled Schoenfeld residuals',
  needs: 'the table schoenfeld, which the option residuals adds',
  prepare(source) {
    const table = source.table('schoenfeld', 'term', 'time', 'scaled');
    return (
      table &&
      (() => ({
        panels: partOf(table)
          .split('cause', 'term')
          .map((part) => schoenfeldPanel(part, source)),
        caption: 'Under proportional hazards the smooth is level, at the dashed estimate.',
      }))
    );
  },
};

function martingalePanel(part: Part, along?: string, data?: Frame): Panel {
  if (along !== undefined && !data) throw badOption('along', 'needs the option data');
  const rows = part.numbers('row');
  const values = along !== undefined && data ? valuesAt(data, along, rows) : part.numbers('linear');
  if (!values)
    throw badOption('along', `names ${quote(along ?? '')}, which holds text and not numbers`);
  const order = risingOrder(values);
  const [x, y] = [take(values, order), take(part.numbers('martingale'), order)];
  return {
    title: part.name ?? 'Martingale residuals',
    x: { label: along ?? 'Linear predictor' },
    y: { label: 'Residual' },
    layers: [cloud(x, y), guide('y', 0), ...lineWithBand(splineSmooth(x, y))],
  };
}

const LABELLED = 3;

function influencePanel(part: Part): Panel {
  const [rows, dfbetas] = [part.numbers('row'), part.numbers('dfbetas')];
  const largest = risingOrder(dfbetas.map(Math.abs)).slice(-LABELLED).reverse();
  return {
    title: `Influence on ${part.name ?? part.texts('term')[0]}`,
    x: { label: 'Row', whole: true },
    y: { label: 'dfbetas' },
    layers: [
      cloud(rows, dfbetas),
      guide('y', 0),
      notes(
        take(rows, largest),
        take(dfbetas, largest),
        largest.map((index) => `row ${rows[index]}`),
      ),
    ],
  };
}

export const residuals: Figure<'residuals'> = {
  name: 'residuals',
  title: 'Residuals of the fit',
  needs: 'the table residuals, which the option residuals adds',
  prepare(source, { along, data }) {
    const table = source.table('residuals', 'row', 'martingale', 'linear');
    const influence = source.table('influence', 'row', 'term', 'dfbetas');
    return (
      table &&
      (() => ({
        panels: [
          ...partOf(table)
            .split('cause')
            .map((part) => martingalePanel(part, along, data)),
          ...(influence ? partOf(influence).split('cause', 'term').map(influencePanel) : []),
        ],
      }))
    );
  },
};
