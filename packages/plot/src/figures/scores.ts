import type { Table } from '@surv/core';
import { criticalValue } from '@surv/core/distributions';
import { extent } from '../chart/axis';
import { guide, type Layer, line, lineWithBand, points, type Series } from '../chart/layers';
import type { Panel } from '../chart/panel';
import { type Part, partOf } from '../parts';
import type { Figure } from '../source';
import { seriesAlong } from './series';

function calibrationPanel(bins: Part, smooth: Part | undefined, level: number): Panel {
  const z = criticalValue(level);
  const [x, y, se] = ['expected', 'observed', 'se'].map((name) => bins.numbers(name));
  const limit = (sign: number) =>
    se.map((error, row) => Math.max(0, Math.min(y[row] + sign * z * error, 1)));
  const curve = smooth && {
    ...seriesAlong(smooth, smooth.numbers('expected'), 'observed'),
    series: 'smooth',
  };
  const top = Math.min(1, 1.05 * extent([x, y, limit(1), curve?.x ?? [], curve?.y ?? []])[1]);
  const axis = (label: string) => ({ label, limits: [0, top] as const });
  return {
    title: `At time ${bins.texts('time')[0]}`,
    x: axis('Expected risk'),
    y: axis('Observed risk'),
    square: true,
    layers: [
      points({ x, y, lower: limit(-1), upper: limit(1), series: 'groups' }),
      ...(curve ? [line(curve)] : []),
      line({ x: [0, 1], y: [0, 1], series: 'ideal' }),
    ],
  };
}

export const calibration: Figure<'calibration'> = {
  name: 'calibration',
  title: 'Observed against expected risk',
  needs: 'the table bins of a calibration',
  prepare(source) {
    const bins = source.table('bins', 'time', 'expected', 'observed');
    const smooth = source.table('smooth', 'time', 'expected', 'observed');
    const panelOf = (part: Part) => {
      const own =
        smooth &&
        partOf(smooth)
          .split('time')
          .find((curve) => curve.texts('time')[0] === part.texts('time')[0]);
      return calibrationPanel(part, own, source.result?.layout.level ?? 0.95);
    };
    return bins && (() => ({ panels: partOf(bins).split('time').map(panelOf) }));
  },
};

/** A line needs two points to be seen. */
const visible = (series: Series): Layer[] =>
  series.x.length > 1 ? lineWithBand(series) : [points(series)];

function scorePanel(table: Table, label: string, nullScore?: number): Panel {
  const part = partOf(table);
  const time = part.numbers('time');
  const nullModel = {
    ...seriesAlong(part, time, 'nullModel'),
    lower: [],
    upper: [],
    series: 'no covariates',
  };
  return {
    x: { label: 'Time', time: true },
    y: { label, include: [nullScore === undefined ? 0 : 1] },
    layers: [
      ...visible({ ...seriesAlong(part, time), series: 'model' }),
      ...('nullModel' in table ? visible(nullModel) : []),
      ...(nullScore === undefined ? [] : [guide('y', nullScore)]),
    ],
  };
}

export const score: Figure<'score'> = {
  name: 'score',
  title: 'The score over time',
  needs: 'the table brier, auc or testBrier',
  prepare(source) {
    const [brier, test, auc] = ['brier', 'testBrier', 'auc'].map((name) =>
      source.table(name, 'time', 'estimate'),
    );
    const errors = brier ?? test;
    if (errors) return () => ({ panels: [scorePanel(errors, 'Brier score')] });
    return auc && (() => ({ panels: [scorePanel(auc, 'AUC', 0.5)] }));
  },
};

function decisionPanel(part: Part): Panel {
  const threshold = part.numbers('threshold');
  const best = Math.max(0.01, extent([part.numbers('estimate'), part.numbers('treatAll')])[1]);
  return {
    title: `At time ${part.texts('time')[0]}`,
    x: { label: 'Threshold risk' },
    y: { label: 'Net benefit', limits: [-0.1 * best, best] },
    layers: [
      ...visible({ ...seriesAlong(part, threshold), series: 'model' }),
      ...visible({ ...seriesAlong(part, threshold, 'treatAll'), series: 'treat all' }),
      line({ x: extent([threshold]), y: [0, 0], series: 'treat none' }),
    ],
  };
}

export const decision: Figure<'decision'> = {
  name: 'decision',
  title: 'Decision curve',
  needs: 'the table netBenefit',
  prepare(source) {
    const table = source.table('netBenefit', 'time', 'threshold', 'estimate', 'treatAll');
    return table && (() => ({ panels: partOf(table).split('time').map(decisionPanel) }));
  },
};
