import type { Encoder } from '../design/new-rows';
import type { AnyEstimatorDeclaration } from '../estimator/declaration';
import type { OptionSpecs } from '../estimator/option';
import { sharedPredictSpecs } from './options';

/** A fitted model, as predicting and simulating see it. */
export interface Fitted {
  declaration: AnyEstimatorDeclaration;
  encoder: Encoder;
  options: Readonly<Record<string, unknown>>;
  state: unknown;
  df?: number;
}

export function allPredictSpecs({
  predictOptions,
}: AnyEstimatorDeclaration): OptionSpecs & typeof sharedPredictSpecs {
  return { ...sharedPredictSpecs, ...predictOptions };
}

export function hasRandomTerms({ specials = [] }: AnyEstimatorDeclaration): boolean {
  return specials.some((name) => name === 'random' || name === 'ar1');
}

/** The options that any of the given types of this estimator take. */
export function predictSpecs(
  declaration: AnyEstimatorDeclaration,
  types: readonly string[],
): OptionSpecs {
  const names = new Set([
    'type',
    'level',
    ...types.flatMap((type) => declaration.predict?.[type].options ?? []),
  ]);
  if (hasRandomTerms(declaration)) names.add('randomEffects');
  if (!declaration.outcomes.includes('counting') || declaration.rightSide === 'groups')
    names.delete('id');
  return Object.fromEntries(
    Object.entries(allPredictSpecs(declaration)).filter(([name]) => names.has(name)),
  );
}
