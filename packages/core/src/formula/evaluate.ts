import { quote, SurvError, suggest } from '../errors';
import { createFrame } from '../frame/frame';
import { badCall } from './arguments';
import { readMembers } from './constants';
import type { Evaluator } from './evaluator';
import { type Call, type Expression, namesIn, print } from './expression';
import { ourForm } from './foreign';
import { FUNCTIONS } from './functions';
import { applyOperator, isAmong } from './operators';
import { freshScope, type Scope, type Value } from './scope';
import { learnStatistic, STATISTICS } from './statistics';
import { asNumbers, mapNumbers, type Numbers, warnedOfAlike } from './values';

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
      if (node.operator === '||') throw badCall(node, 'needs one bar to mean "or"');
      if (node.operator === '%in%')
        return isAmong(
          warnedOfAlike(compute(node.left, scope), node.left, scope),
          evaluatorOf(scope).members(node.right),
          scope.count,
        );
      return applyOperator(node, compute(node.left, scope), compute(node.right, scope), scope);
    case 'call':
      return callFunction(node, scope);
  }
}

function evaluatorOf(scope: Scope): Evaluator {
  const evaluator: Evaluator = {
    scope,
    value: (node) => compute(node, scope),
    wholeValue: (node) => compute(node, scope.whole()),
    numbers: (node) => asNumbers(compute(node, scope), node, scope),
    members: (node) => readMembers(node, evaluator, computeSingle),
    constants: (node) =>
      evaluator.members(node).map((member) => {
        if (typeof member === 'number' && !Number.isNaN(member)) return member;
        throw badCall(node, 'must hold numbers only');
      }),
  };
  return evaluator;
}

function constantValue(call: Call, values: number[], scope: Scope, isDate = false): Value {
  if (values.length !== 1)
    throw badCall(call, `gives ${values.length} numbers where one is needed`);
  return {
    type: isDate ? 'date' : 'number',
    values: new Float64Array(scope.count).fill(values[0]),
  };
}

function callFunction(call: Call, scope: Scope): Value {
  if (call.name === 'c' && call.args.length === 1) return compute(call.args[0].value, scope);
  if (call.name === 'diff') return constantValue(call, evaluatorOf(scope).constants(call), scope);
  if (call.name === 'c' || call.name === 'seq')
    throw badCall(call, 'is a list; to test for its members, write x %in% c(...)');
  const statistic = STATISTICS.get(call.name);
  if (statistic) {
    const { values, isDate } = learnStatistic(call, statistic, evaluatorOf(scope));
    return constantValue(call, values, scope, isDate);
  }
  const rowFunction = FUNCTIONS.get(call.name);
  if (rowFunction) return rowFunction(call, evaluatorOf(scope));
  const hint = ourForm(call) ?? suggest(call.name, [...FUNCTIONS.keys(), ...STATISTICS.keys()]);
  throw new SurvError('unknown-function', `There is no function ${quote(call.name)} here. ${hint}`);
}

function computeSingle(node: Expression): number | string {
  if (namesIn(node).length > 0) throw badCall(node, 'must be a constant; put text in quotes');
  const value = compute(node, freshScope(createFrame([], { rowCount: 1 })));
  return value.type === 'text' ? (value.levels[value.codes[0]] ?? NaN) : value.values[0];
}

/** The numbers of a constant, which may hold statistics of the scope's rows. */
export function constantNumbers(node: Expression, scope = freshScope(createFrame([]))): number[] {
  return evaluatorOf(scope).constants(node);
}
