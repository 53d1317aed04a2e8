import { type Coefficient, type Result, tableRows } from '@surv/core';
import { capitalized, coefficientLines } from '@surv/core/authoring';
import type { Chart } from '../chart/compose';
import type { Figure } from '../source';
import { intervalPanel } from './intervals';

const MOST_ROWS = 60;
function drawForest(result: Result, ratios?: Coefficient[]): Chart {
  const p = new Map(result.coefficients.map((row) => [row.term, row.p]));
  const all = ratios?.map((row) => ({ ...row, p: p.get(row.term) })) ?? result.coefficients;
  const kept =
    all.length > MOST_ROWS
      ? all.filter(({ estimate }) => estimate !== (ratios ? 1 : 0)).slice(0, MOST_ROWS)
      : all;
  const rows = coefficientLines(kept, result.layout).map(({ kind, name, row }) => ({
    ...row,
    name,
    heading: kind === 'factor',
    indent: kind === 'level' || kind === 'reference',
    reference: kind === 'reference',
  }));
  const label = ratios ? capitalized(result.layout.ratio ?? 'ratio') : 'Estimate';
  return {
    panels: [
      intervalPanel(
        rows.length > 0 ? rows : [{ name: 'None', heading: true }],
        { label, kind: ratios ? 'ratio' : 'effect' },
        result.layout.level,
      ),
    ],
    caption:
      kept.length < all.length
        ? `${kept.length} of ${all.length} terms: the first that have an effect.`
        : undefined,
  };
}

export const forest: Figure<'forest'> = {
  name: 'forest',
  title: 'Estimates with their intervals',
  needs: 'coefficients',
  prepare(source) {
    const { result } = source;
    const ratios = source.table('ratios', 'term', 'estimate');
    if (!result || result.coefficients.length === 0) return undefined;
    return () => drawForest(result, ratios && (tableRows(ratios) as unknown as Coefficient[]));
  },
};
