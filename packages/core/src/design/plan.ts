import { SurvError } from '../errors';
import { badCall, listArguments, matchArguments, requireArguments } from '../formula/arguments';
import { constantNumbers } from '../formula/evaluate';
import {
  allNodes,
  type Binary,
  type Call,
  type Expression,
  namesIn,
  print,
} from '../formula/expression';
import type { Formula } from '../formula/parse';
import { expandTerms, isRandomTerm, printTerm, type Terms } from '../formula/terms';
import { keepingLast, memoized } from '../memo';
import type { FormulaRules } from './design';
import { readResponses, type Response } from './responses';

/** A formula sorted into the parts of a design. It depends on no data but the columns of `.`. */
export interface Plan {
  responses: Response[];
  /** `intercept` says whether factors are coded as beside one. */
  fixed: Terms;
  groups: Expression[];
  strata: Expression[];
  offsets: Expression[];
  cluster?: Expression;
  random: { kind: 'random' | 'ar1'; effects: Terms; grouping: Expression[] }[];
  specials: { name: string; label: string; position: number; inside: Terms; df?: number }[];
}

const MAX_SMOOTH_DF = 40;
const CORE_SPECIALS = ['strata', 'cluster', 'offset', 'tt', 's', 'net', 'ar1'];

export function isStrata(node: Expression): node is Call {
  return node.kind === 'call' && node.name === 'strata';
}

function isSmooth(node: Expression): boolean {
  return node.kind === 'call' && (node.name === 's' || node.name === 'pspline');
}

function specialName(node: Expression, rules: FormulaRules): string | undefined {
  if (isRandomTerm(node)) return 'random';
  if (isSmooth(node)) return 's';
  const known =
    node.kind === 'call' && [...CORE_SPECIALS, ...(rules.specials ?? [])].includes(node.name);
  return known ? node.name : undefined;
}

export function describeSpecial(name: string): string {
  return name === 'random' ? 'random terms such as (1 | id)' : `${name}()`;
}

const planWithoutDot = keepingLast((formula: Formula, id: string, rules: FormulaRules) =>
  makePlan(formula, id, rules, []),
);

/** A simulation fits one formula many times, so the last plan is kept. It must not be changed. */
export function planFormula(
  formula: Formula,
  id: string,
  rules: FormulaRules,
  dot: readonly string[],
): Plan {
  return dot.length > 0 ? makePlan(formula, id, rules, dot) : planWithoutDot(formula, id, rules);
}

function makePlan(formula: Formula, id: string, rules: FormulaRules, dot: readonly string[]): Plan {
  const { intercept, terms } = expandTerms([formula.right], dot);
  const plan: Plan = {
    responses: readResponses(formula.left, id, rules),
    fixed: { intercept: intercept || !rules.intercept, terms: [] },
    groups: [],
    strata: [],
    offsets: [],
    random: [],
    specials: [],
  };
  for (const term of terms) {
    for (const node of term) checkSpecial(node, term, id, rules);
    const special = term.length === 1 ? specialName(term[0], rules) : undefined;
    if (rules.rightSide === 'groups' && (!special || !rules.specials?.includes(special))) {
      plan.groups.push(...term.flatMap((node) => (isStrata(node) ? listArguments(node) : [node])));
      continue;
    }
    plan.strata.push(...term.filter(isStrata).flatMap(listArguments));
    if (special) addSpecial(plan, term[0], rules, dot);
    else plan.fixed.terms.push(term);
  }
  return { ...plan, groups: distinct(plan.groups), strata: distinct(plan.strata) };
}

function distinct(nodes: Expression[]): Expression[] {
  return [...new Map(nodes.map((node) => [print(node), node])).values()];
}

function checkSpecial(node: Expression, term: Expression[], id: string, rules: FormulaRules): void {
  const name = specialName(node, rules);
  const declared = rules.specials ?? [];
  // For a curve, strata(x) is another way to write x.
  if (!name || (name === 'strata' && rules.rightSide === 'groups')) return;
  if (!declared.includes(name)) {
    const accepted = declared.length > 0 ? declared.map(describeSpecial).join(', ') : 'none';
    const message = `${id} cannot take ${describeSpecial(name)}. The specials that it accepts: ${accepted}.`;
    throw new SurvError('unsupported-special', message);
  }
  if (term.length > 1 && name !== 'strata')
    throw badCall(node, `cannot be part of the interaction ${printTerm(term)}`);
}

