// Effects that a fit has tabulated: along time, along classes, or along the quantiles.
import { extent } from '../chart/axis';
import { guide, line, lineWithBand, type Series } from '../chart/layers';
import type { Panel } from '../chart/panel';
import { type Part, partOf } from '../parts';
import type { Figure } from '../source';
import { intervalPanel, intervalRows } from './intervals';
import { seriesAlong } from './series';

/** Classes as steps. An open end is drawn as wide as the other classes are on average. */
function classSteps(part: Part, lastEnd?: number): Series {
  const [from, to] = [part.numbers('from'), part.numbers('to')];
  const [low, high] = extent([from, to]);
  const width = (high - low) / Math.max(1, part.length - 2);
  const edges = [...from, to[to.length - 1]];
  if (!Number.isFinite(edges[0])) edges[0] = lastEnd === undefined ? low - width : 0;
  if (!Number.isFinite(edges[from.length]))
    edges[from.length] = Math.max(lastEnd ?? high + width, high);
  const [y, lower, upper] = ['estimate', 'lower', 'upper'].map((name) => {
    const values = part.numbers(name);
    return [...values, ...values.slice(-1)];
  });
  return { x: edges, y, lower, upper, series: part.name, steps: true };
}

export const timeEffects: Figure<'time-effects'> = {
  name: 'time-effects',
  title: 'Effects that change with time',
  needs: 'the table timeEffects',
  prepare(source) {
    const table = source.table('timeEffects', 'term', 'from', 'to', 'estimate');
    const panelOf = (part: Part): Panel => ({
      title: part.name ?? part.texts('term')[0],
      x: { label: 'Time', time: true },
      y: { label: 'Coefficient' },
      layers: [
        guide('y', 0),
        ...lineWithBand({ ...classSteps(part, source.model?.lastTime), series: undefined }),
      ],
    });
    return table && (() => ({ panels: partOf(table).split('cause', 'term').map(panelOf) }));
  },
};

export const smoothEffects: Figure<'smooth-effects'> = {
  name: 'smooth-effects',
  title: 'Smooth and categorical effects',
  needs: 'the table effects',
  prepare(source) {
    const table = source.table('effects', 'term', 'level', 'from', 'to', 'estimate');
    const panelsOf = (part: Part): Panel[] => {
      const [term] = part.texts('term');
      const causes = part.split('cause');
      if (part.numbers('to').some(Number.isFinite)) {
        const layers = [guide('y', 0), ...causes.flatMap((own) => lineWithBand(classSteps(own)))];
        return [{ title: term, x: { label: term }, y: { label: 'Effect' }, layers }];
      }
      const rows = causes.flatMap((own) => [
        ...(own.name === undefined ? [] : [{ name: own.name, heading: true }]),
        ...intervalRows(own, 'level').map((row) => ({ ...row, indent: own.name !== undefined })),
      ]);
      return [
        {
          ...intervalPanel(rows, { label: 'Effect', kind: 'effect' }, source.result?.layout.level),
          title: term,
        },
      ];
    };
    return table && (() => ({ columns: 1, panels: partOf(table).split('term').flatMap(panelsOf) }));
  },
};

export const quantileEffects: Figure<'quantile-effects'> = {
  name: 'quantile-effects',
  title: 'Effects across the quantiles',
  needs: 'the table quantiles with a column term',
  prepare(source) {
    const table = source.table('quantiles', 'term', 'prob', 'estimate');
    const panelOf = (part: Part): Panel => {
      const x = part.numbers('prob');
      const naive =
        table && 'naive' in table
          ? [line({ ...seriesAlong(part, x, 'naive'), series: 'naive' })]
          : [];
      return {
        title: part.texts('term')[0],
        x: { label: 'Quantile' },
        y: { label: 'Coefficient' },
        layers: [
          guide('y', 0),
          ...lineWithBand({ ...seriesAlong(part, x), series: 'estimate' }),
          ...naive,
        ],
      };
    };
    return table && (() => ({ panels: partOf(table).split('term').map(panelOf) }));
  },
};
