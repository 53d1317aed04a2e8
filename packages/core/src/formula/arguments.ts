import { quote, SurvError } from '../errors';
import { type Call, type Expression, isNull, print } from './expression';

export function badCall(call: Expression, problem: string): SurvError {
  return new SurvError('bad-formula', `In the formula, ${print(call)} ${problem}.`);
}

/** As in R, the start of a name will do if it is that of one parameter only. */
function positionOf(name: string, parameters: readonly string[]): number {
  const begun = parameters.filter((parameter) => parameter.startsWith(name));
  return parameters.indexOf(begun.length === 1 ? begun[0] : name);
}

/**
 * A call's arguments in the order of `parameters`: first by name, then the rest by position. One
 * that is `NULL` is not given.
 */
export function matchArguments(
  call: Call,
  parameters: readonly string[],
  required = 1,
): [Expression, ...(Expression | undefined)[]] {
  const matched: (Expression | undefined)[] = parameters.map(() => undefined);
  const signature = `${call.name}(${parameters.join(', ')})`;
  for (const { name, value } of call.args) {
    if (name === undefined) continue;
    const position = positionOf(name, parameters);
    if (position < 0) throw badCall(call, `has no argument ${quote(name)}; it is ${signature}`);
    if (matched[position]) throw badCall(call, `gives ${quote(name)} twice`);
    matched[position] = value;
  }
  for (const { name, value } of call.args) {
    if (name !== undefined) continue;
    const position = matched.indexOf(undefined);
    if (position < 0) throw badCall(call, `has too many arguments; it is ${signature}`);
    matched[position] = value;
  }
  const given = matched.map((node) => (isNull(node) ? undefined : node));
  const absent = given.indexOf(undefined);
  if (absent >= 0 && absent < required) throw badCall(call, `lacks ${quote(parameters[absent])}`);
  return given as [Expression, ...(Expression | undefined)[]];
}

/** Arguments that are all required. */
export function requireArguments(call: Call, parameters: readonly string[]): Expression[] {
  return matchArguments(call, parameters, parameters.length) as Expression[];
}

/** One or more arguments without names, and the named `settings` in their order. */
export function splitArguments(
  call: Call,
  settings: readonly string[],
): [Expression[], (Expression | undefined)[]] {
  const values = call.args.flatMap(({ name, value }) => (name ? [] : [value]));
  if (values.length === 0) throw badCall(call, 'needs an argument');
  const named = call.args.filter(({ name }) => name);
  return [values, matchArguments({ ...call, args: named }, settings, 0)];
}

/** One or more arguments, none of them named. */
export function listArguments(call: Call): Expression[] {
  const named = call.args.find(({ name }) => name !== undefined)?.name;
  if (named) throw badCall(call, `has no argument ${quote(named)}`);
  if (call.args.length === 0) throw badCall(call, 'needs an argument');
  return call.args.map(({ value }) => value);
}
