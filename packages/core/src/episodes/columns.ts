import { readResponses } from '../design/responses';
import { quote, SurvError } from '../errors';
import { nameNode } from '../formula/expression';
import { parseExpression } from '../formula/parse';
import { freshScope } from '../formula/scope';
import { asNumbers } from '../formula/values';
import { type Frame, resolveName } from '../frame/frame';
import { labeller } from '../frame/written';

/** The columns of `Surv(time, status)` or `Surv(start, stop, status)`, which must be plain names. */
export function outcomeColumns(
  outcome: string,
  user: string,
): { start?: string; stop: string; status: string } {
  const [{ values, status }] = readResponses(parseExpression(outcome, 'the outcome'), user, {
    outcomes: ['right', 'counting'],
  });
  const names = [...values, status].map((node) => {
    if (node?.kind === 'name') return node.name;
    throw new SurvError(
      'bad-formula',
      `${user} needs an outcome of plain column names, such as Surv(time, status), not ${outcome}.`,
    );
  });
  return names.length === 2
    ? { stop: names[0], status: names[1] }
    : { start: names[0], stop: names[1], status: names[2] };
}

export function readColumn(frame: Frame, name: string) {
  return freshScope(frame).column(name);
}

export function readTimes(frame: Frame, name: string): Float64Array {
  return asNumbers(readColumn(frame, name), nameNode(name), freshScope(frame)).values;
}

/** Each row's cell as text, or undefined where it is missing. */
export function readLabels(frame: Frame, name: string): (string | undefined)[] {
  const column = readColumn(frame, name);
  const labelAt =
    column.type === 'text' ? (row: number) => column.levels[column.codes[row]] : labeller(column);
  return Array.from({ length: frame.rowCount }, (_, row) => labelAt(row));
}

export function refuseTaken(frame: Frame, names: readonly string[], user: string): void {
  const taken = names.find((name) => resolveName(frame, name));
  if (taken)
    throw new SurvError(
      'duplicate-column',
      `${user} adds a column ${quote(taken)}, and the data have one already. Rename it.`,
      { column: taken },
    );
}

export function badRow(table: string, row: number, column: string, problem: string): SurvError {
  return new SurvError('bad-episodes', `In row ${row + 1} of ${table}, ${column} ${problem}.`, {
    column,
    row: row + 1,
  });
}
