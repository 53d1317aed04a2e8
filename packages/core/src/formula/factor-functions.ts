import { quote, quoteAll, SurvError } from '../errors';
import { labelOf } from '../frame/cells';
import {
  asWritten,
  createFactor,
  type Factor,
  isFactor,
  spelledAs,
  toFactor,
  withLevels,
} from '../frame/factor';
import { denseRanks } from '../risk-sets';
import { badCall, matchArguments, requireArguments, splitArguments } from './arguments';
import { type Evaluator, readFlag, readNumber, readText, type RowFunction } from './evaluator';
import { type Expression, isNull, print } from './expression';
import type { Value } from './scope';
import { badValue, derived, isAbsent } from './values';

/** A factor keeps the levels that no row has, as in R. */
const asFactor = (value: Value): Factor => (isFactor(value) ? value : toFactor(value));

/** The members of a constant, spelt as the levels of a column of that type are. */
export function readLabels(node: Expression, evaluator: Evaluator, type: Value['type'] = 'text') {
  return evaluator
    .members(node)
    .map((member) =>
      typeof member === 'string' ? member : labelOf(member, type === 'text' ? 'number' : type),
    );
}

/** Levels that get one label become one level. */
export function relabel({ codes }: Factor, labels: readonly string[]): Factor {
  return withLevels({ type: 'text', codes, levels: labels }, [...new Set(labels)]);
}

function withMissingLevel(x: Value, { codes, levels }: Factor): Factor {
  const filled = codes.map((code, row) => (isAbsent(x, row) ? levels.length : code));
  return relabel(createFactor(filled, levels), [...levels, 'NA']);
}

export const factor: RowFunction = (call, evaluator) => {
  const { scope } = evaluator;
  const [xNode, levelsNode, labelsNode, exclude] = matchArguments(call, [
    'x',
    'levels',
    'labels',
    'exclude',
    'ordered',
  ]);
  const x = evaluator.value(xNode);
  let result = toFactor(x);
  if (levelsNode) {
    const listed = readLabels(levelsNode, evaluator, x.type);
    const levels = x.type === 'text' ? listed : spelledAs(listed, result.levels);
    if (new Set(levels).size < levels.length) throw badCall(call, 'lists a level twice');
    if (scope.settings.learning && !result.levels.some((level) => levels.includes(level)))
      throw badCall(call, `lists no level of the data, which has ${quoteAll(result.levels)}`);
    result = withLevels(result, levels);
  }
  const excluded = exclude ? readLabels(exclude, evaluator, x.type) : [];
  const isKept = (level: string) => !excluded.includes(level);
  if (exclude) result = withLevels(result, result.levels.filter(isKept));
  if (labelsNode && !levelsNode) {
    // Labels go by position, so a level that these rows lack must not move them.
    const levels = scope.levels(`levels of ${print(call)}`, () =>
      toFactor(evaluator.wholeValue(xNode)).levels.filter(isKept),
    );
    const unknown = result.levels.find((level) => !levels.includes(level));
    if (unknown !== undefined) {
      const index = result.codes.indexOf(result.levels.indexOf(unknown));
      const at = { node: xNode, scope, index, value: unknown };
      throw badValue('unknown-level', 'The factor', at, ', a level that the fit did not have');
    }
    result = withLevels(result, levels);
  }
  if (labelsNode) {
    const [labels, { levels }] = [readLabels(labelsNode, evaluator), result];
    if (labels.length !== levels.length && labels.length !== 1)
      throw badCall(call, `has ${labels.length} labels for the levels ${quoteAll(levels)}`);
    const isStem = labels.length < levels.length;
    result = relabel(result, isStem ? levels.map((_, k) => `${labels[0]}${k + 1}`) : labels);
  }
  // As in R, an `exclude` that does not list NA makes it a level.
  const keepsMissing = exclude
    ? !evaluator.members(exclude).includes(NaN)
    : call.args.some(({ name, value }) => name === 'exclude' && isNull(value));
  if (keepsMissing) result = withMissingLevel(x, result);
  return { ...result, undefinedAt: x.undefinedAt };
};

export const addNa: RowFunction = (call, evaluator) => {
  const x = evaluator.value(matchArguments(call, ['x', 'ifany'])[0]);
  return { ...withMissingLevel(x, asFactor(x)), undefinedAt: x.undefinedAt };
};

