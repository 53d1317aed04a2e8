import { isSurvError, SurvError } from '../errors';
import { evaluateNumbers } from '../formula/evaluate';
import type { Expression } from '../formula/expression';
import type { Scope } from '../formula/scope';
import { printTerm, type Terms } from '../formula/terms';
import { checkFinite } from '../formula/values';
import { addScaled } from '../linalg';
import { warnOutsideRange } from './bases';
import { encodeBlock } from './block';
import type { Block, DataRules, FormulaRules, Rows, SpecialBlock } from './design';
import type { Factors } from './factors';
import { columnLimit } from './limits';
import { type Plan, rightSideVariables } from './plan';
import { refuseSuspects } from './suspects';

/**
 * Encodes the right side for the rows of a scope. Fitting and predicting share this, which is why
 * they cannot disagree. Without `placed`, no row belongs to a known level of a random term.
 */
export function encodeRows(
  plan: Plan,
  factors: Factors,
  rules: FormulaRules & DataRules,
  placed = true,
): Rows {
  const { scope } = factors;
  const labels = new Set([...plan.strata, ...plan.groups].filter(({ kind }) => kind === 'name'));
  refuseSuspects(
    rightSideVariables(plan).filter((node) => !labels.has(node)),
    scope,
  );
  const rowNumbers = new Int32Array(scope.count);
  for (let index = 0; index < scope.count; index++) rowNumbers[index] = scope.rowNumber(index);
  const mostColumns = scope.settings.learning ? columnLimit(rules, scope.count) : undefined;
  const fixed = encodeBlock(plan.fixed, factors, {
    interceptColumn: rules.intercept,
    numeric: rules.rightSide === 'scores',
    everyCell: rules.everyLevel,
    mostColumns,
  });
  const specials = (rules.specials ?? []).map((name): [string, SpecialBlock[]] => [
    name,
    plan.specials
      .filter((special) => special.name === name)
      .map((special) => encodeSpecial(special, factors, rules, mostColumns)),
  ]);
  return {
    ...fixed,
    n: scope.count,
    rowNumbers,
    offset: sumOffsets(plan.offsets, scope),
    strata: plan.strata.length > 0 ? factors.labelled(plan.strata) : undefined,
    groups: rules.rightSide === 'groups' ? factors.labelled(plan.groups) : undefined,
    random: plan.random.map(({ kind, effects, grouping }) => ({
      ...encodeBlock(effects, factors, { interceptColumn: true, mostColumns }),
      kind,
      name: printTerm(grouping),
      ...(placed ? factors.open(grouping) : factors.allNew(grouping)),
    })),
    specials: Object.fromEntries(specials),
  };
}

function encodeNumbers(label: string, inside: Terms, factors: Factors): Block {
  try {
    return encodeBlock(inside, factors, { numeric: true });
  } catch (error) {
    if (!isSurvError(error)) throw error;
    throw new SurvError(error.code, `In ${label}: ${error.message}`, error.place);
  }
}

function encodeSpecial(
  { name, label, position, inside, df }: Plan['specials'][number],
  factors: Factors,
  { numericSpecials }: FormulaRules,
  mostColumns?: number,
): SpecialBlock {
  const block = numericSpecials?.[name]
    ? encodeNumbers(label, inside, factors)
    : encodeBlock(inside, factors, {
        numeric: name === 's',
        mostColumns: name === 'tt' ? mostColumns : undefined,
      });
  if (name === 's') {
    const [x] = block.x;
    const [range] = factors.scope.constants(label, () => [
      [x.reduce((a, b) => Math.min(a, b)), x.reduce((a, b) => Math.max(a, b))],
    ]);
    warnOutsideRange(label, x, range, factors.scope, 'from its ends');
  }
  return { ...block, label, position, df };
}

function sumOffsets(nodes: readonly Expression[], scope: Scope): Float64Array | undefined {
  if (nodes.length === 0) return undefined;
  const total = new Float64Array(scope.count);
  for (const node of nodes) {
    const value = evaluateNumbers(node, scope);
    checkFinite(value, node, scope, 'The offset');
    addScaled(total, 1, value.values);
  }
  return total;
}
