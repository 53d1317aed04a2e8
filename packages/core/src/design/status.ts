import * as z from 'zod/mini';
import { similarLevels } from '../cells/doubts';
import { quote, quoteAll, SurvError, type Warn } from '../errors';
import { evaluate } from '../formula/evaluate';
import { type Expression, print } from '../formula/expression';
import type { Scope } from '../formula/scope';
import { badValue, locateText, isAbsent } from '../formula/values';
import { labelOf } from '../frame/cells';
import { toFactor } from '../frame/factor';
import { summarize } from '../linalg';
import type { DataRules, FormulaRules } from './design';

/** A value of a status column. */
export const statusCode = z.union([z.number(), z.string()]);
type Code = z.infer<typeof statusCode>;

/** How the values of a status column are read. */
export interface StatusCoding {
  /** The values that mean an event. */
  causes: Code[];
  /** The value that means censored. Any third value is a competing cause, unless `restCensored`. */
  censored: Code;
  /** Where 0 is the event, as in CDISC files, the other codes are reasons for censoring. */
  restCensored?: boolean;
}

export interface StatusChoices {
  cause?: Code;
  censorLevel?: Code;
}

const isCode = (value: number) => Number.isInteger(value) && value >= 0;
const same = (a: Code, b: Code) => String(a) === String(b);
const isUnknown = (value: Code, { unknownStatus }: DataRules) =>
  unknownStatus !== undefined && same(value, unknownStatus);

/** Decided on the whole column, so that no subset or resample reads it differently. */
export function decideCoding(
  node: Expression,
  wholeData: Scope,
  choices: StatusChoices,
  rules: FormulaRules & DataRules,
  warn: Warn,
): StatusCoding {
  const label = print(node);
  const refuse = (problem: string) =>
    new SurvError('bad-status', `The status ${label} ${problem}.`, { column: label });
  const { cause, censorLevel = firstLevel(node, wholeData) } = choices;
  if (
    cause === undefined &&
    node.kind === 'name' &&
    node.name.toUpperCase() === 'CNSR' &&
    choices.censorLevel === undefined
  )
    throw refuse(
      'is named as in CDISC files, where 0 is the event and the other codes censor. Say which is the event with the option cause (--cause 0)',
    );
  const values = statusValues(node, wholeData, censorLevel);
  const wantsAll = rules.causes === 'all' || (rules.causes === 'one-or-all' && cause === 'all');
  const chosen = wantsAll && cause === 'all' ? undefined : cause;

  const isOneTwo = values.includes(2) && values.every((value) => value === 1 || value === 2);
  const isZeroEvent = !wantsAll && chosen !== undefined && same(chosen, 0);
  if (isZeroEvent && censorLevel === undefined && values.includes(0))
    return { causes: [0], censored: values.find((value) => value !== 0) ?? 1, restCensored: true };
  const usual = isOneTwo && !wantsAll && chosen === undefined ? 1 : 0;
  const censored =
    censorLevel === undefined
      ? usual
      : (values.find((value) => same(value, censorLevel)) ?? censorLevel);
  if (censorLevel !== undefined && !values.includes(censored)) {
    warn(
      'no-censoring',
      `No row has the censorLevel ${quote(censorLevel)}, so nobody is censored. The status has ${quoteAll(values)}.`,
    );
  }
  const causes = values.filter((value) => value !== censored && !isUnknown(value, rules));
  if (chosen !== undefined) {
    const match = causes.find((value) => same(value, chosen));
    if (match === undefined)
      throw refuse(
        `has no row with the cause ${quote(chosen)}. Its causes are ${quoteAll(causes) || 'none'}`,
      );
    return { censored, causes: wantsAll ? causes : [match] };
  }
  if (causes.length === 0) return { censored, causes: [censored === 1 ? 0 : 1] };
  const isPlain = causes.length === 1 && (censorLevel !== undefined || causes[0] === usual + 1);
  if (wantsAll || isPlain) return { censored, causes };
  throw refuse(`has the values ${quoteAll(values)}. Say which is the event with the option cause`);
}

