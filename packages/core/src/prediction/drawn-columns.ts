import type { Response } from '../design/responses';
import type { StatusCoding } from '../design/status';
import type { Expression } from '../formula/expression';
import type { Column } from '../frame/frame';
import { toColumn } from '../frame/from-data';
import type { DrawnTimes, DrawnValues } from './simulator';

interface Layout {
  rowCount: number;
  /** The position in the input of each row that was drawn. */
  complete: Int32Array;
  censoring: Float64Array;
  start?: Float64Array;
  lastTime: (row: number) => number;
}

/** The columns of one drawn response, named so that the same formula can be fitted to them. */
export function outcomeColumns(
  responses: readonly Response[],
  index: number,
  coding: StatusCoding,
  draw: DrawnTimes | DrawnValues,
  { rowCount, complete, censoring, start, lastTime }: Layout,
): [string, Column][] {
  const { kind, values: nodes, status, code } = responses[index];
  const column = (
    node: Expression | undefined,
    fallback: string,
    cell: (row: number) => number | string,
  ): [string, Column] => {
    const name =
      node?.kind === 'name' ? node.name : fallback + (responses.length > 1 ? index + 1 : '');
    const cells = new Array<number | string>(rowCount).fill(NaN);
    complete.forEach((position, row) => (cells[position] = cell(row)));
    return [name, toColumn(name, cells)];
  };
  if ('values' in draw && kind === 'plain' && draw.values.length === 2) {
    const [yes, no] = draw.values;
    return [column(nodes[0], 'y', (row) => yes[row] / (yes[row] + no[row]))];
  }
  if ('values' in draw) {
    const fallbacks = kind === 'counts' ? ['yes', 'no'] : ['y'];
    return draw.values.map((values, part) =>
      column(nodes[part], fallbacks[part], (row) => values[row]),
    );
  }

  // A draw past the end of the curve is censored there. A row censored before it enters is never at risk.
  const end = (row: number) =>
    Math.max(
      Math.min(
        censoring[draw.leaders?.[row] ?? row],
        draw.censoredAt?.[row] ?? Infinity,
        draw.time[row] === Infinity ? lastTime(row) : Infinity,
      ),
      start?.[row] ?? -Infinity,
    );
  const failed = (row: number) => draw.time[row] <= end(row);
  const time = (row: number) => Math.min(draw.time[row], end(row));
  if (code)
    return [column(nodes[0], 'time', time), column(code, 'code', (row) => Number(failed(row)))];
  if (kind === 'interval' && !status) {
    return [
      column(nodes[0], 'left', time),
      column(nodes[1], 'right', (row) => (failed(row) ? time(row) : NaN)),
    ];
  }
  if (kind === 'interval') {
    // A left-censored outcome is seen exactly only above its limit of detection.
    const limited = (row: number) => Math.max(draw.time[row], censoring[row]);
    return [
      column(nodes[0], 'time', limited),
      column(status, 'status', (row) => Number(draw.time[row] > censoring[row])),
    ];
  }
  const statusOf = (row: number) =>
    failed(row) ? coding.causes[draw.cause?.[row] ?? 0] : coding.censored;
  return [
    ...(start ? [column(nodes[0], 'start', (row) => start[row])] : []),
    column(nodes.at(-1), 'time', time),
    column(status, 'status', statusOf),
  ];
}
