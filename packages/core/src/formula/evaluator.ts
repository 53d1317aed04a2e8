import { badCall } from './arguments';
import type { Call, Expression } from './expression';
import type { Scope, Value } from './scope';
import type { Numbers } from './values';

/** How a function reaches its arguments. */
export interface Evaluator {
  scope: Scope;
  value(node: Expression): Value;
  /** The value in every row of the data, used or not. */
  wholeValue(node: Expression): Value;
  numbers(node: Expression): Numbers;
  /** The members of a constant such as `"a"`, `c(45, 60)`, `1:3` or `quantile(age)`. */
  members(node: Expression): (number | string)[];
  /** The same, where they must be numbers. */
  constants(node: Expression): number[];
}

export type RowFunction = (call: Call, evaluator: Evaluator) => Value;

/** An argument that is TRUE or FALSE. */
export function readFlag(node: Expression | undefined, otherwise = false): boolean {
  if (!node) return otherwise;
  if ((node.kind === 'logical' || node.kind === 'number') && !Number.isNaN(node.value))
    return node.value !== 0;
  throw badCall(node, 'must be TRUE or FALSE');
}

export function readText(node: Expression | undefined, otherwise: string): string {
  if (!node) return otherwise;
  if (node.kind === 'text') return node.value;
  throw badCall(node, 'must be text in quotes');
}

export function readNumber(node: Expression, evaluator: Evaluator): number {
  const numbers = evaluator.constants(node);
  if (numbers.length !== 1) throw badCall(node, 'must be one number');
  return numbers[0];
}
