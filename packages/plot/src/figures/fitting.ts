// How a fit was reached: penalties, priors, epochs, chains and experts.
import { criticalValue } from '@surv/core/distributions';
import { guide, line, points, shadedCells } from '../chart/layers';
import type { Panel } from '../chart/panel';
import { partOf } from '../parts';
import type { Figure } from '../source';
import { density } from './density';
import { seriesAlong, stepsOf, TIME } from './series';

export const path: Figure<'path'> = {
  name: 'path',
  title: 'The choice of the penalty',
  needs: 'the table path',
  prepare(source) {
    const table =
      source.table('path', 'lambda', 'cvLogLik') ?? source.table('path', 'lambda', 'bic');
    if (!table) return undefined;
    return () => {
      const part = partOf(table);
      const [column, label] =
        'cvLogLik' in table ? ['cvLogLik', 'Cross-validated log-likelihood'] : ['bic', 'BIC'];
      const lambda = part.numbers('lambda');
      const series = seriesAlong(part, lambda, column);
      const layers = [
        line(series),
        points(series),
        guide('x', source.result?.statistics.lambda ?? NaN),
      ];
      const scale = lambda.every((value) => value > 0) ? 'log' : undefined;
      return {
        panels: [{ x: { label: 'lambda', scale }, y: { label }, layers }],
        caption: 'The dashed line is the value chosen.',
      };
    };
  },
};

export const profile: Figure<'profile'> = {
  name: 'profile',
  title: 'The profile of each variance',
  needs: 'the table profile',
  prepare(source) {
    const table = source.table('profile', 'term', 'variance', 'rise');
    if (!table) return undefined;
    return () => {
      const all = partOf(table)
        .split('term')
        .map((part) => seriesAlong(part, part.numbers('variance'), 'rise'));
      const layers = [
        ...all.flatMap((series) => [line(series), points(series)]),
        guide('y', criticalValue(source.result?.layout.level ?? 0.95) ** 2),
      ];
      return {
        panels: [{ x: { label: 'Variance' }, y: { label: 'Rise in the deviance' }, layers }],
        caption: 'The confidence interval is where the profile is under the dashed line.',
      };
    };
  },
};

export const selection: Figure<'selection'> = {
  name: 'selection',
  title: 'DIC against the precision',
  needs: 'the table selection',
  prepare(source) {
    const table = source.table('selection', 'precision', 'dic');
    if (!table || !partOf(table).numbers('precision').some(Number.isFinite)) return undefined;
    return () => {
      const all = partOf(table)
        .split('pieces')
        .map((part) => seriesAlong(part, part.numbers('precision'), 'dic'));
      const layers = all.flatMap((series) => [line(series), points(series)]);
      return { panels: [{ x: { label: 'Precision', scale: 'log' }, y: { label: 'DIC' }, layers }] };
    };
  },
};

export const history: Figure<'history'> = {
  name: 'history',
  title: 'Training history',
  needs: 'the table history',
  prepare(source) {
    const table = source.table('history', 'epoch', 'loss');
    if (!table) return undefined;
    return () => {
      const parts = partOf(table).split('network');
      const layers = Object.entries({ training: 'loss', validation: 'validationLoss' })
        .filter(([, column]) => column in table)
        .flatMap(([series, column]) =>
          parts.map((part) =>
            (part.length > 1 ? line : points)({
              x: part.numbers('epoch'),
              y: part.numbers(column),
              series,
            }),
          ),
        );
      return { panels: [{ x: { label: 'Epoch', whole: true }, y: { label: 'Loss' }, layers }] };
    };
  },
};

export const trace: Figure<'trace'> = {
  name: 'trace',
  title: 'Traces and posterior densities',
  needs: 'the table draws, which the option keepDraws adds',
  prepare(source) {
    const table = source.table('draws', '.chain', '.iteration');
    if (!table) return undefined;
    return () => {
      const chains = partOf(table).split('.chain');
      const panelsOf = (title: string): Panel[] => [
        {
          title,
          x: { label: 'Draw', whole: true },
          y: { label: 'Value' },
          layers: chains.map((chain) =>
            line(
              { x: chain.numbers('.iteration'), y: chain.numbers(title), series: chain.name },
              0.5,
            ),
          ),
        },
        {
          title,
          x: { label: 'Value' },
          y: { label: 'Density', include: [0] },
          layers: chains.map((chain) =>
            line({ ...density(chain.numbers(title)), series: chain.name }),
          ),
        },
      ];
      return {
        panels: Object.keys(table)
          .filter((name) => !['.chain', '.iteration'].includes(name))
          .flatMap(panelsOf),
      };
    };
  },
};

export const experts: Figure<'experts'> = {
  name: 'experts',
  title: "Each expert's own curve",
  needs: 'the table expertCurves',
  prepare(source) {
    const table = source.table('expertCurves', 'expert', 'time', 'survival');
    if (!table) return undefined;
    return () => {
      const layers = partOf(table)
        .split('expert')
        .map((part) => line(stepsOf(part, 'survival')));
      return { panels: [{ x: TIME, y: { label: 'Survival', limits: [0, 1] }, layers }] };
    };
  },
};

export const routing: Figure<'routing'> = {
  name: 'routing',
  title: 'Which groups go to which expert',
  needs: 'the table testRouting',
  prepare(source) {
    const table = source.table('testRouting', 'expert', 'group', 'share');
    if (!table) return undefined;
    return () => {
      const part = partOf(table);
      const [expert, groups] = [part.numbers('expert'), part.texts('group')];
      const names = [...new Set(groups)].sort((a, b) =>
        a.localeCompare(b, 'en', { numeric: true }),
      );
      const panel: Panel = {
        x: { label: 'Expert', whole: true, limits: [0.5, Math.max(...expert) + 0.5] },
        y: { rows: names.map((name) => ({ name })) },
        layers: [
          shadedCells(
            expert,
            groups.map((group) => names.indexOf(group)),
            part.numbers('share'),
          ),
        ],
      };
      return {
        panels: [panel],
        caption: "The share of each expert's rows that are of each group.",
      };
    };
  },
};
