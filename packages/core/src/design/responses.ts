import { SurvError } from '../errors';
import { badCall, matchArguments, requireArguments } from '../formula/arguments';
import { type Call, type Expression, print, splitChain } from '../formula/expression';
import type { FormulaRules, OutcomeKind } from './design';

/** One response of the left side, before it is evaluated. */
export interface Response {
  kind: OutcomeKind;
  /** Its times, counts or value, in the order of the outcome's fields. */
  values: Expression[];
  status?: Expression;
  /** Of `type = "interval"`: 0 right-censored, 1 exact, 2 left-censored, 3 between the two times. */
  code?: Expression;
}

export const OUTCOME_FORMS: Record<OutcomeKind, string> = {
  right: 'Surv(time, status)',
  counting: 'Surv(start, stop, status)',
  interval: 'Surv(left, right, type = "interval2")',
  plain: 'y',
  counts: 'cbind(yes, no)',
};

/** The forms of a whole left side. Responses of as many kinds as there must be come in that order. */
export function leftSides({
  outcomes,
  responses: [fewest, most] = [1, 1],
}: FormulaRules): string[] {
  const forms = outcomes.map((kind) => OUTCOME_FORMS[kind]);
  if (fewest > 1 && forms.length === fewest) return [forms.join(' + ')];
  const repeated = (count: number) =>
    forms.map((form) =>
      Array.from({ length: count }, (_, index) =>
        form.replace(/\b[a-z]+(?=[,)]|$)/g, (name) => name + String(index + 1)),
      ).join(' + '),
    );
  return [
    ...(fewest > 1 ? repeated(fewest) : forms),
    ...(most > fewest ? repeated(fewest + 1).map((form) => `${form} + ...`) : []),
  ];
}

const OUTCOME_NAMES: Record<OutcomeKind, string> = {
  right: 'a right-censored time',
  counting: '(start, stop] rows',
  interval: 'an interval-censored time',
  plain: 'a plain response',
  counts: 'a pair of counts',
};

function readSurv(call: Call): Response {
  const [time, second, event, typeNode] = matchArguments(call, ['time', 'time2', 'event', 'type']);
  const rest = [second, event].filter((node) => node !== undefined);
  const implied = rest.length === 2 ? 'counting' : 'right';
  const written = typeNode ? (typeNode.kind === 'text' ? typeNode.value : '') : implied;
  const type = written === 'mstate' ? implied : written;
  if (type === implied && type === 'right')
    return { kind: 'right', values: [time], status: rest[0] };
  if (type === implied) return { kind: 'counting', values: [time, rest[0]], status: rest[1] };
  if (type === 'interval2' && rest.length === 1)
    return { kind: 'interval', values: [time, rest[0]] };
  if (type === 'interval' && rest.length === 2)
    return { kind: 'interval', values: [time, rest[0]], code: rest[1] };
  if (type === 'left' && rest.length === 1)
    return { kind: 'interval', values: [time], status: rest[0] };
  const { right, counting, interval } = OUTCOME_FORMS;
  throw badCall(
    call,
    `is none of ${right}, ${counting}, ${interval}, Surv(time, time2, code, type = "interval") and Surv(time, status, type = "left")`,
  );
}

function readResponse(node: Expression): Response {
  if (node.kind === 'call' && node.name === 'Surv') return readSurv(node);
  if (node.kind === 'call' && node.name === 'cbind')
    return { kind: 'counts', values: requireArguments(node, ['yes', 'no']) };
  return { kind: 'plain', values: [node] };
}

/** Reads the left side, and refuses a form that the estimator `id` did not declare. */
export function readResponses(
  left: Expression | undefined,
  id: string,
  rules: FormulaRules,
): Response[] {
  const accepted = leftSides(rules).join(' or ');
  const meaning = rules.outcomeMeaning ? `, ${rules.outcomeMeaning}` : '';
  const refuse = (problem: string) =>
    new SurvError('unsupported-outcome', `${id} ${problem}. It takes ${accepted}${meaning}.`);
  if (!left) throw refuse('needs an outcome on the left of the formula');
  const nodes = splitChain(left, '+');
  const responses = nodes.map(readResponse);
  responses.forEach(({ kind }, index) => {
    if (!rules.outcomes.includes(kind))
      throw refuse(`cannot take ${OUTCOME_NAMES[kind]}, ${print(nodes[index])}, as its outcome`);
  });
  const [fewest, most] = rules.responses ?? [1, 1];
  if (nodes.length < fewest)
    throw refuse(`needs ${fewest === 2 ? 'two' : fewest} responses on the left, joined by +`);
  if (nodes.length > most)
    throw refuse(`cannot take ${nodes.length} responses; to add numbers, write I(a + b)`);
  return responses;
}

export function responseExpressions({ values, status, code }: Response): Expression[] {
  return [...values, status ?? code].filter((node) => node !== undefined);
}
