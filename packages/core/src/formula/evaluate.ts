import { quote, SurvError, suggest } from '../errors';
import { createFrame } from '../frame/frame';
import { badCall, listArguments } from './arguments';
import { type Call, type Expression, namesIn, print, withoutParentheses } from './expression';
import { type Evaluator, FUNCTIONS } from './functions';
import { applyOperator, isAmong } from './operators';
import { freshScope, type Scope, type Value } from './scope';
import { asNumbers, mapNumbers, type Numbers, warnedOfAlike } from './values';

const MAX_RANGE = 10_000;

/** The expression's value in every row of the scope. */
export function evaluate(node: Expression, scope: Scope): Value {
  const label = print(node);
  const value = scope.cache.get(label) ?? compute(node, scope);
  scope.cache.set(label, value);
  return value;
}

export function evaluateNumbers(node: Expression, scope: Scope): Numbers {
  return asNumbers(evaluate(node, scope), node, scope);
}

function compute(node: Expression, scope: Scope): Value {
  switch (node.kind) {
    case 'number':
    case 'logical':
      return { type: node.kind, values: new Float64Array(scope.count).fill(node.value) };
    case 'text':
      return { type: 'text', codes: new Int32Array(scope.count), levels: [node.value] };
    case 'name':
      return scope.column(node.name);
    case 'group':
      return compute(node.inner, scope);
    case 'unary': {
      const x = asNumbers(compute(node.operand, scope), node.operand, scope);
      if (node.operator === '!')
        return mapNumbers(x, 'logical', (v) => (Number.isNaN(v) ? v : Number(v === 0)));
      return mapNumbers(x, 'number', (v) => (node.operator === '-' ? -v : v));
    }
    case 'binary':
      if (node.operator === ':')
        throw badCall(node, 'is an interaction, which cannot be inside a function');
      if (node.operator === '%in%')
        return isAmong(
          warnedOfAlike(compute(node.left, scope), node.left, scope),
          constants(node.right),
          scope.count,
        );
      return applyOperator(node, compute(node.left, scope), compute(node.right, scope), scope);
    case 'call':
      return callFunction(node, scope);
  }
}

function callFunction(call: Call, scope: Scope): Value {
  if (call.name === 'c')
    throw badCall(call, 'is a list; to test for its members, write x %in% c(...)');
  const rowFunction = FUNCTIONS.get(call.name);
  if (!rowFunction) {
    const hint = suggest(call.name, [...FUNCTIONS.keys()]);
    throw new SurvError(
      'unknown-function',
      `There is no function ${quote(call.name)} here. ${hint}`,
    );
  }
  const evaluator: Evaluator = {
    scope,
    value: (node) => compute(node, scope),
    numbers: (node) => asNumbers(compute(node, scope), node, scope),
    constants: constantNumbers,
  };
  return rowFunction(call, evaluator);
}

/** The members of a constant: one value, `c(...)`, or a range such as `3:5`. */
function constants(outer: Expression): (number | string)[] {
  const node = withoutParentheses(outer);
  if (node.kind === 'call' && node.name === 'c') return listArguments(node).flatMap(constants);
  if (node.kind === 'binary' && node.operator === ':') {
    const [from, to] = [node.left, node.right].map((end) => constantNumbers(end)[0]);
    if (!(to >= from && to - from < MAX_RANGE))
      throw badCall(node, `must rise, by under ${MAX_RANGE}`);
    return Array.from({ length: Math.floor(to - from) + 1 }, (_, step) => from + step);
  }
  if (namesIn(node).length > 0) throw badCall(node, 'must be a constant; put text in quotes');

  const value = compute(node, freshScope(createFrame([], { rowCount: 1 })));
  return [value.type === 'text' ? (value.levels[value.codes[0]] ?? NaN) : value.values[0]];
}

export function constantNumbers(node: Expression): number[] {
  return constants(node).map((member) => {
    if (typeof member === 'number' && !Number.isNaN(member)) return member;
    throw badCall(node, 'must hold numbers only');
  });
}