function addSpecial(
  plan: Plan,
  node: Expression,
  rules: FormulaRules,
  dot: readonly string[],
): void {
  if (isRandomTerm(node)) addRandomTerms(plan, node.inner);
  if (node.kind !== 'call' || node.name === 'strata') return;
  if (node.name === 'offset') {
    plan.offsets.push(...requireArguments(node, ['x']));
  } else if (node.name === 'cluster') {
    if (plan.cluster) throw badCall(node, 'is a second cluster(), and there can be only one');
    [plan.cluster] = requireArguments(node, ['x']);
  } else if (node.name === 'ar1') {
    plan.random.push({
      kind: 'ar1',
      effects: { intercept: true, terms: [] },
      grouping: requireArguments(node, ['x']),
    });
  } else {
    const position = plan.fixed.terms.length + plan.specials.length;
    const special = isSmooth(node)
      ? readSmooth(node)
      : { name: node.name, inside: insideOf(node, rules, dot) };
    plan.specials.push({ ...special, label: print(node), position });
  }
}

function readSmooth(call: Call) {
  const [x, dfNode] = matchArguments(call, ['x', 'df']);
  const df = dfNode && constantNumbers(dfNode)[0];
  if (df !== undefined && !(df > 1 && df <= MAX_SMOOTH_DF))
    throw badCall(call, `needs a df above 1, and at most ${MAX_SMOOTH_DF}`);
  return { name: 's', inside: { intercept: true, terms: [[x]] }, df };
}

function insideOf(call: Call, { numericSpecials }: FormulaRules, dot: readonly string[]): Terms {
  const parameters = numericSpecials?.[call.name];
  const terms = parameters
    ? requireArguments(call, parameters).map((node) => [node])
    : expandTerms(listArguments(call), dot).terms;
  return { intercept: true, terms };
}

function addRandomTerms(plan: Plan, bar: Binary): void {
  const effects = expandTerms([bar.left], []);
  const groupings = expandTerms([bar.right], []).terms;
  if (groupings.length === 0 || (!effects.intercept && effects.terms.length === 0)) {
    throw badCall(bar, 'needs an effect on the left of the bar and a group on the right');
  }
  // Two bars make the effects independent: (x || g) is (1 | g) + (0 + x | g).
  const independent = [
    ...(effects.intercept ? [{ intercept: true, terms: [] }] : []),
    ...effects.terms.map((term) => ({ intercept: false, terms: [term] })),
  ];
  for (const grouping of groupings)
    for (const part of bar.operator === '||' ? independent : [effects])
      plan.random.push({ kind: 'random', effects: part, grouping });
}

export function hasDot(nodes: Expression[]): boolean {
  return namesIn(...nodes).includes('.');
}

/** The columns that `.` leaves out because the formula gives them another job. */
export function reservedNames({ left, right }: Formula, rules: FormulaRules): string[] {
  const specials = allNodes(right).filter((node) => specialName(node, rules));
  // A random slope usually has a fixed term as well, so only its group is reserved.
  const jobs = specials.flatMap((node) => (isRandomTerm(node) ? [node.inner.right] : [node]));
  return namesIn(left, ...jobs);
}

export function variablesOf({ terms }: Terms): Expression[] {
  return terms.flat().flatMap((node) => (isStrata(node) ? listArguments(node) : [node]));
}

/** Every expression that new rows must be able to evaluate, but the groups of random terms. */
export const rightSideVariables = memoized((plan: Plan): readonly Expression[] => {
  const blocks = [
    plan.fixed,
    ...plan.random.map(({ effects }) => effects),
    ...plan.specials.map(({ inside }) => inside),
  ];
  return distinct([
    ...blocks.flatMap(variablesOf),
    ...plan.groups,
    ...plan.strata,
    ...plan.offsets,
  ]);
});

export function randomGroupVariables(plan: Plan): Expression[] {
  return plan.random.flatMap(({ grouping }) => grouping);
}
