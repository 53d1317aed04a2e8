import { SurvError } from '../errors';
import { type Expression, namesIn, print } from '../formula/expression';
import { type Frame, resolveName } from '../frame/frame';
import type { FormulaRules } from './design';
import { type Plan, rightSideVariables } from './plan';

/**
 * Whether the columns that pass `isUsed` give the end of follow-up away. Of `end - entry` that
 * takes `end`. In `age + futime` either could be the part known at the start, so it takes both.
 */
function reveals(time: Expression, isUsed: (name: string) => boolean): boolean {
  const within = (node: Expression) => reveals(node, isUsed);
  const withColumns = (nodes: Expression[]) => nodes.filter((node) => namesIn(node).length > 0);
  switch (time.kind) {
    case 'name':
      return isUsed(time.name);
    case 'group':
      return within(time.inner);
    case 'unary':
      return within(time.operand);
    case 'binary': {
      const sides = withColumns([time.left, time.right]);
      const isSymmetric = time.operator === '+' || time.operator === '*';
      return sides.length > 0 && (isSymmetric ? sides.every(within) : within(sides[0]));
    }
    case 'call': {
      const args = time.args.map(({ value }) => value);
      if (time.name === 'ifelse') return args.slice(1).some(within);
      return withColumns(time.name === 'difftime' ? args.slice(0, 1) : args).some(within);
    }
    default:
      return false;
  }
}

/** A term in the outcome's own time looks into the future, and finds an effect where there is none. */
export function checkOwnTime(plan: Plan, frame: Frame, rules: FormulaRules): void {
  const times = plan.responses.flatMap(({ kind, values }) => (kind === 'right' ? values : []));
  if ((rules.rightSide ?? 'terms') !== 'terms' || times.length === 0) return;
  const own = (name: string) => resolveName(frame, name) ?? name;
  for (const node of rightSideVariables(plan)) {
    const used = namesIn(node).map(own);
    const time = times.find((candidate) => reveals(candidate, (name) => used.includes(own(name))));
    if (!time) continue;
    const message = `On the right side, ${print(node)} uses the outcome's own time, ${print(time)}, which is not known until follow-up ends. For an effect of x that changes with time, write x + tt(x) in cox or fine-gray, or split the rows into Surv(start, stop, status).`;
    throw new SurvError('own-time', message, { column: print(node) });
  }
}
