import { badCall, matchArguments } from './arguments';
import { type Evaluator, readNumber } from './evaluator';
import { type Call, type Expression, withoutParentheses } from './expression';
import { learnStatistic, STATISTICS } from './statistics';

type Member = number | string;

const MAX_RANGE = 10_000;

function steps(node: Expression, from: number, to: number, by = to < from ? -1 : 1): number[] {
  const count = Math.floor((to - from) / by + 1e-10) + 1;
  if (!(count >= 1 && count <= MAX_RANGE))
    throw badCall(node, `must have from 1 to ${MAX_RANGE} members`);
  const clamp = by > 0 ? Math.min : Math.max;
  return Array.from({ length: count }, (_, step) => clamp(from + step * by, to));
}

/** `count` numbers from `from` to `to`, the last of them exactly so. */
export function evenlySpaced(node: Expression, from: number, to: number, count: number): number[] {
  return steps(node, 0, count - 1, 1).map((step) =>
    step === 0 ? from : step === count - 1 ? to : from + step * ((to - from) / (count - 1)),
  );
}

function seq(call: Call, evaluator: Evaluator): number[] {
  const [from = 1, to, by, count] = matchArguments(call, ['from', 'to', 'by', 'length.out'], 2).map(
    (node) => node && readNumber(node, evaluator),
  );
  if (count === undefined) return steps(call, from, to ?? from, by);
  if (by !== undefined) throw badCall(call, 'takes by or length.out, not both');
  return evenlySpaced(call, from, to ?? from, count);
}

const literal = (value: Member): Expression =>
  typeof value === 'number' ? { kind: 'number', value } : { kind: 'text', value };

/**
 * The members of a constant: a value, `c(...)`, `3:5`, `seq()`, a statistic of a column, or
 * arithmetic on those, as in `0:4/4`. `single` computes an expression of literals.
 */
export function readMembers(
  outer: Expression,
  evaluator: Evaluator,
  single: (node: Expression) => Member,
): Member[] {
  const node = withoutParentheses(outer);
  const memberwise = (operands: Expression[], rebuild: (values: Expression[]) => Expression) => {
    const lists = operands.map((operand) => evaluator.members(operand));
    return Array.from({ length: Math.max(...lists.map(({ length }) => length)) }, (_, k) =>
      single(rebuild(lists.map((list) => literal(list[k % list.length])))),
    );
  };
  switch (node.kind) {
    case 'name':
      throw badCall(
        node,
        "must be a constant; put text in quotes, and write out a variable's values",
      );
    case 'unary':
      return memberwise([node.operand], ([operand]) => ({ ...node, operand }));
    case 'binary':
      return node.operator === ':'
        ? steps(node, readNumber(node.left, evaluator), readNumber(node.right, evaluator))
        : memberwise([node.left, node.right], ([left, right]) => ({ ...node, left, right }));
    case 'call':
      break;
    default:
      return [single(node)];
  }
  const statistic = STATISTICS.get(node.name);
  if (statistic) return learnStatistic(node, statistic, evaluator).values;
  if (node.name === 'seq') return seq(node, evaluator);
  if (node.args.length === 0) throw badCall(node, 'needs an argument');
  const all = () => node.args.flatMap(({ value }) => evaluator.members(value));
  if (node.name === 'c') return all();
  if (node.name === 'rev') return all().reverse();
  if (node.name === 'unique') return [...new Set(all())];
  if (node.name === 'diff') {
    const numbers = evaluator.constants(matchArguments(node, ['x'])[0]);
    return numbers.slice(1).map((value, k) => value - numbers[k]);
  }
  return memberwise(
    node.args.map(({ value }) => value),
    (values) => ({ ...node, args: node.args.map(({ name }, k) => ({ name, value: values[k] })) }),
  );
}
