import { sampleQuantile } from '../distributions';
import { mean, sampleVariance, sum } from '../linalg';
import { badCall, matchArguments } from './arguments';
import { type Evaluator, readNumber } from './evaluator';
import { allNodes, type Call, type Expression, print } from './expression';

interface Statistic {
  /** Those after `x`, in R's order. Missing values never count, whatever `na.rm` says. */
  parameters: string[];
  /** Whether that of dates is a date. */
  isLocation?: boolean;
  of(sorted: Float64Array, args: (Expression | undefined)[], evaluator: Evaluator): number[];
}

const location = (of: (sorted: Float64Array) => number[]): Statistic => ({
  parameters: ['na.rm'],
  isLocation: true,
  of,
});
const amount = (of: (sorted: Float64Array) => number): Statistic => ({
  parameters: ['na.rm'],
  of: (sorted) => [of(sorted)],
});

const trimmedMean: Statistic['of'] = (sorted, [trim], evaluator) => {
  const share = trim ? Math.max(readNumber(trim, evaluator), 0) : 0;
  if (share >= 0.5) return [sampleQuantile(sorted, 0.5)];
  const lost = Math.floor(sorted.length * share);
  return [mean(sorted.subarray(lost, sorted.length - lost))];
};

const quantiles: Statistic['of'] = (sorted, [probs, , , type], evaluator) => {
  if (type && readNumber(type, evaluator) !== 7)
    throw badCall(type, "is not 7, R's default and the only type of quantile here");
  const shares = probs ? evaluator.constants(probs) : [0, 0.25, 0.5, 0.75, 1];
  if (probs && shares.some((share) => share < 0 || share > 1))
    throw badCall(probs, 'must lie between 0 and 1');
  return shares.map((share) => sampleQuantile(sorted, share));
};

/** The functions that sum up a column. */
export const STATISTICS = new Map<string, Statistic>([
  ['mean', { parameters: ['trim', 'na.rm'], isLocation: true, of: trimmedMean }],
  [
    'quantile',
    { parameters: ['probs', 'na.rm', 'names', 'type'], isLocation: true, of: quantiles },
  ],
  ['median', location((x) => [sampleQuantile(x, 0.5)])],
  ['min', location((x) => [x[0]])],
  ['max', location((x) => [x[x.length - 1]])],
  ['range', location((x) => [x[0], x[x.length - 1]])],
  ['sum', amount(sum)],
  ['var', amount(sampleVariance)],
  ['sd', amount((x) => Math.sqrt(sampleVariance(x)))],
  ['IQR', amount((x) => sampleQuantile(x, 0.75) - sampleQuantile(x, 0.25))],
]);

export function hasStatistic(...nodes: Expression[]): boolean {
  return allNodes(...nodes).some((node) => node.kind === 'call' && STATISTICS.has(node.name));
}

/** Learnt from the rows of a fit, and the same for new rows. */
export function learnStatistic(call: Call, statistic: Statistic, evaluator: Evaluator) {
  const [node, ...args] = matchArguments(call, ['x', ...statistic.parameters]);
  const removal = args[statistic.parameters.indexOf('na.rm')];
  if (removal && removal.kind !== 'logical')
    throw badCall(call, 'sums up one column; to compare values row by row, write pmin() or pmax()');
  const x = evaluator.numbers(node);
  const [values] = evaluator.scope.constants(print(call), () => {
    const sorted = x.values.filter(Number.isFinite).sort();
    const result = statistic.of(sorted, args, evaluator);
    if (!result.every(Number.isFinite)) throw badCall(call, 'has too few values in the rows used');
    return [result];
  });
  return { values, isDate: x.type === 'date' && statistic.isLocation };
}