/** As in R, the first level of `factor(status, 0:2, labels)` means censored, if it is listed or is 0. */
function firstLevel(node: Expression, scope: Scope): string | undefined {
  if (node.kind !== 'call' || !['factor', 'as.factor'].includes(node.name)) return undefined;
  const value = evaluate(node, scope);
  const first = value.type === 'text' ? value.levels.at(0) : undefined;
  const isListed = node.args.slice(1).some(({ name }) => !name || name === 'levels');
  return isListed || first === '0' ? first : undefined;
}

/** The distinct values that can be codes. The others are refused if a row with one is used. */
function statusValues(node: Expression, scope: Scope, censorLevel: Code | undefined): Code[] {
  const value = evaluate(node, scope);
  if (value.type !== 'text') {
    const { mean, least, most } = summarize(value.values);
    if (Number.isFinite(mean) && isCode(least) && most === least + 1) return [least + 0, most];
  }
  const { levels } = toFactor(
    value.type === 'text' ? value : { type: 'number', values: value.values },
  );
  if (value.type !== 'text') return levels.map(Number).filter(isCode);
  const alike = similarLevels(print(node), value);
  if (alike) throw new SurvError(alike.code, alike.message, { column: print(node) });
  if (censorLevel !== undefined) return [...levels];
  const at = locateText(value, node, scope);
  if (!at) return [];
  const advice = `, which is text. Its labels are ${quoteAll(levels)}: name the one that means censored with the option censorLevel (--censor-level)`;
  throw badValue('bad-status', 'The status', at, advice);
}

/** Reads on while there is only the first cause and censoring, with no branch on which. Gives the rows read. */
function readPlainStatus(
  values: Float64Array,
  status: Int32Array,
  event: number,
  censored: number,
) {
  for (let row = 0; row < values.length; row++) {
    const isEvent = Number(values[row] === event);
    if (isEvent + Number(values[row] === censored) !== 1) return row;
    status[row] = isEvent;
  }
  return values.length;
}

/** The status of each row, and the rows that failed of a cause that is not modelled. */
export function readStatus(
  node: Expression,
  scope: Scope,
  { causes, censored, restCensored }: StatusCoding,
  rules: DataRules = {},
) {
  const value = evaluate(node, scope);
  const status = new Int32Array(scope.count);
  let competing: Uint8Array | undefined;
  const [event] = causes;
  const isPlain =
    value.type !== 'text' && typeof event === 'number' && typeof censored === 'number';
  const plain = isPlain ? readPlainStatus(value.values, status, event, censored) : 0;
  for (let index = plain; index < status.length; index++) {
    const code =
      value.type === 'text' ? (value.levels[value.codes[index]] ?? NaN) : value.values[index];
    if (code === censored) continue;
    status[index] = causes.indexOf(code) + 1;
    if (status[index] > 0) continue;
    // Such a row is here only if the estimator keeps it.
    if (isAbsent(value, index) || isUnknown(code, rules)) {
      status[index] = -1;
      continue;
    }
    if (typeof code === 'number' && !isCode(code)) {
      throw badValue(
        'bad-status',
        'The status',
        { node, scope, index, value: code },
        ', and must be a whole number, 0 or more',
      );
    }
    if (!restCensored) (competing ??= new Uint8Array(scope.count))[index] = 1;
  }
  return { status, competing };
}

/** One sentence for the summary on what was taken as the event. */
export function describeCoding(
  node: Expression,
  scope: Scope,
  { causes, censored, restCensored }: StatusCoding,
): string {
  const isLogical = evaluate(node, scope).type === 'logical';
  const show = (code: Code) => (isLogical ? labelOf(Number(code), 'logical') : quote(code));
  const events = causes.length === 1 ? 'the event' : 'the causes';
  return `Status: ${causes.map(show).join(', ')} ${causes.length === 1 ? 'is' : 'are'} ${events} in ${print(node)}, and ${restCensored && !isLogical ? 'any other value' : show(censored)} is censored.`;
}
