import type { FitContext } from '@surv/core';
import type { Objective } from '@surv/core/optimize';
import { type ExactFit, heldRefits } from '../engine/exact';
import type { GammaEffects } from './gamma-effects';
import type { LinearModel } from './linear-model';
import { fittedVariance, profileOf } from './variance';

/** The profile of a variance that `objective` reads from `sweeps`. It leaves them at the fit. */
export function profileGamma(
  objective: Objective,
  { x, values }: Pick<LinearModel, 'x' | 'values'>,
  sweeps: { heldVariance: number | undefined; gamma: GammaEffects },
  { estimate, logSe, logLik }: Pick<ExactFit, 'estimate' | 'logLik'> & { logSe?: number },
  level: number,
  context: Pick<FitContext, 'progress'>,
) {
  const { variance } = sweeps.gamma;
  const coefficients = estimate.slice(0, x.length);
  const objectiveAt = (held: number) => {
    sweeps.heldVariance = held;
    return objective;
  };
  const refit = heldRefits(objectiveAt, coefficients, values.length, context);
  const profile = profileOf(
    (held) => refit(held).deviance,
    fittedVariance(variance, logSe, logLik),
    level,
  );
  objectiveAt(variance)(coefficients, coefficients.slice());
  return profile;
}
