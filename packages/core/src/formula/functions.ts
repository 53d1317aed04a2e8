import { logistic } from '../distributions';
import { SurvError } from '../errors';
import { decodeLevels, isFactor, parseCells, toFactor, withLevels } from '../frame/factor';
import { isMissing } from '../frame/frame';
import { mean } from '../linalg';
import { countAtMost } from '../risk-sets';
import { badCall, matchArguments, requireArguments, splitArguments } from './arguments';
import { cut } from './cut';
import { asDate, difftime, formatDates } from './dates';
import { readFlag, readNumber, type RowFunction } from './evaluator';
import { type Call, type Expression, print } from './expression';
import { addNa, factor, interaction, paste, relevel, substr } from './factor-functions';
import { inCase } from './letter-case';
import { asNumbers, badValue, derived, mapNumbers, zipNumbers } from './values';

const only = (call: Call) => matchArguments(call, ['x'])[0];

const elementwise =
  (f: (x: number) => number): RowFunction =>
  (call, evaluator) =>
    mapNumbers(evaluator.numbers(only(call)), 'number', f);

const extreme =
  (f: (x: number, y: number) => number): RowFunction =>
  (call, evaluator) => {
    const [nodes, [removal]] = splitArguments(call, ['na.rm']);
    const ofKnown = (x: number, y: number) => (Number.isNaN(x) ? y : Number.isNaN(y) ? x : f(x, y));
    const pick = readFlag(removal) ? ofKnown : f;
    return nodes
      .map((node) => evaluator.numbers(node))
      .reduce((x, y) => zipNumbers(x, y, x.type === y.type ? x.type : 'number', pick));
  };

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

const signif: RowFunction = (call, evaluator) => {
  const [x, digitsNode] = matchArguments(call, ['x', 'digits']);
  const digits = digitsNode ? Math.max(readNumber(digitsNode, evaluator), 1) : 6;
  return mapNumbers(evaluator.numbers(x), 'number', (value) =>
    value === 0 ? 0 : roundTo(value, digits - 1 - Math.floor(Math.log10(Math.abs(value)))),
  );
};

const findInterval: RowFunction = (call, evaluator) => {
  const [x, vec] = requireArguments(call, ['x', 'vec']);
  const breaks = evaluator.constants(vec).sort((a, b) => a - b);
  return mapNumbers(evaluator.numbers(x), 'number', (value) =>
    Number.isNaN(value) ? NaN : countAtMost(breaks, value),
  );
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
  // New rows follow the fit, though one file stores an order of levels and another does not.
  const { learning, learnt } = scope.settings;
  if (learning ? !isFactor(x) : !learnt.levels.has(print(call)))
    return derived(parseCells(x, 'number'), [x], scope.count);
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

const asInteger: RowFunction = (call, evaluator) =>
  mapNumbers(asNumbers(asNumeric(call, evaluator), call, evaluator.scope), 'number', Math.trunc);

const asLogical: RowFunction = (call, evaluator) => {
  const x = evaluator.value(only(call));
  if (x.type !== 'text')
    return mapNumbers(x, 'logical', (v) => (Number.isNaN(v) ? v : Number(v !== 0)));
  const truth = (level: string) =>
    /^(T|true)$/i.test(level) ? 1 : /^(F|false)$/i.test(level) ? 0 : NaN;
  const values = decodeLevels(x, x.levels.map(truth));
  return derived({ type: 'logical', values }, [x], evaluator.scope.count);
};

const asCharacter: RowFunction = (call, evaluator) => {
  const x = evaluator.value(only(call));
  const { codes, levels } = toFactor(x);
  return { type: 'text', codes, levels, undefinedAt: x.undefinedAt };
};

/** `center` and `scale` are each a flag or a number. The scale is the root mean square about the centre. */
const scale: RowFunction = (call, evaluator) => {
  const [node, centerNode, scaleNode] = matchArguments(call, ['x', 'center', 'scale']);
  const x = evaluator.numbers(node);
  const choose = (setting: Expression | undefined, usual: number, none: number) => {
    if (!setting || setting.kind === 'logical') return readFlag(setting, true) ? usual : none;
    const given = readNumber(setting, evaluator);
    if (!Number.isFinite(given)) throw badCall(call, 'needs a finite center and scale');
    return given;
  };
  const [[center, deviation]] = evaluator.scope.constants(print(call), () => {
    const known = x.values.filter(Number.isFinite);
    const origin = choose(centerNode, mean(known), 0);
    const squares = known.reduce((total, value) => total + (value - origin) ** 2, 0);
    return [[origin, choose(scaleNode, Math.sqrt(squares / (known.length - 1)), 1)]];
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
  ['trunc', elementwise(Math.trunc)],
  ['sign', elementwise(Math.sign)],
  ['expm1', elementwise(Math.expm1)],
  ['sin', elementwise(Math.sin)],
  ['cos', elementwise(Math.cos)],
  ['tanh', elementwise(Math.tanh)],
  ['asin', elementwise(Math.asin)],
  ['asinh', elementwise(Math.asinh)],
  ['qlogis', elementwise((p) => Math.log(p / (1 - p)))],
  ['plogis', elementwise(logistic)],
  ['round', round],
  ['signif', signif],
  ['pmin', extreme(Math.min)],
  ['pmax', extreme(Math.max)],
  ['ifelse', ifelse],
  ['is.na', isNa],
  ['tolower', (call, evaluator) => inCase(evaluator.value(only(call)), 'toLowerCase')],
  ['toupper', (call, evaluator) => inCase(evaluator.value(only(call)), 'toUpperCase')],
  ['as.numeric', asNumeric],
  ['as.double', asNumeric],
  ['as.integer', asInteger],
  ['as.logical', asLogical],
  ['as.character', asCharacter],
  ['as.Date', asDate],
  ['difftime', difftime],
  ['format', formatDates],
  ['substr', substr],
  ['findInterval', findInterval],
  ['as.vector', (call, evaluator) => evaluator.value(only(call))],
  ['factor', factor],
  ['ordered', factor],
  ['as.ordered', factor],
  ['droplevels', factor],
  ['addNA', addNa],
  ['relevel', relevel],
  ['interaction', interaction],
  ['paste', paste(' ')],
  ['paste0', paste('')],
  ['as.factor', factor],
  ['cut', cut],
  ['scale', scale],
  ['poly', termOnly],
  ['ns', termOnly],
  ['bs', termOnly],
]);
