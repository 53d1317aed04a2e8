import { findAliased } from '../design/aliasing';
import { withoutColumns } from '../design/block';
import type { Block } from '../design/design';
import { option } from '../estimator/option';
import { badOption } from '../estimator/resolve-options';
import type { Matrix } from '../linalg';
import type { Groups } from '../risk-sets';
import { type Fitness, likelihoodRatio } from './anova';
import { allowForDesign, type RobustVariance } from './robust-tests';

/** The option `against`, for a likelihood-ratio test of a smaller model. */
export const againstOption = option.formula(
  'The right side of a smaller model, to test this one against on the same rows',
);

/**
 * The columns of the smaller model that do not repeat each other. It is refused unless they lie in
 * the span of `larger`, which holds no intercept. `absorbed` are groups with a constant each, such
 * as the strata of a Cox model, or true for one constant.
 */
export function nestedColumns(smaller: Block, larger: Matrix, absorbed: Groups | boolean): Block {
  const spanned = findAliased([...larger, ...smaller.x], absorbed);
  const outside = smaller.names.filter((_, j) => !spanned.includes(larger.length + j));
  if (outside.length > 0) {
    throw badOption(
      'against',
      `must be nested in the model, and ${outside.join(', ')} is no combination of its terms`,
    );
  }
  const aliased = findAliased(smaller.x, absorbed);
  return withoutColumns(
    smaller,
    aliased.map((j) => smaller.names[j]),
  );
}

/** The columns of the larger model that add to the span of the smaller, in their order. */
export function addedColumns(
  smaller: Matrix,
  larger: Matrix,
  absorbed: Groups | boolean,
): number[] {
  const spanned = findAliased([...smaller, ...larger], absorbed);
  return [...larger.keys()].filter((j) => !spanned.includes(smaller.length + j));
}

/**
 * The likelihood-ratio test of two nested fits, under the names that a result gives it. In a robust
 * fit it takes the design effect of the `added` columns.
 */
export function nestedStatistics(
  larger: Fitness,
  smaller: Fitness,
  robust?: RobustVariance & { added: readonly number[] },
) {
  const { chisq, df, p } = allowForDesign(
    likelihoodRatio(larger, smaller),
    robust?.added ?? [],
    robust,
  );
  return { nestedChisq: chisq, nestedDf: df, nestedP: p };
}
