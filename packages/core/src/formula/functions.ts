import { quote, SurvError } from '../errors';
import {
  createFactor,
  decodeLevels,
  isFactor,
  parseCells,
  toFactor,
  withLevels,
} from '../frame/factor';
import { isMissing } from '../frame/frame';
import { mean } from '../linalg';
import { countAtMost } from '../risk-sets';
import { badCall, listArguments, matchArguments, requireArguments } from './arguments';
import { type Call, type Expression, print } from './expression';
import { inCase } from './letter-case';
import type { Scope, Value } from './scope';
import { badValue, derived, isAbsent, mapNumbers, type Numbers, zipNumbers } from './values';

/** How a function reaches its arguments. */
export interface Evaluator {
  scope: Scope;
  value(node: Expression): Value;
  numbers(node: Expression): Numbers;
  /** The numbers of a constant such as `3` or `c(45, 60)`. */
  constants(node: Expression): number[];
}

type RowFunction = (call: Call, evaluator: Evaluator) => Value;

const only = (call: Call) => matchArguments(call, ['x'])[0];

const elementwise =
  (f: (x: number) => number): RowFunction =>
  (call, evaluator) =>
    mapNumbers(evaluator.numbers(only(call)), 'number', f);

const extreme =
  (f: (x: number, y: number) => number): RowFunction =>
  (call, evaluator) =>
    listArguments(call)
      .map((node) => evaluator.numbers(node))
      .reduce((x, y) => zipNumbers(x, y, x.type === y.type ? x.type : 'number', f));

/** A quotient of logarithms would put 1000 just below 3 in base 10, and so in the wrong class of `floor` or `cut`. */
function logarithm(base: number): (value: number) => number {
  if (base === 10) return Math.log10;
  return base === 2 ? Math.log2 : (value) => Math.log(value) / Math.log(base);
}

const log: RowFunction = (call, evaluator) => {
  const [x, base] = matchArguments(call, ['x', 'base']);
  const f = base ? logarithm(evaluator.constants(base)[0]) : Math.log;
  return mapNumbers(evaluator.numbers(x), 'number', f);
};

/** As R 4: the nearer of the two candidates as floats, and the even one if they are equally near. */
function roundTo(x: number, digits: number): number {
  const unit = 10 ** digits;
  const below = Math.floor(x * unit);
  const [down, up] = [below / unit, Math.ceil(x * unit) / unit];
  return x - down < up - x || (x - down === up - x && below % 2 === 0) ? down : up;
}

const round: RowFunction = (call, evaluator) => {
  const [x, digitsNode] = matchArguments(call, ['x', 'digits']);
  const digits = digitsNode ? evaluator.constants(digitsNode)[0] : 0;
  return mapNumbers(evaluator.numbers(x), 'number', (value) => roundTo(value, digits));
};

const ifelse: RowFunction = (call, evaluator) => {
  const [testNode, ...armNodes] = requireArguments(call, ['test', 'yes', 'no']);
  const test = evaluator.numbers(testNode);
  const [yes, no] = armNodes.map((node) => evaluator.value(node));
  const undefinedAt = Uint8Array.from(test.values, (choice, row) => {
    const source = Number.isNaN(choice) ? test : choice ? yes : no;
    return source.undefinedAt?.[row] ?? 0;
  });
  if (yes.type !== 'text' && no.type !== 'text') {
    const values = test.values.map((choice, row) =>
      Number.isNaN(choice) ? NaN : (choice ? yes : no).values[row],
    );
    const typed = [yes, no].filter((arm) => !arm.values.every(Number.isNaN));
    const type =
      typed.length > 0 && typed.every((arm) => arm.type === typed[0].type)
        ? typed[0].type
        : 'number';
    return { type, values, undefinedAt };
  }
  const factors = [toFactor(yes), toFactor(no)];
  const levels = [...new Set(factors.flatMap((factor) => factor.levels))];
  const [first, second] = factors.map((factor) => withLevels(factor, levels).codes);
  const codes = Int32Array.from(test.values, (choice, row) =>
    Number.isNaN(choice) ? -1 : (choice ? first : second)[row],
  );
  return { type: 'text', codes, levels, undefinedAt };
};

const isNa: RowFunction = (call, evaluator) => {
  const x = evaluator.value(only(call));
  const values = new Float64Array(evaluator.scope.count).map((_, row) => Number(isMissing(x, row)));
  return { type: 'logical', values };
};

