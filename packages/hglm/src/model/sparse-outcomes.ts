// Laplace's approximation shrinks the variance of binary responses whose levels each hold little
// information (Breslow and Lin 1995). There the likelihood itself is maximised.
import { multiplyInPlace, sum, sumByGroup } from '@surv/core/linalg';
import type { Equation, MixedModel, PlacedTerm } from '../engine/model';

/** With fewer levels, ML's own bias outweighs the approximation's. */
const MANY_LEVELS = 30;
/**
 * In simulations of 100 levels with variances of 1 and 4, HL(1,1)'s variance lay up to a quarter of its error
 * below the exact one at a median of 1 or 2 rarer outcomes, and within a twentieth of it from 5 on.
 */
const FEW_OUTCOMES = 5;

/** Whether most levels that have rows in an equation have few of their rarer outcome. */
function isSparse(
  { y, trials, weights }: MixedModel,
  { groups }: PlacedTerm,
  { from, to }: Equation,
): boolean {
  const [events, sizes] = [y, trials].map((values) =>
    sumByGroup(
      multiplyInPlace(values.slice(from, to), weights.subarray(from, to)),
      groups.codes.subarray(from, to),
      groups.count,
    ),
  );
  const rarer = events
    .map((count, level) => Math.min(count, sizes[level] - count))
    .filter((_, level) => sizes[level] > 0);
  return 2 * rarer.filter((count) => count < FEW_OUTCOMES).length > rarer.length;
}

/** Why Laplace's approximation will not do for this model; undefined if it will. */
export function whyNotLaplace(model: MixedModel): string | undefined {
  const binary = model.equations.filter(({ family }) => family === 'binomial');
  const sparse = model.terms.filter((term) => binary.some((own) => isSparse(model, term, own)));
  if (sum(sparse.map(({ groups }) => groups.count)) < MANY_LEVELS) return undefined;
  return `Most levels of ${sparse.map(({ name }) => name).join(' and ')} have under ${FEW_OUTCOMES} of their rarer outcome, where Laplace's approximation is poor.`;
}
