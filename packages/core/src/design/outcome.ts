import { quote, quoteAll, SurvError } from '../errors';
import { evaluate, evaluateNumbers } from '../formula/evaluate';
import { type Expression, print } from '../formula/expression';
import type { Scope } from '../formula/scope';
import { badValue, checkFinite, isAbsent } from '../formula/values';
import type { DataRules, Outcome } from './design';
import type { Factors } from './factors';
import { mergeNearTies } from './near-ties';
import type { DesignRequest } from './request';
import { type Response, responseExpressions } from './responses';
import { readStatus, type StatusCoding } from './status';

/** The first time and the last. The second time is read only where the code is 3. */
function codedEnds([time, time2]: Expression[], code: Expression): Expression[] {
  const isBetween: Expression = {
    kind: 'binary',
    operator: '==',
    left: code,
    right: { kind: 'number', value: 3 },
  };
  const args = [isBetween, time2, time].map((value) => ({ value }));
  return [time, { kind: 'call', name: 'ifelse', args }];
}

/** The values that a row must have for its responses: one, at least, of each list. */
export function responseNeeds(
  responses: readonly Response[],
  { keepMissing }: DataRules,
): Expression[][] {
  if (keepMissing === 'some-responses' && responses.length > 1)
    return [responses.flatMap(responseExpressions)];
  const mayLack = ({ kind, values, status }: Response) =>
    keepMissing === 'status' ? status : keepMissing === 'response' && kind === 'plain' && values[0];
  return responses.flatMap((response) =>
    response.code
      ? codedEnds(response.values, response.code).map((node) => [node])
      : response.kind === 'interval' && !response.status
        ? [response.values]
        : responseExpressions(response)
            .filter((node) => node !== mayLack(response))
            .map((node) => [node]),
  );
}

/** The estimator's rules, with the user's choice not to merge near-equal times. */
export function timeRules({ rules, options }: DesignRequest): DataRules {
  return options.timefix === false ? { ...rules, exactTimes: true } : rules;
}

/** Evaluates and validates a response on rows from which the missing ones have been dropped. */
export function buildOutcome(
  response: Response,
  coding: StatusCoding,
  factors: Factors,
  rules: DataRules,
  position: number,
): Outcome {
  const { scope } = factors;
  const { kind, values } = response;
  const labels = responseExpressions(response).map(print);
  const hasGaps = rules.keepMissing === 'response' || rules.keepMissing === 'some-responses';
  const read = hasGaps ? readWithGaps : readPlain;
  const { twoWordResponse: words } = rules;
  const takesWords = typeof words === 'object' ? words[position] : words;
  if (kind === 'plain' && takesWords && evaluate(values[0], scope).type === 'text')
    return { kind, labels, ...readTwoWords(values[0], factors, hasGaps) };
  if (kind === 'plain') return { kind, labels, y: read(values[0], scope) };
  if (kind === 'counts') {
    const [yes, no] = values.map((node) => readCount(node, scope, read));
    return { kind, labels, yes, no };
  }
  const events = response.status
    ? readStatus(response.status, scope, coding, rules)
    : { status: new Int32Array(scope.count).fill(1) };
  const times =
    kind === 'interval'
      ? readInterval(response, events.status, scope, rules)
      : values.map((node) => readTime(node, scope, rules));
  if (rules.timeGrid) for (const column of times) moveUpToGrid(column, rules.timeGrid);
  const tolerance = rules.exactTimes ? 0 : mergeNearTies(times);
  if (kind === 'interval') {
    checkOrder(times, values, ['left', 'right'], scope);
    return { kind, labels, left: times[0], right: times[1], tolerance };
  }
  const shared = { labels, ...events, causes: coding.causes, tolerance };
  if (kind === 'right') {
    warnOfDate(values[0], scope);
    return { kind, time: times[0], ...shared };
  }
  checkOrder(times, values, ['start', 'stop'], scope);
  return { kind, start: times[0], time: times[1], ...shared };
}

/** A time within rounding error of a grid point is on it. The third point of 0.1 is 0.3, to the bit. */
function moveUpToGrid(times: Float64Array, width: number): void {
  const points = new Map<number, number>();
  for (let row = 0; row < times.length; row++) {
    const steps = times[row] / width;
    const index = Math.ceil(steps - Math.min(1e-9 * Math.abs(steps), 0.5 / width, 1e-3));
    const point = points.get(index) ?? Number((index * width).toPrecision(15));
    points.set(index, (times[row] = point));
  }
}

function readPlain(node: Expression, scope: Scope, subject = 'The response'): Float64Array {
  const value = evaluateNumbers(node, scope);
  checkFinite(value, node, scope, subject);
  return value.values.slice();
}

function readTwoWords(node: Expression, factors: Factors, hasGaps: boolean) {
  const { codes, levels } = factors.learnt(node, hasGaps);
  if (levels.length === 2)
    return { y: Float64Array.from(codes, (code) => (code < 0 ? NaN : code)), words: levels };
  const message = `The response ${print(node)} needs two levels, and has ${quoteAll(levels)}. Say which is the success, as in I(${print(node)} == ${quote(levels[0])}).`;
  throw new SurvError('bad-response', message, { column: print(node) });
}

function readWithGaps(node: Expression, scope: Scope, subject = 'The response'): Float64Array {
  const value = evaluateNumbers(node, scope);
  const present = value.values.map((y, row) => (isAbsent(value, row) ? 0 : y));
  checkFinite({ type: 'number', values: present }, node, scope, subject);
  return value.values.slice();
}

