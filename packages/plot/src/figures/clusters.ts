// The estimate of each cluster or area.
import { take } from '@surv/core/linalg';
import { points } from '../chart/layers';
import type { Panel } from '../chart/panel';
import { type Part, partOf } from '../parts';
import type { Figure } from '../source';
import { intervalPanel, intervalRows, noEffect, type Quantity } from './intervals';
import { risingOrder } from './series';

const MOST_NAMED_LEVELS = 40;

/** Levels by rising estimate: named where they are few, and by rank where they are many. */
function rankedPanel(part: Part, nameColumn: string, quantity: Quantity, level?: number): Panel {
  const order = risingOrder(part.numbers('estimate'));
  if (order.length > 0 && order.length <= MOST_NAMED_LEVELS) {
    const rows = intervalRows(part, nameColumn);
    return {
      ...intervalPanel(
        order.map((row) => rows[row]),
        quantity,
        level,
      ),
      title: part.name,
    };
  }
  const [y, lower, upper] = ['estimate', 'lower', 'upper'].map((name) =>
    take(part.numbers(name), order),
  );
  return {
    title: part.name,
    x: { label: 'Rank', whole: true },
    y: { label: quantity.label, scale: quantity.kind === 'ratio' ? 'log' : undefined },
    layers: [
      ...noEffect('y', quantity.kind),
      points({ x: order.map((_, rank) => rank + 1), y, lower, upper }),
    ],
  };
}

function ranked<Name extends string>(
  name: Name,
  title: string,
  tableName: string,
  nameColumn: string,
  quantity: Quantity,
): Figure<Name> {
  return {
    name,
    title,
    needs: `the table ${tableName}`,
    prepare(source) {
      const table = source.table(tableName, nameColumn, 'estimate');
      const panelOf = (part: Part) =>
        rankedPanel(part, nameColumn, quantity, source.result?.layout.level);
      return (
        table &&
        (() => ({
          columns: 1,
          panels: partOf(table).split('group', 'term', 'cause', 'outcome').map(panelOf),
        }))
      );
    },
  };
}

export const randomEffects = ranked(
  'random-effects',
  'The effect of each cluster',
  'randomEffects',
  'level',
  { label: 'Random effect', kind: 'effect' },
);
export const clusterRatios = ranked(
  'cluster-ratios',
  "Each cluster's own ratio",
  'clusterRatios',
  'level',
  { label: 'Ratio', kind: 'ratio' },
);
export const areas = ranked('areas', 'The estimate of each area', 'areas', 'area', {
  label: 'Estimate',
  kind: 'value',
});