const asNumeric: RowFunction = (call, evaluator) => {
  const { scope } = evaluator;
  const x = evaluator.value(only(call));
  if (x.type !== 'text') return { type: 'number', values: x.values, undefinedAt: x.undefinedAt };
  if (!isFactor(x)) return derived(parseCells(x, 'number'), [x], scope.count);
  // A factor gives its level numbers, as in R; new rows must get those of the fit.
  const levels = scope.levels(print(call), () => x.levels);
  const values = decodeLevels(
    withLevels(x, levels),
    levels.map((_, code) => code + 1),
  );
  const index = values.findIndex((value, row) => Number.isNaN(value) && !isMissing(x, row));
  if (index < 0) return derived({ type: 'number', values }, [x], scope.count);
  const at = { node: only(call), scope, index, value: x.levels[x.codes[index]] };
  throw badValue('unknown-level', 'The factor', at, ', a level that the fit did not have');
};

const factor: RowFunction = (call, evaluator) => {
  const x = evaluator.value(only(call));
  return derived(toFactor(x), [x], evaluator.scope.count);
};

/** R prints a break to three digits, or as many more as keep neighbours apart. */
function breakLabels(breaks: number[]): string[] {
  for (let digits = 3; ; digits++) {
    const labels = breaks.map((value) => formatLikeC(value, digits));
    if (new Set(labels).size === labels.length) return labels;
  }
}

/** The format %g of C. */
function formatLikeC(value: number, digits: number): string {
  if (!Number.isFinite(value)) return quote(value);
  const [mantissa, exponent] = value
    .toExponential(digits - 1)
    .split('e')
    .map(Number);
  if (exponent >= -4 && exponent < digits) return String(Number(`${mantissa}e${exponent}`));
  return `${mantissa}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

const cut: RowFunction = (call, evaluator) => {
  const [xNode, breaksNode, rightNode] = matchArguments(call, ['x', 'breaks', 'right'], 2);
  const x = evaluator.numbers(xNode);
  const breaks = (breaksNode ? evaluator.constants(breaksNode) : []).sort((a, b) => a - b);
  if (breaks.length < 2 || new Set(breaks).size < breaks.length) {
    throw badCall(call, 'needs two or more distinct breaks, such as c(0, 45, 60, Inf)');
  }
  const closedRight = !rightNode || evaluator.constants(rightNode)[0] !== 0;
  const codes = Int32Array.from(x.values, (value) => {
    const above = countAtMost(breaks, value);
    const code = above - (closedRight && breaks[above - 1] === value ? 2 : 1);
    return code < 0 || code >= breaks.length - 1 ? -1 : code;
  });
  const labels = breakLabels(breaks);
  const levels = labels
    .slice(1)
    .map((to, k) => (closedRight ? `(${labels[k]},${to}]` : `[${labels[k]},${to})`));
  return { ...createFactor(codes, levels), undefinedAt: x.undefinedAt };
};

const scale: RowFunction = (call, evaluator) => {
  const x = evaluator.numbers(only(call));
  const [[center, deviation]] = evaluator.scope.constants(print(call), () => {
    const known = x.values.filter((value, row) => !isAbsent(x, row) && Number.isFinite(value));
    const average = mean(known);
    const squares = known.reduce((total, value) => total + (value - average) ** 2, 0);
    return [[average, Math.sqrt(squares / (known.length - 1))]];
  });
  return mapNumbers(x, 'number', (value) => (value - center) / deviation);
};

const termOnly: RowFunction = (call) => {
  throw new SurvError(
    'bad-formula',
    `In the formula, ${print(call)} makes several columns, so it can only be a term.`,
  );
};

/** Every function of the language, but the specials. A name from a formula is looked up only here. */
export const FUNCTIONS = new Map<string, RowFunction>([
  ['I', (call, evaluator) => evaluator.value(only(call))],
  ['log', log],
  ['log2', elementwise(Math.log2)],
  ['log10', elementwise(Math.log10)],
  ['log1p', elementwise(Math.log1p)],
  ['exp', elementwise(Math.exp)],
  ['sqrt', elementwise(Math.sqrt)],
  ['abs', elementwise(Math.abs)],
  ['floor', elementwise(Math.floor)],
  ['ceiling', elementwise(Math.ceil)],
  ['round', round],
  ['pmin', extreme(Math.min)],
  ['pmax', extreme(Math.max)],
  ['ifelse', ifelse],
  ['is.na', isNa],
  ['tolower', (call, evaluator) => inCase(evaluator.value(only(call)), 'toLowerCase')],
  ['toupper', (call, evaluator) => inCase(evaluator.value(only(call)), 'toUpperCase')],
  ['as.numeric', asNumeric],
  ['factor', factor],
  ['as.factor', factor],
  ['cut', cut],
  ['scale', scale],
  ['poly', termOnly],
  ['ns', termOnly],
]);
