import { quote } from '../errors';
import { createFactor, decodeLevels } from '../frame/factor';
import { countAtMost } from '../risk-sets';
import { badCall, matchArguments } from './arguments';
import { evenlySpaced } from './constants';
import { type Evaluator, readFlag, readNumber, type RowFunction } from './evaluator';
import { type Call, type Expression, print } from './expression';
import { readLabels, relabel } from './factor-functions';
import { hasStatistic } from './statistics';
import type { Numbers } from './values';

const PARAMETERS = [
  'x',
  'breaks',
  'labels',
  'include.lowest',
  'right',
  'dig.lab',
  'ordered_result',
];

/** The format %g of C, which rounds an exact half to the even digit. */
function formatLikeC(value: number, digits: number, halfToEven: boolean): string {
  if (!Number.isFinite(value)) return quote(value);
  const isEvenHalf = halfToEven && /[02468]\.?50{30}e/.test(value.toExponential(digits + 30));
  const [mantissa, exponent] = (isEvenHalf ? value * (1 - 2 ** -51) : value)
    .toExponential(digits - 1)
    .split('e')
    .map(Number);
  if (exponent >= -4 && exponent < digits) return String(Number(`${mantissa}e${exponent}`));
  return `${mantissa}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

/** R prints a break to `fewest` digits, or as many more as keep neighbours apart. */
function breakLabels(breaks: number[], fewest: number, halfToEven: boolean): string[] {
  for (let digits = fewest; ; digits++) {
    const labels = breaks.map((value) => formatLikeC(value, digits, halfToEven));
    if (new Set(labels).size === labels.length) return labels;
  }
}

/** One number asks for so many equal parts of the range, whose ends move out by 0.1% of it. */
function readBreaks(call: Call, node: Expression, x: Numbers, evaluator: Evaluator): number[] {
  const given = evaluator.constants(node).sort((a, b) => a - b);
  if (given.length > 1 && new Set(given).size < given.length)
    throw badCall(
      call,
      `needs distinct breaks, and has ${given.join(', ')}; wrap them in unique()`,
    );
  if (given.length > 1) return given;
  if (!Number.isInteger(given[0]) || given[0] < 2 || hasStatistic(node))
    throw badCall(call, 'needs a number of parts, or two or more breaks such as c(0, 45, 60, Inf)');
  return evaluator.scope.constants(print(call), () => {
    const sorted = x.values.filter(Number.isFinite).sort();
    const [low, high] = [sorted[0], sorted[sorted.length - 1]];
    if (!(low < high)) throw badCall(call, 'needs values that are not all the same');
    const inner = evenlySpaced(call, low, high, given[0] + 1).slice(1, -1);
    return [[low - (high - low) / 1000, ...inner, high + (high - low) / 1000]];
  })[0];
}

export const cut: RowFunction = (call, evaluator) => {
  const { scope } = evaluator;
  const { learning, learnt, provisional } = scope.settings;
  const key = `breaks of ${print(call)}`;
  // A model of format 1 has no such entry. Its third argument is `right`, and its labels round a half up.
  const isFormatOne = !learning && !learnt.levels.has(key);
  const named = call.args.map((arg, k) =>
    isFormatOne && k === 2 ? { ...arg, name: arg.name ?? 'right' } : arg,
  );
  const [xNode, breaksNode = xNode, labelsNode, lowest, rightNode, digitsNode] = matchArguments(
    { ...call, args: named },
    PARAMETERS,
    2,
  );
  const x = evaluator.numbers(xNode);
  const breaks = readBreaks(call, breaksNode, x, evaluator);
  const [closedRight, closedEnds] = [readFlag(rightNode, true), readFlag(lowest)];
  const last = breaks.length - 2;
  const takesAll = provisional && hasStatistic(xNode, breaksNode);
  const codes = Int32Array.from(x.values, (value) => {
    if (Number.isNaN(value)) return -1;
    const above = countAtMost(breaks, value);
    const code = above - (closedRight && breaks[above - 1] === value ? 2 : 1);
    if (code >= 0 && code <= last) return code;
    const isEnd = closedEnds && (value === breaks[0] || value === breaks[last + 1]);
    return isEnd || takesAll ? Math.min(Math.max(code, 0), last) : -1;
  });

  const digits = digitsNode ? readNumber(digitsNode, evaluator) : 3;
  if (!Number.isInteger(digits) || digits < 1 || digits > 50)
    throw badCall(call, 'needs a whole number from 1 to 50 as dig.lab');
  const ends = isFormatOne
    ? breakLabels(breaks, digits, false)
    : scope.levels(key, () => breakLabels(breaks, digits, true));
  const levels = ends.slice(1).map((to, k) => {
    const open = !closedRight || (closedEnds && k === 0) ? '[' : '(';
    return `${open}${ends[k]},${to}${closedRight || (closedEnds && k === last) ? ']' : ')'}`;
  });
  const [parts, { undefinedAt }] = [createFactor(codes, levels), x];
  if (!labelsNode) return { ...parts, undefinedAt };
  if (labelsNode.kind === 'logical') {
    if (
      labelsNode.value !== 0 ||
      !call.args.some(({ name, value }) => name && value === labelsNode)
    )
      throw badCall(call, 'must name its third argument, as labels = FALSE or right = FALSE');
    return {
      type: 'number',
      values: decodeLevels(
        parts,
        levels.map((_, k) => k + 1),
      ),
      undefinedAt,
    };
  }
  const labels = readLabels(labelsNode, evaluator);
  if (labels.length !== levels.length)
    throw badCall(call, `has ${labels.length} labels for ${levels.length} intervals`);
  return { ...relabel(parts, labels), undefinedAt };
};
