import { toleranceOf } from '../design/near-ties';
import { createFrame, type Frame, takeCells } from '../frame/frame';
import { type Data, toColumn, toFrame } from '../frame/from-data';
import { outcomeColumns, readColumn, readLabels, readTimes } from './columns';

export interface CheckOptions {
  /** The column of the state occupied during each row. */
  fromState?: string;
  /** The value of the status that means no transition. 0 by default. */
  censorLevel?: number | string;
}

/**
 * Lists what is amiss in (start, stop] rows, with the columns `id`, `row`, `previousRow` and
 * `problem`: "overlap", "gap", "empty" (no time, or a missing one), or "wrong-state" for a row
 * that starts in another state than the one before it ended in.
 */
export function checkEpisodes(
  data: Data,
  outcome: string,
  id: string,
  { fromState, censorLevel = 0 }: CheckOptions = {},
): Frame {
  const frame = toFrame(data);
  const names = outcomeColumns(outcome, 'checkEpisodes');
  const stop = readTimes(frame, names.stop);
  const start = names.start ? readTimes(frame, names.start) : new Float64Array(frame.rowCount);
  const [subjects, entered] = [id, names.status].map((name) => readLabels(frame, name));
  const states = fromState === undefined ? undefined : readLabels(frame, fromState);
  const tolerance = toleranceOf(stop);

  const found: { row: number; previous?: number; problem: string }[] = [];
  // The row of each subject that has reached furthest so far.
  const latest = new Map<string | undefined, number>();
  const isEmpty = (row: number) => !(start[row] < stop[row]);
  const rows = [...stop.keys()];
  for (const row of rows.filter(isEmpty)) found.push({ row, problem: 'empty' });
  for (const row of rows
    .filter((row) => !isEmpty(row) && subjects[row] !== undefined)
    .sort((a, b) => start[a] - start[b] || stop[a] - stop[b])) {
    const previous = latest.get(subjects[row]);
    if (previous === undefined || stop[row] > stop[previous]) latest.set(subjects[row], row);
    if (previous === undefined) continue;
    const gap = start[row] - stop[previous];
    if (Math.abs(gap) > tolerance)
      found.push({ row, previous, problem: gap > 0 ? 'gap' : 'overlap' });
    const endedIn =
      entered[previous] === String(censorLevel) ? states?.[previous] : entered[previous];
    if (states && states[row] !== endedIn) found.push({ row, previous, problem: 'wrong-state' });
  }
  found.sort((a, b) => a.row - b.row);
  const rowsFound = Int32Array.from(found, ({ row }) => row);
  const columns = Object.entries({
    row: found.map(({ row }) => row + 1),
    previousRow: found.map(({ previous = NaN }) => previous + 1),
    problem: found.map(({ problem }) => problem),
  }).map(([name, cells]) => [name, toColumn(name, cells)] as const);
  return createFrame([['id', takeCells(readColumn(frame, id), rowsFound)], ...columns]);
}
