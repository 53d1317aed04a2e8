import { convert } from '../design/conform';
import { toleranceOf } from '../design/near-ties';
import { quote } from '../errors';
import { createFrame, type Frame, resolveName, takeRows, withColumns } from '../frame/frame';
import { type Cell, cellAt, type Data, toColumn, toFrame } from '../frame/from-data';
import { badRow, readColumn, readLabels, readTimes, refuseTaken } from './columns';

export interface MergeOptions {
  /** The column that names the subject, in both tables. */
  id: string;
  /** The column of times in both tables: the end of follow-up, and the time of a measurement. */
  time: string;
  /** The column of events, in either table. `event` by default. */
  event?: string;
  /** What stands for no event: by default 0, false or "none", as the events are. */
  censorLevel?: number | string;
}

/** All that happens to a subject at one time. */
interface Change {
  time: number;
  values: Map<string, Cell>;
}

/** The measurements of each subject, in order of time. */
function rowsBySubject(
  subjects: Frame,
  measurements: Frame,
  { id, time }: MergeOptions,
): number[][] {
  const positions = new Map<string | undefined, number>();
  // Ids may be numbers in one table and text in the other, or be told apart by their zeros in one only.
  const [own, theirs] = [subjects, measurements].map((frame) => readColumn(frame, id));
  const labels = readLabels(subjects, id);
  const levels = labels.filter((label) => label !== undefined);
  if (own.type === 'text' || theirs.type === own.type)
    measurements = withColumns(measurements, [
      [id, convert(id, theirs, { type: own.type, levels })],
    ]);
  labels.forEach((label, row) => {
    if (label === undefined || positions.has(label))
      throw badRow(
        'the subjects',
        row,
        id,
        label === undefined ? 'is missing' : `repeats ${quote(label)}`,
      );
    positions.set(label, row);
  });
  const times = readTimes(measurements, time);
  const rows = Array.from({ length: subjects.rowCount }, (): number[] => []);
  readLabels(measurements, id).forEach((label, row) => {
    const subject = positions.get(label);
    if (subject === undefined)
      throw badRow(
        'the measurements',
        row,
        id,
        `is ${quote(label ?? 'missing')}, which no subject has`,
      );
    if (Number.isNaN(times[row])) throw badRow('the measurements', row, time, 'is missing');
    rows[subject].push(row);
  });
  return rows.map((own) => own.sort((a, b) => times[a] - times[b]));
}

function noEventValue(tables: Frame[], event: string): Cell {
  const table = tables.find((frame) => resolveName(frame, event));
  const type = table && readColumn(table, event).type;
  return type === 'text' ? 'none' : type === 'logical' ? false : 0;
}

/**
 * One (start, stop] row for each stretch between a subject's changes. A value measured at t holds
 * after t, and is carried forward; until the first, the subject's own column of that name holds. An
 * event at t closes the stretch that ends at t. Nothing looks ahead.
 */
export function mergeEpisodes(
  subjectData: Data,
  measurementData: Data,
  options: MergeOptions,
): Frame {
  const [subjects, measurements] = [toFrame(subjectData), toFrame(measurementData)];
  const { id, time, event = 'event' } = options;
  for (const frame of [subjects, measurements])
    refuseTaken(frame, ['start', 'stop'], 'mergeEpisodes');
  const none = options.censorLevel ?? noEventValue([measurements, subjects], event);
  const [ends, times] = [subjects, measurements].map((frame) => readTimes(frame, time));
  const tolerance = toleranceOf(ends);
  const keys = [id, time, event].map((name) => resolveName(measurements, name));
  const measured = [
    event,
    ...[...measurements.columns.keys()].filter((name) => !keys.includes(name)),
  ];
  const reader = (frame: Frame) => {
    const columns = measured.flatMap((name) =>
      resolveName(frame, name) ? [[name, readColumn(frame, name)] as const] : [],
    );
    return (row: number) =>
      columns
        .map(([name, column]) => [name, cellAt(column, row)] as const)
        .filter(([name, cell]) => cell !== null && (name !== event || cell !== none));
  };
  const [ownValues, measuredValues] = [reader(subjects), reader(measurements)];

  function changesOf(rows: number[], end: number, finalEvent: Cell): Change[] {
    const changes: Change[] = [];
    const last: Change = {
      time: end,
      values: new Map(finalEvent === undefined ? [] : [[event, finalEvent]]),
    };
    for (const row of rows) {
      const isLate = times[row] >= end - tolerance;
      if (!isLate && !(times[row] - (changes.at(-1)?.time ?? NaN) <= tolerance))
        changes.push({ time: times[row], values: new Map() });
      const { values } = isLate ? last : changes[changes.length - 1];
      for (const [name, cell] of measuredValues(row).filter(
        ([name]) => name === event || !isLate,
      )) {
        if (name === event && (times[row] <= 0 || times[row] > end + tolerance))
          throw badRow(
            'the measurements',
            row,
            name,
            `is at ${times[row]}, outside the follow-up (0, ${end}]`,
          );
        if (values.has(name) && String(values.get(name)) !== String(cell))
          throw badRow('the measurements', row, name, `has a second value at time ${times[row]}`);
        values.set(name, cell);
      }
    }
    return [...changes.filter(({ values }) => values.size > 0), last];
  }

  const source: number[] = [];
  const output = new Map(
    ['start', 'stop', ...measured].map((name): [string, Cell[]] => [name, []]),
  );
  rowsBySubject(subjects, measurements, options).forEach((rows, subject) => {
    if (!(ends[subject] > 0))
      throw badRow('the subjects', subject, time, `is ${ends[subject]}, and must be above 0`);
    const current = new Map<string, Cell>([...ownValues(subject), ['start', 0]]);
    for (const { time: stop, values } of changesOf(rows, ends[subject], current.get(event))) {
      if (stop > 0) {
        source.push(subject);
        current.set('stop', stop).set(event, values.get(event) ?? none);
        for (const [name, cells] of output) cells.push(current.get(name));
        current.set('start', stop);
      }
      for (const [name, cell] of values) current.set(name, cell);
    }
  });
  const fixed = createFrame(
    [...subjects.columns].filter(([name]) => name !== resolveName(subjects, time)),
    subjects,
  );
  return withColumns(
    takeRows(fixed, Int32Array.from(source)),
    [...output].map(([name, cells]) => [name, toColumn(name, cells)]),
  );
}
