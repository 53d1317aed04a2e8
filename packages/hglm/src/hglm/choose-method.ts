import type { FitContext } from '@surv/core';
import type { MixedModel } from '../engine/model';
import { blocksOf } from '../enhanced/blocks';
import { whyNotLaplace } from '../model/sparse-outcomes';
import { type HglmOptions, isOneScalarTerm } from './options';

/** The largest data, and block of effects, that are sampled unasked. */
const [MOST_ROWS, LARGEST_BLOCK] = [5000, 150];

const METHOD_OPTIONS = ['criterion', 'approximation', 'meanOrder', 'dispersionOrder'];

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
  const reason = isInfinite ? undefined : whyNotLaplace(model);
  if (!reason) {
    choose({ criterion: 'reml', approximation: 'laplace' });
    return options;
  }
  const general = () => (canSample(model) ? 'enhanced' : 'propagation');
  const approximation = isOneScalarTerm(model.terms) ? 'quadrature' : general();
  choose({ criterion: 'ml', approximation }, reason);
  return { ...options, criterion: 'ml', approximation };
}
