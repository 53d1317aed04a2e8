import { labelColumn, type Warn } from '@surv/core';
import { counted } from '@surv/core/authoring';
import {
  baselineAtZero,
  type BaselineJumps,
  equationOf,
  type PartialLikelihood,
} from '@surv/core/hazards';
import type { CoxDesign } from './options';

/** The equation that predictions need, and the table `baseline`. It uses up `jumps`. */
export function describeBaseline(
  { strata }: CoxDesign,
  likelihood: PartialLikelihood,
  estimate: Float64Array,
  jumps: BaselineJumps,
  warn: Warn,
) {
  const first = jumps.hazard.indexOf(Infinity);
  if (first >= 0) {
    const count = jumps.hazard.filter((jump) => jump === Infinity).length;
    warn(
      'infinite-hazard',
      `Every row at risk fails at ${counted(count, 'time')}, first at ${likelihood.data.sweep.sets.times[first]}. From there on that stratum's baseline is null and its survival is 0.`,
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
