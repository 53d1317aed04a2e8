import type { Table } from '@surv/core';
import { allNodes, formatNumber, parseFormula } from '@surv/core/authoring';
import type { Counts } from '../chart/margins';
import { type Part, partOf } from '../parts';
import type { Source } from '../source';

function hasLateEntry({ result }: Source): boolean {
  return allNodes(result && parseFormula(result.formula).left).some(
    (node) =>
      node.kind === 'call' &&
      node.name === 'Surv' &&
      node.args.filter(({ name }) => name !== 'type').length > 2,
  );
}

/** Those at risk at the curve's next time, less those who have yet to enter: start < t <= stop. */
function counterOf(curve: Part, entries?: Part): (tick: number) => string {
  const [times, atRisk] = [curve.numbers('time'), curve.numbers('atRisk')];
  const [starts = [], weights = []] = entries
    ? ['time', 'weight'].map((name) => entries.numbers(name))
    : [];
  return (tick) => {
    // A tick in other units, such as 3 x 0.1, can miss a time by a rounding error.
    const edge = tick - 1e-12 * Math.abs(tick);
    const next = times.findIndex((time) => time >= edge);
    if (next < 0) return '0';
    // Those who enter at time 0 count there, as they do without late entry.
    const isLater = (start: number) => (tick === 0 ? start > 0 : start >= edge);
    let count = atRisk[next];
    for (let row = 0; row < starts.length; row++)
      if (isLater(starts[row]) && starts[row] < times[next]) count -= weights[row];
    return formatNumber(count < 1e-9 * atRisk[next] ? 0 : count);
  };
}

/** Counts those at risk on some curves. Undefined where they are not known, as a saved model lacks the entries. */
export function atRiskCounter(
  curve: Table,
  source: Source,
): ((curves: Part[]) => Counts) | undefined {
  const table = source.table('entries', 'stratum', 'time', 'weight');
  if (!('atRisk' in curve) || (!table && hasLateEntry(source))) return undefined;
  const groups = table ? partOf(table).split('stratum') : [];
  const entries = new Map(groups.map((part) => [part.texts('stratum')[0], part]));
  return (curves) => ({
    heading: 'Number at risk',
    rows: curves.map((part) => ({
      series: part.name,
      at: counterOf(part, table && entries.get(part.texts('stratum')[0])),
    })),
  });
}
