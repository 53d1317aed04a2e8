import { labelColumn, once, type Warn } from '@surv/core';
import { counted } from '@surv/core/authoring';
import { baselineAtZero, equationOf, type PartialLikelihood } from '@surv/core/hazards';
import type { CoxDesign } from './options';
import type { FittedHazards } from './ties';

/** The equation that predictions need, and the table `baseline`. */
export function describeBaseline(
  { strata }: CoxDesign,
  likelihood: PartialLikelihood,
  estimate: Float64Array,
  fitted: Pick<FittedHazards, 'jumps' | 'certain'>,
  warn: Warn,
) {
  const [jumps, { certain = [] }] = [once(fitted.jumps), fitted];
  if (certain.length > 0) {
    warn(
      'infinite-hazard',
      `Every row at risk fails at ${counted(certain.length, 'time')}, first at ${likelihood.data.sweep.sets.times[certain[0]]}. From there on that stratum's baseline is null and its survival is 0.`,
    );
  }
  const atZero = baselineAtZero(likelihood, estimate, jumps, warn);
  return {
    equation: equationOf(likelihood, estimate, jumps),
    baseline: () => {
      const { strata: codes, ...columns } = atZero();
      return { stratum: labelColumn(codes, strata?.labels ?? ['all']), ...columns };
    },
  };
}
