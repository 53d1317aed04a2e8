import { memoized } from '../memo';

/** The syntax tree of a formula. One grammar serves terms and the arithmetic inside them, as in R. */
export type Expression =
  /** `written` is a spelling that the term's name keeps, such as `T` or `NULL`. */
  | { kind: 'number'; value: number; written?: string }
  /** A whole number that a float cannot hold is text, `written` without quotes, to compare by its digits. */
  | { kind: 'text'; value: string; written?: string }
  /** 1, 0, or NaN for `NA`. */
  | { kind: 'logical'; value: number; written?: string }
  | { kind: 'name'; name: string }
  | { kind: 'group'; inner: Expression }
  | { kind: 'unary'; operator: string; operand: Expression }
  | Binary
  | Call;

export interface Binary {
  kind: 'binary';
  operator: string;
  left: Expression;
  right: Expression;
}

export interface Call {
  kind: 'call';
  name: string;
  /** Such as `splines::`. It stays in the term's name, and means nothing. */
  prefix?: string;
  args: Argument[];
  /** The `[, 1]` by which R takes the one column of `scale(x)`. It too stays in the name. */
  suffix?: string;
}

export interface Argument {
  name?: string;
  value: Expression;
}

export const CONSTANTS = new Map<string, Expression>([
  ['TRUE', { kind: 'logical', value: 1 }],
  ['FALSE', { kind: 'logical', value: 0 }],
  ...['NA', 'NA_real_', 'NA_integer_', 'NA_character_'].map((name): [string, Expression] => [
    name,
    { kind: 'logical', value: NaN },
  ]),
  ['Inf', { kind: 'number', value: Infinity }],
]);

export const NULL: Expression = { kind: 'logical', value: NaN, written: 'NULL' };

export function isNull(node: Expression | undefined): boolean {
  return node?.kind === 'logical' && node.written === 'NULL';
}

const TIGHT_OPERATORS = ['/', '^', ':', '%%', '%/%'];

/** A name as a formula spells it: in backquotes, unless it is plain. */
export function printName(name: string): string {
  const plain = /^(?!\.\d)[\p{L}._][\p{L}\p{M}\p{N}._]*$/u.test(name) && !CONSTANTS.has(name);
  return plain ? name : `\`${name.replace(/[\\`]/g, '\\$&')}\``;
}

/** The expression printed afresh, as R names a term. */
export const print: (node: Expression) => string = memoized(printAnew);

function printAnew(node: Expression): string {
  if ('written' in node && node.written) return node.written;
  switch (node.kind) {
    case 'number':
      return String(node.value).replace('Infinity', 'Inf');
    case 'text':
      return `"${node.value.replace(/[\\"]/g, '\\$&')}"`;
    case 'logical':
      return Number.isNaN(node.value) ? 'NA' : node.value ? 'TRUE' : 'FALSE';
    case 'name':
      return printName(node.name);
    case 'group':
      return `(${print(node.inner)})`;
    case 'unary':
      return node.operator + print(node.operand);
    case 'binary': {
      const space = TIGHT_OPERATORS.includes(node.operator) ? '' : ' ';
      return print(node.left) + space + node.operator + space + print(node.right);
    }
    case 'call': {
      const args = node.args.map(({ name, value }) => (name ? `${name} = ` : '') + print(value));
      return `${node.prefix ?? ''}${node.name}(${args.join(', ')})${node.suffix ?? ''}`;
    }
  }
}

function children(node: Expression): Expression[] {
  if (node.kind === 'group') return [node.inner];
  if (node.kind === 'unary') return [node.operand];
  if (node.kind === 'binary') return [node.left, node.right];
  return node.kind === 'call' ? node.args.map(({ value }) => value) : [];
}

/** Every node of the trees, each before its children, from left to right. */
export function allNodes(...roots: (Expression | undefined)[]): Expression[] {
  const found: Expression[] = [];
  const pending = roots.filter((root) => root !== undefined).reverse();
  for (let node = pending.pop(); node; node = pending.pop()) {
    found.push(node);
    for (const child of children(node).reverse()) pending.push(child);
  }
  return found;
}

const namesOf = memoized((root: Expression) => [
  ...new Set(allNodes(root).flatMap((node) => (node.kind === 'name' ? [node.name] : []))),
]);

/** The columns that the expressions name, in order of appearance. */
export function namesIn(...roots: (Expression | undefined)[]): string[] {
  const names = new Set<string>();
  for (const root of roots) if (root) for (const name of namesOf(root)) names.add(name);
  return [...names];
}

export function nameNode(name: string): Expression {
  return { kind: 'name', name };
}

export function withoutParentheses(node: Expression): Expression {
  return node.kind === 'group' ? withoutParentheses(node.inner) : node;
}

/** The operands of a chain such as `a + b + c`. */
export function splitChain(node: Expression, operator: string): Expression[] {
  const parts: Expression[] = [];
  for (; node.kind === 'binary' && node.operator === operator; node = node.left)
    parts.push(node.right);
  return [node, ...parts.reverse()];
}
