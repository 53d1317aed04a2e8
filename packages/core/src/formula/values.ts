import { similarLevels } from '../cells/doubts';
import { quote, SurvError } from '../errors';
import { findDirtyCell, parseCells } from '../frame/factor';
import { isMissing, type NumberColumn } from '../frame/frame';
import { isPlainlyFinite } from '../linalg/summarize';
import { type Expression, print } from './expression';
import type { Scope, Value } from './scope';

export type Numbers = Extract<Value, NumberColumn>;

/** Missing in the user's sense: not merely the result of an impossible operation. */
export function isAbsent(value: Value, row: number): boolean {
  return isMissing(value, row) && !value.undefinedAt?.[row];
}

/** Marks the rows where the result is NaN or has no level although no input is absent. */
export function derived<Result extends Value>(
  result: Result,
  inputs: readonly Value[],
  count: number,
): Result {
  let undefinedAt: Uint8Array | undefined;
  for (let row = 0; row < count; row++) {
    if (!isMissing(result, row) || anyAbsent(inputs, row)) continue;
    (undefinedAt ??= new Uint8Array(count))[row] = 1;
  }
  return { ...result, undefinedAt };
}

function anyAbsent(inputs: readonly Value[], row: number): boolean {
  for (const input of inputs) if (isAbsent(input, row)) return true;
  return false;
}

export function mapNumbers(
  input: Numbers,
  type: Numbers['type'],
  f: (x: number) => number,
): Numbers {
  return derived({ type, values: input.values.map(f) }, [input], input.values.length);
}

export function zipNumbers(
  left: Numbers,
  right: Numbers,
  type: Numbers['type'],
  f: (x: number, y: number) => number,
): Numbers {
  const values = left.values.map((x, row) => f(x, right.values[row]));
  return derived({ type, values }, [left, right], values.length);
}

/** Refuses a value at one row of a scope: `${subject} is ${value} in row ${row}${reason}.` */
export function badValue(
  code: string,
  subject: string,
  at: { node: Expression; scope: Scope; index: number; value: string | number },
  reason: string,
): SurvError {
  const { node, scope, index, value } = at;
  const row = scope.rowNumber(index);
  const message = `${subject} ${print(node)} is ${quote(value)} in row ${row}${reason}.`;
  return new SurvError(code, message, {
    column: node.kind === 'name' ? node.name : print(node),
    row,
    value,
  });
}

/**
 * The cell that made a column of numbers or dates text. It is sought in every row: one that is not
 * used has spoilt the column all the same.
 */
export function locateDirt(node: Expression, scope: Scope) {
  if (node.kind !== 'name') return undefined;
  const whole = scope.whole();
  const column = whole.column(node.name);
  const dirty = column.type === 'text' && findDirtyCell(column);
  return dirty
    ? {
        node,
        scope: whole,
        index: dirty.row,
        value: column.levels[column.codes[dirty.row]],
        distinct: dirty.distinct,
      }
    : undefined;
}

/** Where to point for a value that should not be text: at the dirty cell, else at the first. */
export function locateText(
  value: Extract<Value, { type: 'text' }>,
  node: Expression,
  scope: Scope,
) {
  const index = value.codes.findIndex((code) => code >= 0);
  return (
    locateDirt(node, scope) ??
    (index < 0 ? undefined : { node, scope, index, value: value.levels[value.codes[index]] })
  );
}

/** The value as numbers. Text is refused. */
export function asNumbers(value: Value, node: Expression, scope: Scope): Numbers {
  if (value.type !== 'text') return value;
  if (node.kind === 'text' && node.written) return parseCells(value, 'number');
  const at = locateText(value, node, scope);
  if (!at) return { type: 'number', values: new Float64Array(scope.count).fill(NaN) };
  const subject = node.kind === 'name' ? 'The column' : 'The expression';
  throw badValue('not-numeric', subject, at, ', which is text where a number is needed');
}

/** Gives the value back, with a warning if it is text with levels that look alike. */
export function warnedOfAlike(value: Value, node: Expression, scope: Scope): Value {
  const alike = value.type === 'text' && similarLevels(print(node), value);
  if (alike) scope.settings.warn(alike.code, alike.message);
  return value;
}

/** Refuses infinities and impossible results. Missing rows have been left out by now. */
export function checkFinite(
  value: Value,
  node: Expression,
  scope: Scope,
  subject = 'The term',
): void {
  const index = value.type === 'text' ? value.codes.indexOf(-1) : firstNotFinite(value.values);
  if (index < 0) return;
  const at = { node, scope, index, value: value.type === 'text' ? NaN : value.values[index] };
  throw badValue('not-finite', subject, at, ', and must be finite');
}

function firstNotFinite(values: Float64Array): number {
  if (isPlainlyFinite(values)) return -1;
  for (let row = 0; row < values.length; row++) if (!Number.isFinite(values[row])) return row;
  return -1;
}
