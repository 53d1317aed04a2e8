import type { PartialLikelihood } from '@surv/core/hazards';
import { maximize } from '@surv/core/optimize';
import type { TiedLikelihood, TiesMethod } from './method';

function likelihood(own: PartialLikelihood): TiedLikelihood {
  return {
    evaluate: own.evaluate,
    atZero: () => own.atZero,
    fitted: (estimate) => ({
      jumps: () => own.jumps(estimate),
      expected: () => own.expected(estimate),
    }),
  };
}

export const efron: TiesMethod = {
  description: "Efron's method",
  ratio: 'hazard ratio',
  rule: { ties: 'efron' },
  likelihood,
};

export const breslow: TiesMethod = {
  description: "Breslow's method",
  ratio: 'hazard ratio',
  rule: { ties: 'breslow' },
  likelihood,
};

/** It has the diagnostics of the two above, at a like cost. */
export const grouped: TiesMethod = {
  description: "Prentice and Gloeckler's likelihood for grouped times",
  ratio: 'hazard ratio',
  rule: { ties: 'grouped' },
  likelihood,
};

/** The maximum under the likelihood's own rule, near which the other methods have theirs. */
export function approximateEstimate(own: PartialLikelihood): Float64Array {
  const { atZero } = own;
  return maximize(own.evaluate, new Float64Array(atZero.score.length), { first: atZero }).estimate;
}
