import { sampleQuantile } from '../distributions';
import { counted } from '../errors';
import { badCall, matchArguments } from '../formula/arguments';
import { constantNumbers, evaluateNumbers } from '../formula/evaluate';
import { readFlag } from '../formula/evaluator';
import { type Call, type Expression, print } from '../formula/expression';
import type { Scope } from '../formula/scope';
import { checkFinite } from '../formula/values';
import type { Matrix } from '../linalg';
import { denseRanks } from '../risk-sets';
import { bSplines, naturalSplines } from '../splines';
import { learnPolynomials, polynomials } from '../splines/polynomials';

const PARAMETERS = new Map([
  ['poly', ['x', 'degree', 'raw', 'simple']],
  ['ns', ['x', 'df', 'knots', 'intercept', 'Boundary.knots']],
  ['bs', ['x', 'df', 'knots', 'degree', 'intercept', 'Boundary.knots']],
]);
const MAX_COLUMNS = 100;

/** `poly()`, `ns()` and `bs()` turn one numeric expression into several columns. */
export function isBasis(node: Expression): node is Call {
  return node.kind === 'call' && PARAMETERS.has(node.name);
}

function basisArguments(call: Call): Record<string, Expression | undefined> {
  const parameters = PARAMETERS.get(call.name) ?? [];
  const matched = matchArguments(call, parameters);
  return Object.fromEntries(parameters.map((name, k) => [name, matched[k]]));
}

/** The expression whose missing values drop a row: the variable itself, or a basis's argument. */
export function underlying(node: Expression): Expression {
  return isBasis(node) ? (basisArguments(node).x ?? node) : node;
}

function readSize(call: Call, node: Expression | undefined, otherwise: number): number {
  const size = node ? constantNumbers(node)[0] : otherwise;
  if (Number.isInteger(size) && size >= 1 && size <= MAX_COLUMNS) return size;
  throw badCall(call, `needs a whole number from 1 to ${MAX_COLUMNS} as its size`);
}

export function basisColumns(call: Call, scope: Scope): Matrix {
  const given = basisArguments(call);
  const value = evaluateNumbers(underlying(call), scope);
  checkFinite(value, underlying(call), scope);
  const x = value.values;
  if (call.name === 'poly') {
    const degree = readSize(call, given.degree, 1);
    if (readFlag(given.raw))
      return Array.from({ length: degree }, (_, k) => x.map((base) => base ** (k + 1)));
    const [centers, norms] = scope.constants(print(call), () => learnRecurrence(call, x, degree));
    return polynomials(x, { centers, norms });
  }
  const [inner, ends, range, [degree, intercept] = [3, 0]] = scope.constants(print(call), () =>
    learnKnots(call, x, scope),
  );
  warnOutsideRange(
    print(call),
    x,
    range,
    scope,
    call.name === 'bs' ? 'as a polynomial' : undefined,
  );
  if (call.name === 'ns') return naturalSplines(x, inner, ends, intercept === 1);
  const [low, high] = ends.map((end) => new Array<number>(degree + 1).fill(end));
  return bSplines(x, [...low, ...inner, ...high], degree).slice(1 - intercept);
}

function learnRecurrence(call: Call, x: Float64Array, degree: number): number[][] {
  if (denseRanks(x).distinct.length <= degree)
    throw badCall(call, `needs over ${degree} distinct values`);
  const { centers, norms } = learnPolynomials(x, degree);
  return [centers, norms];
}

/** The inner knots, the boundary knots, the range of x, and the degree with 1 for an intercept. */
function learnKnots(call: Call, x: Float64Array, scope: Scope): number[][] {
  const { df, knots, 'Boundary.knots': boundary, ...shape } = basisArguments(call);
  const [degree, intercept] = [readSize(call, shape.degree, 3), Number(readFlag(shape.intercept))];
  const fewest = (call.name === 'ns' ? 1 : degree) + intercept;
  const count = readSize(call, df, fewest) - fewest + 1;
  if (count < 1) throw badCall(call, `needs a df of ${fewest} or more`);
  const rising = (node: Expression) => constantNumbers(node, scope).sort((a, b) => a - b);
  const sorted = x.toSorted();
  const range = [sorted[0], sorted[sorted.length - 1]];
  const ends = boundary ? rising(boundary) : range;
  const [low, high] = ends;
  if (ends.length !== 2 || !(low < high) || !Number.isFinite(high - low)) {
    throw badCall(
      call,
      'needs two distinct, finite boundary knots; by default they are the range of its values',
    );
  }
  const isInside = (knot: number) => knot > low && knot < high;
  if (knots) {
    const given = rising(knots);
    if (!given.every(isInside))
      throw badCall(call, `needs its knots strictly between ${low} and ${high}`);
    return [given, ends, range, [degree, intercept]];
  }
  const covered = sorted.filter((value) => value >= low && value <= high);
  const quantiles = Array.from({ length: count - 1 }, (_, k) =>
    sampleQuantile(covered, (k + 1) / count),
  );
  const inner = [...new Set(quantiles)].filter(isInside);
  if (inner.length < quantiles.length) {
    const message = `Some knots of ${print(call)} coincide, so it has ${counted(inner.length + fewest, 'column')}. Lower df, or give the knots.`;
    scope.settings.warn('knots-merged', message);
  }
  return [inner, ends, range, [degree, intercept]];
}

/** Warns of new rows beyond the values that a spline was fitted to. */
export function warnOutsideRange(
  label: string,
  x: Float64Array,
  [low, high]: number[],
  scope: Scope,
  manner = 'as a straight line',
): void {
  const isOutside = (value: number) => value < low || value > high;
  const first = x.findIndex(isOutside);
  if (first < 0) return;
  const message = `${label} was fitted on ${low} to ${high}, and is continued ${manner} for ${counted(x.filter(isOutside).length, 'row')} outside that, first row ${scope.rowNumber(first)}.`;
  scope.settings.warn('outside-range', message);
}
