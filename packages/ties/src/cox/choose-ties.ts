import type { FitContext } from '@surv/core';
import { weightScale } from '@surv/core/authoring';
import { groupingMatters, HEAVY_TIES, type ModelColumns, tiedness } from '@surv/core/hazards';
import { causeDesign } from './all-causes';
import { fitCox, setsOf, underRule } from './fit';
import type { CoxDesign, CoxOptions, GivenOptions } from './options';
import { admitsCounted } from './refusals';

/** The likelihood for grouped times that Efron's fit would be well away from, if there is one. */
function betterTies(
  design: CoxDesign,
  columns: ModelColumns,
  options: CoxOptions,
  { progress }: FitContext,
) {
  const copies = design.weights?.every(Number.isInteger) ? design.weights : undefined;
  const { heavy, smallSets } = tiedness(setsOf(design), copies);
  // The marginal likelihood has no residuals but the martingale ones, and knows of no other cause.
  const isPlain = admitsCounted(design, options) && !options.residuals;
  const ties =
    isPlain && (smallSets || !design.outcome.competing?.includes(1)) ? 'marginal' : 'grouped';
  if (!heavy || (ties === 'grouped' && smallSets)) return undefined;
  const quiet = { progress, warn: () => undefined };
  const usual = fitCox(design, columns, { ...options, init: undefined }, quiet);
  if (!usual.converged) return undefined;
  const at = underRule(usual, { ...options, ties }, quiet);
  const scale = copies ? 1 : weightScale(design.weights);
  return groupingMatters(at, usual.covariance, { basis: usual.likelihood.scaling.basis, scale })
    ? ties
    : undefined;
}

/** Settles `ties: "auto"`. Firth's penalty and those of a path are built on Efron's rule, and keep it. */
export function chooseTies(
  design: CoxDesign,
  columns: ModelColumns,
  usual: CoxOptions,
  { ties: asked }: GivenOptions,
  context: FitContext,
): CoxOptions {
  if (asked !== 'auto' || usual.classical || usual.firth || usual.penalty) return usual;
  const designs =
    usual.cause === 'all' ? design.outcome.causes.map((_, k) => causeDesign(design, k)) : [design];
  for (const own of usual.maxIterations > 0 ? designs : []) {
    const ties = betterTies(own, columns, usual, context);
    if (!ties) continue;
    context.choose({ ties }, HEAVY_TIES);
    return { ...usual, ties };
  }
  context.choose({ ties: usual.ties });
  return usual;
}