const NEGATIVE = {
  time: { code: 'negative-time' },
  count: { code: 'negative-count' },
  weight: { code: 'negative-weight' },
};

function refuseNegative(
  values: Float64Array,
  node: Expression,
  scope: Scope,
  noun: keyof typeof NEGATIVE,
): void {
  for (let index = 0; index < values.length; index++) {
    if (!(values[index] < 0)) continue;
    throw badValue(
      NEGATIVE[noun].code,
      `The ${noun}`,
      { node, scope, index, value: values[index] },
      ', and cannot be negative',
    );
  }
}

export function readCount(node: Expression, scope: Scope, read = readPlain): Float64Array {
  const counts = read(node, scope, 'The count');
  refuseNegative(counts, node, scope, 'count');
  return counts;
}

export function readTime(node: Expression, scope: Scope, rules: DataRules = {}): Float64Array {
  const times = readPlain(node, scope, 'The time');
  // Calendar time before 1970 is negative, and none the worse for it.
  const isCalendar = evaluate(node, scope).type === 'date';
  if (!rules.negativeTimes && !isCalendar) refuseNegative(times, node, scope, 'time');
  return times;
}

function readCodedInterval(values: Expression[], code: Expression, scope: Scope, rules: DataRules) {
  const codes = evaluateNumbers(code, scope).values;
  const index = codes.findIndex((value) => ![0, 1, 2, 3].includes(value));
  if (index >= 0) {
    const at = { node: code, scope, index, value: codes[index] };
    const meanings = '0 (right-censored), 1 (exact), 2 (left-censored) or 3 (an interval)';
    throw badValue('bad-status', 'The status', at, `, and must be ${meanings}`);
  }
  const [, last] = codedEnds(values, code);
  return [
    readTime(values[0], scope, rules).map((time, row) => (codes[row] === 2 ? -Infinity : time)),
    evaluateNumbers(last, scope).values.map((time, row) => (codes[row] === 0 ? Infinity : time)),
  ];
}

function readInterval(
  { values, status, code }: Response,
  observed: Int32Array,
  scope: Scope,
  rules: DataRules,
) {
  if (code) return readCodedInterval(values, code, scope, rules);
  if (status) {
    const time = readTime(values[0], scope, rules);
    return [time.map((value, row) => (observed[row] ? value : -Infinity)), time];
  }
  return [-Infinity, Infinity].map((open, side) => {
    const node = values[side];
    const value = evaluateNumbers(node, scope);
    const isOpen = (row: number) => isAbsent(value, row) || value.values[row] === open;
    const closed = value.values.map((end, row) => (isOpen(row) ? 0 : end));
    checkFinite({ type: 'number', values: closed }, node, scope, 'The time');
    if (!rules.negativeTimes) refuseNegative(closed, node, scope, 'time');
    return closed.map((end, row) => (isOpen(row) ? open : end));
  });
}

function checkOrder(
  [from, to]: Float64Array[],
  nodes: Expression[],
  [first, second]: string[],
  scope: Scope,
): void {
  const index = from.findIndex((value, row) => value > to[row]);
  if (index < 0) return;
  const [early, late] = nodes.map(print);
  const row = scope.rowNumber(index);
  const message = `In row ${row} the ${first} time (${early} = ${from[index]}) is after the ${second} time (${late} = ${to[index]}).`;
  throw new SurvError('reversed-interval', message, { column: late, row, value: to[index] });
}

function warnOfDate(node: Expression, scope: Scope): void {
  const value = evaluate(node, scope);
  if (value.type === 'text' || (value.type !== 'date' && value.dateCoding !== 'digits')) return;
  refuseNegative(value.values, node, scope, 'time');
  const message = `The time ${print(node)} is a date, so the clock starts ${value.type === 'date' ? 'on 1970-01-01' : 'in the year 0'}. Subtract the date of entry.`;
  scope.settings.warn('date-as-time', message);
}

export function readWeights(node: Expression, scope: Scope, wholeFor?: string): Float64Array {
  const weights = readPlain(node, scope, 'The weight');
  refuseNegative(weights, node, scope, 'weight');
  const index = wholeFor ? weights.findIndex((weight) => !Number.isInteger(weight)) : -1;
  if (index < 0) return weights;
  throw badValue(
    'fractional-weight',
    'The weight',
    { node, scope, index, value: weights[index] },
    `, and ${wholeFor} takes whole numbers only`,
  );
}

/** How many rows have the event; undefined for an outcome that is not a time. */
function countEvents(outcome: Outcome): number | undefined {
  if (outcome.kind === 'interval') return outcome.right.filter(Number.isFinite).length;
  if (!('status' in outcome)) return undefined;
  const { status } = outcome;
  let events = 0;
  for (let row = 0; row < status.length; row++) events += Number(status[row] > 0);
  return events;
}

/** The events of the first response. A regression with none at all is refused. */
export function checkEvents(
  outcomes: readonly Outcome[],
  { id, rules }: DesignRequest,
): number | undefined {
  const counts = outcomes.flatMap((outcome) => countEvents(outcome) ?? []);
  if (
    counts.length > 0 &&
    counts.every((count) => count === 0) &&
    (rules.rightSide ?? 'terms') === 'terms'
  ) {
    throw new SurvError(
      'no-events',
      `There are no events in the rows used, so ${id} has nothing to fit.`,
    );
  }
  return counts.at(0);
}