/** A number as `ref` is a position among the levels of the whole column, as in R. */
export const relevel: RowFunction = (call, evaluator) => {
  const [xNode, refNode = xNode] = matchArguments(call, ['x', 'ref'], 2);
  const x = evaluator.value(xNode);
  const result = asFactor(x);
  const { learning, provisional } = evaluator.scope.settings;
  // New rows take the order of the fit, and need not have the reference.
  if (!learning || provisional) return { ...result, undefinedAt: x.undefinedAt };
  const [ref] = evaluator.members(refNode);
  if (typeof ref === 'number' && x.type !== 'text')
    throw badCall(call, `needs a factor; write relevel(factor(${print(xNode)}), ref = "${ref}")`);
  const first =
    typeof ref === 'string' ? ref : asFactor(evaluator.wholeValue(xNode)).levels[ref - 1];
  const { levels } = toFactor(result);
  if (!levels.includes(first)) {
    const message = `The reference ${typeof ref === 'number' ? 'at position ' : ''}${quote(ref)} is not a level of ${print(xNode)} in the rows used. Its levels are ${quoteAll(levels)}.`;
    throw new SurvError('unknown-level', message, { column: print(xNode), value: ref });
  }
  const order = [first, ...result.levels.filter((level) => level !== first)];
  return { ...withLevels(result, order), undefinedAt: x.undefinedAt };
};

/** One level for each combination present, the first factor running slowest. */
export function combine(factors: Factor[], join: (slow: string, fast: string) => string): Factor {
  return factors.reduce((slow, fast) => {
    const width = fast.levels.length;
    const pairs = new Float64Array(slow.codes.length);
    for (let row = 0; row < pairs.length; row++) {
      const [high, low] = [slow.codes[row], fast.codes[row]];
      pairs[row] = high < 0 || low < 0 ? -1 : high * width + low;
    }
    const { distinct, ranks } = denseRanks(pairs);
    const hasGaps = distinct[0] < 0;
    const levels = Array.from(distinct.subarray(hasGaps ? 1 : 0), (pair) =>
      join(slow.levels[Math.floor(pair / width)], fast.levels[pair % width]),
    );
    if (new Set(levels).size < levels.length) {
      const twice = levels.find((level, index) => levels.indexOf(level) < index) ?? '';
      throw new SurvError(
        'bad-data',
        `Two different combinations of levels are both labelled ${quote(twice)}. Rename a level.`,
        { value: twice },
      );
    }
    return createFactor(hasGaps ? ranks.map((rank) => rank - 1) : ranks, levels);
  });
}

export const interaction: RowFunction = (call, evaluator) => {
  const [nodes, [sep, lexical]] = splitArguments(call, ['sep', 'lex.order', 'drop']);
  const values = nodes.map((node) => evaluator.value(node));
  const [factors, separator] = [values.map(toFactor), readText(sep, '.')];
  const result = readFlag(lexical)
    ? combine(factors, (slow, fast) => slow + separator + fast)
    : combine(factors.reverse(), (slow, fast) => fast + separator + slow);
  return derived(result, values, evaluator.scope.count);
};

export const substr: RowFunction = (call, evaluator) => {
  const [node, ...ends] = requireArguments(call, ['x', 'start', 'stop']);
  const x = evaluator.value(node);
  const [start, stop] = ends.map((end) => Math.max(readNumber(end, evaluator), 0));
  const whole = toFactor(asWritten(x));
  const parts = whole.levels.map((level) =>
    Array.from(level)
      .slice(Math.max(start - 1, 0), stop)
      .join(''),
  );
  const { codes, levels } = relabel(whole, parts);
  return { type: 'text', codes, levels, undefinedAt: x.undefinedAt };
};

/** Text, whose levels sort as text does. Unlike R's, it is missing where a part is. */
export const paste =
  (usual: string): RowFunction =>
  (call, evaluator) => {
    const [nodes, [sep]] = splitArguments(call, ['sep']);
    const values = nodes.map((node) => evaluator.value(node));
    const separator = readText(sep, usual);
    const { codes, levels } = combine(values.map(toFactor), (a, b) => a + separator + b);
    return derived<Value>({ type: 'text', codes, levels }, values, evaluator.scope.count);
  };
