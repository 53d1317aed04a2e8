import { suspectAdvice } from '../cells/codes';
import { allNodes, type Expression, nameNode, withoutParentheses } from '../formula/expression';
import type { Scope } from '../formula/scope';
import { badValue } from '../formula/values';
import { type Frame, getColumn, resolveName } from '../frame/frame';

const OF_LABELS =
  /^(factor|as\.factor|ordered|as\.ordered|as\.character|addNA|relevel|interaction|paste0?|strata|is\.na|tolower|toupper|==|!=|%in%)$/;

/** The nodes that `node` takes as labels, if they are names. */
function labelsOf(node: Expression): Expression[] {
  if (node.kind === 'call' && OF_LABELS.test(node.name)) return node.args.map(({ value }) => value);
  return node.kind === 'binary' && OF_LABELS.test(node.operator) ? [node.left, node.right] : [];
}

function hasSuspects({ columns }: Frame): boolean {
  for (const column of columns.values()) if (column.type !== 'text' && column.suspects) return true;
  return false;
}

/**
 * Refuses a code for unknown, such as an age of 999, that the rows of the scope would use as a number.
 * An expression that names the code, as `ifelse(age == 999, 60, age)` does, has dealt with it.
 */
export function refuseSuspects(roots: readonly (Expression | undefined)[], scope: Scope): void {
  if (!hasSuspects(scope.frame)) return;
  for (const root of roots) {
    const nodes = allNodes(root);
    const labels = new Set(nodes.flatMap(labelsOf).map(withoutParentheses));
    for (const node of nodes) {
      if (node.kind !== 'name' || labels.has(node) || !resolveName(scope.frame, node.name))
        continue;
      const whole = getColumn(scope.frame, node.name);
      for (const value of whole.type === 'text' ? [] : (whole.suspects ?? [])) {
        if (nodes.some((other) => other.kind === 'number' && other.value === Math.abs(value)))
          continue;
        const column = scope.column(node.name);
        const index = column.type === 'text' ? -1 : column.values.indexOf(value);
        if (index < 0) continue;
        const at = { node: nameNode(node.name), scope, index, value };
        throw badValue('suspect-code', 'The column', at, `, ${suspectAdvice(node.name, value)}`);
      }
    }
  }
}
