import { SurvError } from '../errors';
import { badCall } from './arguments';
import {
  type Binary,
  type Expression,
  nameNode,
  namesIn,
  print,
  splitChain,
  withoutParentheses,
} from './expression';

/** A right side expanded by the rules of Wilkinson and Rogers (1973), as R applies them. */
export interface Terms {
  intercept: boolean;
  /** Each term is a product of variables. Main effects come first. */
  terms: Expression[][];
}

/** A term during expansion: the rising positions of its variables in order of first appearance. */
type Product = number[];

const MAX_TERMS = 100_000;

/** Whether a node of a formula is a term with a bar, such as `(1 | id)`. */
export function isRandomTerm(node: Expression): node is { kind: 'group'; inner: Binary } {
  return (
    node.kind === 'group' && node.inner.kind === 'binary' && node.inner.operator.startsWith('|')
  );
}

function distinct(products: Product[]): Product[] {
  return [...new Map(products.map((product) => [product.join(), product])).values()];
}

function merge(variables: number[]): Product {
  return [...new Set(variables)].sort((a, b) => a - b);
}

function cross(left: Product[], right: Product[]): Product[] {
  if (left.length * right.length > MAX_TERMS) {
    throw new SurvError('too-large', `The formula expands to over ${MAX_TERMS} terms, the limit.`);
  }
  return distinct(left.flatMap((a) => right.map((b) => merge([...a, ...b]))));
}

class Expansion {
  intercept = true;
  readonly variables: Expression[] = [];
  private readonly positions = new Map<string, number>();

  constructor(private readonly dot: readonly string[]) {}

  /** `adding` is false inside a part that is subtracted, where `1` removes the intercept. */
  expand(node: Expression, adding: boolean): Product[] {
    if (node.kind === 'number' && (node.value === 0 || node.value === 1)) {
      this.intercept = (node.value === 1) === adding;
      return [];
    }
    if (node.kind === 'number' || node.kind === 'text' || node.kind === 'logical') {
      throw badCall(
        node,
        'is a constant, not a term; put arithmetic inside I(), and a name in backquotes',
      );
    }
    if (node.kind === 'name' && node.name === '.')
      return this.dot.map((name) => this.variable(nameNode(name)));
    if (node.kind === 'group' && !isRandomTerm(node)) return this.expand(node.inner, adding);
    if (node.kind === 'unary' && node.operator === '+') return this.expand(node.operand, adding);
    if (node.kind === 'unary' && node.operator === '-') {
      this.expand(node.operand, !adding);
      return [];
    }
    return node.kind === 'binary' ? this.expandBinary(node, adding) : [this.variable(node)];
  }

  private expandBinary(node: Binary, adding: boolean): Product[] {
    const { operator } = node;
    if (operator.startsWith('|'))
      throw badCall(node, 'needs parentheses to be a random term, or I() to mean "or"');
    if (operator === '%in%') {
      // A list on the right makes it a test; a term there nests the left side within it.
      if (namesIn(node.right).length === 0) throw badCall(node, 'must be inside I() to be a test');
      const inner = this.expand(node.left, adding);
      return cross(inner, [merge(this.expand(node.right, adding).flat())]);
    }
    if (operator === '+')
      return distinct(splitChain(node, '+').flatMap((part) => this.expand(part, adding)));
    if (!'-:*/^'.includes(operator)) return [this.variable(node)];
    const left = this.expand(node.left, adding);
    if (operator === '^') return this.power(node, left);
    const right = this.expand(node.right, operator === '-' ? !adding : adding);
    if (operator === '-') {
      const removed = new Set(right.map((product) => product.join()));
      return left.filter((product) => !removed.has(product.join()));
    }
    if (left.length === 0 || right.length === 0)
      throw badCall(node, 'must be inside I() to be arithmetic');
    if (operator === ':') return cross(left, right);
    if (operator === '*') return distinct([...left, ...right, ...cross(left, right)]);
    return distinct([...left, ...cross([merge(left.flat())], right)]);
  }

  private power(node: Binary, base: Product[]): Product[] {
    const order = withoutParentheses(node.right);
    if (order.kind !== 'number' || !Number.isInteger(order.value) || order.value < 1) {
      throw badCall(node, 'needs a whole power; for arithmetic, put it inside I()');
    }
    let products = base;
    for (let step = 1; step < Math.min(order.value, base.length); step++)
      products = cross(base, products);
    return products;
  }

  private variable(node: Expression): Product {
    const label = print(node);
    const position = this.positions.get(label) ?? this.variables.push(node) - 1;
    this.positions.set(label, position);
    return [position];
  }
}

/** Expands the sum of `parts`. `dot` lists the columns that `.` stands for. */
export function expandTerms(parts: readonly Expression[], dot: readonly string[]): Terms {
  const expansion = new Expansion(dot);
  const products = distinct(parts.flatMap((part) => expansion.expand(part, true)));
  const terms = products
    .sort((a, b) => a.length - b.length)
    .map((product) => product.map((position) => expansion.variables[position]));
  return { intercept: expansion.intercept, terms };
}

export function printTerm(term: readonly Expression[]): string {
  return term.map(print).join(':');
}
