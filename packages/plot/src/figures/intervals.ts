import type { Coefficient } from '@surv/core';
import { formatLimits, formatNumber, formatP, limitsHeading } from '@surv/core/authoring';
import { extent } from '../chart/axis';
import { guide, points } from '../chart/layers';
import type { Panel } from '../chart/panel';
import type { Part } from '../parts';

/** A ratio beyond this, as under a monotone likelihood, runs off the axis and leaves the others room. */
const WIDEST_RATIO = 1000;

export interface IntervalRow extends Partial<
  Pick<Coefficient, 'estimate' | 'lower' | 'upper' | 'p'>
> {
  name: string;
  heading?: boolean;
  indent?: boolean;
  reference?: boolean;
}

/** What is estimated. A ratio is drawn on a log axis, and a plain value has no line at no effect. */
export interface Quantity {
  label: string;
  kind: 'ratio' | 'effect' | 'value';
}

export const noEffect = (axis: 'x' | 'y', kind: Quantity['kind']) =>
  kind === 'value' ? [] : [guide(axis, Number(kind === 'ratio'))];

/** Named estimates with their limits, and the numbers beside the bars. */
export function intervalPanel(
  rows: readonly IntervalRow[],
  { label, kind }: Quantity,
  level?: number,
): Panel {
  const isRatio = kind === 'ratio';
  const none = isRatio ? 1 : 0;
  const column = (field: 'estimate' | 'lower' | 'upper') =>
    Float64Array.from(rows, (row) => row[field] ?? NaN);
  const has = (field: 'lower' | 'p') => rows.some((row) => typeof row[field] === 'number');
  const shown = [true, has('lower'), has('p')];
  const cellsOf = ({ heading, reference, estimate, lower, upper, p }: IntervalRow) => {
    if (heading) return [];
    if (reference) return ['reference'];
    return [formatNumber(estimate), formatLimits(lower, upper), formatP(p)].filter(
      (_, index) => shown[index],
    );
  };
  const x = column('estimate').map((value, row) => (rows[row].reference ? none : value));
  const [lower, upper] = [column('lower'), column('upper')];
  const [low, high] = extent([x, lower, upper, [none]], isRatio);
  const limits = level === undefined ? 'Interval' : limitsHeading(level);
  return {
    x: isRatio
      ? {
          label,
          scale: 'log',
          limits: [Math.max(low, 1 / WIDEST_RATIO), Math.min(high, WIDEST_RATIO)],
        }
      : { label },
    y: {
      rows: rows.map((row) => ({ ...row, cells: cellsOf(row) })),
      headings: [isRatio ? 'Ratio' : 'Estimate', limits, 'p'].filter((_, index) => shown[index]),
    },
    layers: [...noEffect('x', kind), points({ x, y: [...rows.keys()], lower, upper }, true)],
  };
}

export function intervalRows(part: Part, nameColumn: string): IntervalRow[] {
  const [estimate, lower, upper] = ['estimate', 'lower', 'upper'].map((name) => part.numbers(name));
  return part
    .texts(nameColumn)
    .map((name, row) => ({ name, estimate: estimate[row], lower: lower[row], upper: upper[row] }));
}
