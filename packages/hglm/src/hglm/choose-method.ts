// Laplace's approximation shrinks the variance of binary responses whose levels each hold little
// information (Breslow and Lin 1995). There the likelihood itself is maximised.
import type { FitContext } from '@surv/core';
import { multiplyInPlace, sum, sumByGroup } from '@surv/core/linalg';
import type { MixedModel, PlacedTerm } from '../engine/model';
import { blocksOf } from '../enhanced/blocks';
import { type HglmOptions, isOneScalarTerm } from './options';

/** With fewer levels, ML's own bias outweighs the approximation's. */
const MANY_LEVELS = 30;
const FEW_OUTCOMES = 5;
/** The largest data, and block of effects, that are sampled unasked. */
const [MOST_ROWS, LARGEST_BLOCK] = [5000, 150];

const METHOD_OPTIONS = ['criterion', 'approximation', 'meanOrder', 'dispersionOrder'];

/** Whether most levels have few of their rarer outcome. */
function isSparse({ y, trials, weights }: MixedModel, { groups }: PlacedTerm): boolean {
  const [events, sizes] = [y, trials].map((values) =>
    sumByGroup(multiplyInPlace(values.slice(), weights), groups.codes, groups.count),
  );
  const few = events.filter((count, level) => Math.min(count, sizes[level] - count) < FEW_OUTCOMES);
  return 2 * few.length > groups.count;
}

const canSample = (model: MixedModel) =>
  model.n <= MOST_ROWS && blocksOf(model, false).every(({ size }) => size <= LARGEST_BLOCK);

/** The options, with the method settled. `isInfinite` is whether some estimate is known to be so. */
export function chooseMethod(
  model: MixedModel,
  isInfinite: boolean,
  options: HglmOptions,
  { given, choose }: Pick<FitContext, 'given' | 'choose'>,
): HglmOptions {
  const { family, distribution, classical } = options;
  const isOpen = !classical && !METHOD_OPTIONS.some((name) => given.has(name));
  if (!isOpen || family !== 'binomial' || distribution !== 'gaussian') return options;
  const sparse = model.terms.filter((term) => isSparse(model, term));
  const isPoor = !isInfinite && sum(sparse.map(({ groups }) => groups.count)) >= MANY_LEVELS;
  const reason = `Most levels of ${sparse.map(({ name }) => name).join(' and ')} have under ${FEW_OUTCOMES} of their rarer outcome, where Laplace's approximation is poor.`;
  const approximation = isOneScalarTerm(model.terms) ? 'quadrature' : 'enhanced';
  if (isPoor && (approximation === 'quadrature' || canSample(model))) {
    choose({ criterion: 'ml', approximation }, reason);
    return { ...options, criterion: 'ml', approximation };
  }
  choose(
    { criterion: 'reml', approximation: 'laplace' },
    isPoor
      ? `${reason} The enhanced one would be slow at this size, so it must be asked for.`
      : undefined,
  );
  return options;
}
