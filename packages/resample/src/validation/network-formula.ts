import type { Estimator } from '@surv/core';
import { allNodes, type Expression, isRandomTerm, parseFormula, print } from '@surv/core/authoring';

/** The terms of a sum, each with its sign. */
function signedTerms(node: Expression): [sign: string, term: Expression][] {
  const terms: [string, Expression][] = [];
  for (; node.kind === 'binary' && ['+', '-'].includes(node.operator); node = node.left)
    terms.push([node.operator, node.right]);
  return [['+', node], ...terms.reverse()];
}

/**
 * An estimator that takes `net()` is linear without it. Whoever scores one by name means its
 * network, so the plain terms of such a formula go inside.
 */
export function networkFormula(
  { description: { specials } }: Pick<Estimator, 'description'>,
  formula: string,
): { formula: string; notes: string[] } {
  const { left, right } = parseFormula(formula);
  const isSpecial = (node: Expression) =>
    node.kind === 'call' && specials.includes(`${node.name}()`);
  const isNet = (node: Expression) => node.kind === 'call' && node.name === 'net';
  const staysOut = (node: Expression) =>
    isSpecial(node) || isRandomTerm(node) || node.kind === 'number' || node.kind === 'unary';
  const terms = signedTerms(right);
  const inside = terms.filter(([, term]) => !staysOut(term));
  if (!left || !specials.includes('net()') || allNodes(right).some(isNet) || inside.length === 0)
    return { formula, notes: [] };
  const join = (some: typeof terms) =>
    some.map(([sign, term]) => ` ${sign} ${print(term)}`).join('');
  const outside = join(terms.filter(([, term]) => staysOut(term)));
  return {
    formula: `${print(left)} ~ net(${join(inside).replace(/^ \+ /, '')})${outside}`,
    notes: ['The terms were put inside net(). For the linear model, set hidden to [].'],
  };
}
